//! Reading SQLite's own list of tables and indexes.

use rusqlite::{Connection, OptionalExtension};

use crate::error::Result;

/// The SQL that made a table or an index, or else nothing.
pub(crate) fn definition(connection: &Connection, name: &str) -> Result<String> {
    let sql = "SELECT sql FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type <> 'trigger'";
    let found = connection.prepare_cached(sql)?.query_row([name], |row| row.get(0)).optional()?;
    Ok(Option::flatten(found).unwrap_or_default())
}

pub(crate) fn words(sql: &str) -> impl Iterator<Item = &str> {
    sql.split(|character: char| !character.is_alphanumeric() && character != '_')
}

pub(super) fn rows<T>(
    connection: &Connection,
    sql: &str,
    name: &str,
    read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    Ok(connection.prepare_cached(sql)?.query_map([name], read)?.collect::<Result<_, _>>()?)
}

/// Whether the file has a table, an index, a view or a trigger of this name.
pub(crate) fn exists(connection: &Connection, name: &str) -> Result<bool> {
    Ok(connection
        .prepare_cached("SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE")?
        .exists([name])?)
}
