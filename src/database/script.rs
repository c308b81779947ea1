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
}
