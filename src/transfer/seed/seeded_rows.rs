//! Remembers which rows of a table a seed has added.
//!
//! A trigger takes the mark off a key when anything else adds a row with it. The trigger goes when
//! its table does, and so it also tells whether this is still the table that was seeded.

use rusqlite::types::{ToSqlOutput, ValueRef};

use crate::catalog;
use crate::database::{PooledConnection, quoted};
use crate::error::Result;
use crate::record::{KEY, Table};
use crate::transfer::import::{RecordRef, Update, WriteHooks};

/// The source in `tablekeep_seeds` that says that the table has had the trigger.
const WATCHED: &str = "watched";

#[derive(Clone, Copy)]
pub(super) struct SeededRows(pub(super) &'static Table);

impl SeededRows {
    /// Whether what is remembered under the table's name is about a table that has been dropped.
    pub(super) fn is_stale(self, connection: &PooledConnection) -> Result<bool> {
        if self.has_trigger(connection)? {
            return Ok(false);
        }
        // Version 0.1 made no trigger, so a table that has rows and never had one is trusted.
        let sql = format!(
            "SELECT EXISTS (SELECT 1 FROM tablekeep_seeds WHERE table_name = ?1 AND source = ?2)
                 OR EXISTS (SELECT 1 FROM tablekeep_seeded_rows WHERE table_name = ?1)
                 OR NOT EXISTS (SELECT 1 FROM {})",
            quoted(self.0.name)
        );
        Ok(connection.query_row(&sql, [self.0.name, WATCHED], |row| row.get(0))?)
    }

    /// Gives the table its trigger. If it had none, no mark can be trusted.
    pub(super) fn watch(self, connection: &PooledConnection) -> Result<()> {
        let table = self.0;
        let note = "INSERT OR IGNORE INTO tablekeep_seeds VALUES (?, ?, '')";
        connection.execute(note, [table.name, WATCHED])?;
        if self.has_trigger(connection)? {
            return Ok(());
        }
        connection
            .execute("DELETE FROM tablekeep_seeded_rows WHERE table_name = ?", [table.name])?;
        Ok(connection
            .execute_batch(&catalog::create_seed_trigger(table.name, table.columns[KEY].name))?)
    }

    /// Takes the marks off the keys that no row has any more.
    pub(super) fn forget_deleted(self, connection: &PooledConnection) -> Result<()> {
        let sql = format!(
            "DELETE FROM tablekeep_seeded_rows WHERE table_name = ? AND row_key NOT IN (SELECT {} FROM {})",
            quoted(self.0.columns[KEY].name),
            quoted(self.0.name)
        );
        connection.execute(&sql, [self.0.name])?;
        Ok(())
    }

    fn has_trigger(self, connection: &PooledConnection) -> Result<bool> {
        let sql = "SELECT 1 FROM sqlite_schema
                   WHERE type = 'trigger' AND name = ? COLLATE NOCASE AND tbl_name = ? COLLATE NOCASE";
        Ok(connection
            .prepare_cached(sql)?
            .exists([&catalog::seed_trigger(self.0.name), self.0.name])?)
    }
}

impl WriteHooks for SeededRows {
    /// A row that a seed has added ends as it would in a fresh file, which needs the record's key.
    fn matched(
        &mut self,
        connection: &PooledConnection,
        record: &RecordRef<'_>,
        key: ValueRef<'_>,
    ) -> Result<Update> {
        if record.value(KEY).is_none() {
            return Ok(Update::Merge);
        }
        let is_seeded = connection
            .prepare_cached(
                "SELECT 1 FROM tablekeep_seeded_rows WHERE table_name = ? AND row_key = ?",
            )?
            .exists((self.0.name, ToSqlOutput::Borrowed(key)))?;
        Ok(if is_seeded { Update::Replace } else { Update::Merge })
    }

    fn written(
        &mut self,
        connection: &PooledConnection,
        _: &RecordRef<'_>,
        key: ValueRef<'_>,
        is_new: bool,
    ) -> Result<()> {
        if is_new {
            let mut mark = connection
                .prepare_cached("INSERT OR IGNORE INTO tablekeep_seeded_rows VALUES (?, ?)")?;
            mark.execute((self.0.name, ToSqlOutput::Borrowed(key)))?;
        }
        Ok(())
    }
}
