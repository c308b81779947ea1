//! Keeps a transaction from committing a rebuild that has deleted the table's children.
//!
//! With foreign keys on, `DROP TABLE` first deletes every row, and that cascades. `drop_guard.rs`
//! stops the statement, at a price that only a migration can pay. A transaction can be rolled back,
//! so here it is enough to look before and after.

use std::sync::Arc;

use rusqlite::OptionalExtension;
use rusqlite::types::Value;

use super::connection::PooledConnection;
use super::quoting::quoted;
use crate::error::{Error, Result};

/// A foreign key that deletes or changes the child's rows when the parent's go.
#[derive(Debug, Clone)]
struct Cascade {
    child: String,
    /// Its number among the child's, which a renamed column does not change.
    id: i64,
    column: String,
    parent: String,
    /// The parent's row in `sqlite_schema`. A table that is made beside the old one has another.
    parent_entry: i64,
}

/// The state before a program's own SQL has run.
#[derive(Debug)]
pub(super) struct RebuildCheck {
    schema_version: i64,
    /// For each child that has rows, a key that one of the first refers to, or null. A cascade
    /// takes all of them, so one is enough to show it.
    samples: Vec<(Cascade, Value)>,
}

impl RebuildCheck {
    pub(super) fn before(connection: &PooledConnection) -> Result<Self> {
        let mut samples = Vec::new();
        for cascade in connection.remembered::<Self, _>(|| all_cascades(connection))?.iter() {
            let (child, column) = (quoted(&cascade.child), quoted(&cascade.column));
            let select = format!(
                "SELECT count(*) > 0, max(key) FROM (SELECT {column} AS key FROM main.{child} LIMIT 16)"
            );
            if let (true, sample) =
                connection.prepare_cached(&select)?.query_row([], |row| row.try_into())?
            {
                samples.push((cascade.clone(), sample));
            }
        }
        Ok(Self { schema_version: connection.schema_version()?, samples })
    }

    pub(super) fn after(&self, connection: &PooledConnection) -> Result<()> {
        if self.samples.is_empty() || connection.schema_version()? == self.schema_version {
            return Ok(());
        }
        for (Cascade { child, id, parent, parent_entry, .. }, sample) in &self.samples {
            let rebuilt = "SELECT key.`from` FROM main.sqlite_schema AS it, pragma_foreign_key_list(?1, 'main') AS key
                WHERE it.type = 'table' AND it.name = ?2 COLLATE NOCASE AND it.rowid <> ?3 AND (key.id, key.seq) = (?4, 0)";
            let column: Option<String> = connection
                .query_row(rebuilt, (child, parent, parent_entry, id), |row| row.get(0))
                .optional()?;
            let Some(column) = column else { continue };
            // A parent that has been made anew and left empty was meant to take its children along.
            let is_lost = format!(
                "SELECT 1 FROM main.{} WHERE NOT EXISTS (SELECT 1 FROM main.{} AS c WHERE c.{2} = coalesce(?, c.{2}))",
                quoted(parent),
                quoted(child),
                quoted(&column)
            );
            if connection.prepare(&is_lost)?.exists([sample])? {
                let loss = format!(
                    "rebuilding `{parent}` deletes or changes the rows of `{child}` that refer to it, so the \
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
    let select = "SELECT child.name, key.id, key.`from`, parent.name, parent.rowid
        FROM main.sqlite_schema AS child, pragma_foreign_key_list(child.name, 'main') AS key
        JOIN main.sqlite_schema AS parent ON parent.type = 'table' AND parent.name = key.`table` COLLATE NOCASE
        WHERE child.type = 'table' AND key.seq = 0 AND key.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT')";
    let cascade = |row: &rusqlite::Row<'_>| {
        let (child, id, column, parent, parent_entry) = row.try_into()?;
        Ok(Cascade { child, id, column, parent, parent_entry })
    };
    Ok(connection.prepare(select)?.query_map([], cascade)?.collect::<Result<_, _>>()?)
}
