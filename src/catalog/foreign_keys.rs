//! The foreign keys that lead from or to a table.

use rusqlite::Connection;

use super::objects::rows;
use crate::database::quoted;
use crate::error::Result;

#[derive(Debug)]
pub(crate) struct ForeignKey {
    pub(crate) child: String,
    pub(crate) parent: String,
    /// Each of the child's columns, with the parent's that it refers to.
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) on_delete: String,
}

impl ForeignKey {
    /// The tests, each after `AND`, that join the parent `p` to the child `c`.
    pub(crate) fn links(&self) -> String {
        let link =
            |(from, to): &(String, String)| format!(" AND p.{} = c.{}", quoted(to), quoted(from));
        self.columns.iter().map(link).collect()
    }
}

/// The foreign keys that lead from or to a table.
pub(crate) fn foreign_keys(connection: &Connection, table: &str) -> Result<Vec<ForeignKey>> {
    let sql = "
        SELECT key.seq, child.name, key.`table`, key.on_delete, key.`from`, coalesce(key.`to`,
            (SELECT name FROM pragma_table_info(key.`table`) WHERE pk = key.seq + 1), 'rowid')
        FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS key
        WHERE child.type = 'table' AND ? COLLATE NOCASE IN (child.name, key.`table`)
        ORDER BY child.name, key.id, key.seq";
    let mut keys: Vec<ForeignKey> = Vec::new();
    for (place, child, parent, on_delete, from, to) in
        rows(connection, sql, table, |row| row.try_into())?
    {
        match (keys.last_mut(), place) {
            (Some(key), 1_i64..) => key.columns.push((from, to)),
            _ => keys.push(ForeignKey { child, parent, columns: vec![(from, to)], on_delete }),
        }
    }
    Ok(keys)
}
