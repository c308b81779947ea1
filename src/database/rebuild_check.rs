//! Keeps a transaction from committing a rebuild that has deleted the table's children.
//!
//! With foreign keys on, `DROP TABLE` first deletes every row, and that cascades. `drop_guard.rs`
//! stops the statement, at a price that only a migration can pay. A transaction can be rolled back,
//! so here it is enough to look before and after.

use std::sync::Arc;

use rusqlite::OptionalExtension;

use super::connection::PooledConnection;
use super::quoting::quoted;
use crate::error::{Error, Result};

/// A foreign key that deletes or changes the child's rows when the parent's go.
#[derive(Debug, Clone)]
struct Cascade {
    child: String,
    column: String,
    parent: String,
    /// The parent's row in `sqlite_schema`. A table that is made anew has another.
    parent_entry: i64,
}

impl Cascade {
    fn has_children(&self, connection: &PooledConnection) -> Result<bool> {
        let (child, column) = (quoted(&self.child), quoted(&self.column));
        let select = format!("SELECT 1 FROM main.{child} WHERE {column} IS NOT NULL");
        Ok(connection.prepare_cached(&select)?.exists([])?)
    }
}

/// The state before a program's own SQL has run.
#[derive(Debug)]
pub(super) struct RebuildCheck {
    schema_version: i64,
    /// Those by which a row refers to the parent.
    cascades: Vec<Cascade>,
}

impl RebuildCheck {
    pub(super) fn before(connection: &PooledConnection) -> Result<Self> {
        let mut cascades = Vec::new();
        for cascade in connection.remembered::<Self, _>(|| all_cascades(connection))?.iter() {
            if cascade.has_children(connection)? {
                cascades.push(cascade.clone());
            }
        }
        Ok(Self { schema_version: connection.schema_version()?, cascades })
    }

    pub(super) fn after(&self, connection: &PooledConnection) -> Result<()> {
        if self.cascades.is_empty() || connection.schema_version()? == self.schema_version {
            return Ok(());
        }
        for cascade @ Cascade { child, parent, parent_entry, .. } in &self.cascades {
            let entry = "SELECT rowid FROM main.sqlite_schema WHERE type = 'table' AND name = ? COLLATE NOCASE";
            let entry: Option<i64> =
                connection.query_row(entry, [parent], |row| row.get(0)).optional()?;
            if entry.is_none_or(|entry| entry == *parent_entry) {
                continue;
            }
            // If this fails, the program has dropped or renamed the child itself.
            if let Ok(false) = cascade.has_children(connection) {
                let loss = format!(
                    "rebuilding `{parent}` has deleted or changed the rows of `{child}` that refer to it, so the \
                     transaction is rolled back; change a declared table through its definition, or any other in \
                     `Database::migrate`, after `PRAGMA foreign_keys = OFF`"
                );
                return Err(Error::Migration(loss.into()));
            }
        }
        Ok(())
    }
}

fn all_cascades(connection: &PooledConnection) -> Result<Arc<[Cascade]>> {
    let select = "SELECT child.name, key.`from`, parent.name, parent.rowid
        FROM main.sqlite_schema AS child, pragma_foreign_key_list(child.name, 'main') AS key
        JOIN main.sqlite_schema AS parent ON parent.type = 'table' AND parent.name = key.`table` COLLATE NOCASE
        WHERE child.type = 'table' AND key.seq = 0 AND key.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT')";
    let cascade = |row: &rusqlite::Row<'_>| {
        let (child, column, parent, parent_entry) = row.try_into()?;
        Ok(Cascade { child, column, parent, parent_entry })
    };
    Ok(connection.prepare(select)?.query_map([], cascade)?.collect::<Result<_, _>>()?)
}
