//! Statements that change a schema, kept so that they can be shown.

use rusqlite::Connection;

use crate::error::Result;

/// Statements that change a schema. Each runs at once, so that the next can be written for its result.
pub(crate) struct Script<'a> {
    pub(crate) connection: &'a Connection,
    pub(crate) statements: Vec<String>,
}

impl<'a> Script<'a> {
    pub(crate) fn new(connection: &'a Connection) -> Self {
        Self { connection, statements: Vec::new() }
    }

    pub(crate) fn run(&mut self, sql: impl Into<String>) -> Result<()> {
        let sql = sql.into();
        self.connection.execute_batch(&sql)?;
        self.statements.push(sql);
        Ok(())
    }

    /// Runs a write to `sqlite_schema`, for a change that SQLite has no statement for.
    pub(crate) fn edit_schema(&mut self, sql: &str) -> Result<()> {
        let edited = self.run(format!("PRAGMA writable_schema = ON;\n{sql}"));
        self.run("PRAGMA writable_schema = RESET").and(edited)?;
        // Other connections read the schema again only after a real change to it.
        self.run("CREATE VIEW tablekeep_renamed AS SELECT 1;\nDROP VIEW tablekeep_renamed")
    }
}
