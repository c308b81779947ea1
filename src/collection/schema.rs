//! What the file says about a table: whether it fits its declaration, and which columns are unique.

use rusqlite::Connection;

use super::table::{Column, KEY, Table};
use super::types::Kind;
use crate::error::{Error, Result};

struct StoredColumn {
    name: String,
    declared_type: String,
    not_null: bool,
    has_default: bool,
    in_primary_key: bool,
}

/// Refuses a declaration that disagrees with its table, or that reaches for one of ours.
pub(super) fn verify(connection: &Connection, table: &Table) -> Result<()> {
    let stored = connection
        .prepare_cached(
            "SELECT name, upper(type), \"notnull\", dflt_value, pk FROM pragma_table_info(?)",
        )?
        .query_map([table.name], |row| {
            Ok(StoredColumn {
                name: row.get(0)?,
                declared_type: row.get(1)?,
                not_null: row.get(2)?,
                has_default: row.get::<_, Option<String>>(3)?.is_some(),
                in_primary_key: row.get(4)?,
            })
        })?
        .collect::<rusqlite::Result<Vec<_>>>()?;
    compare(table, &stored).map_err(|reason| Error::Declaration { table: table.name, reason })
}

fn compare(table: &Table, stored: &[StoredColumn]) -> Result<(), String> {
    let name = table.name.to_ascii_lowercase();
    if (name == "users" && table.retired_keys.is_none()) || name.starts_with("tablekeep_") {
        return Err("it belongs to tablekeep; reach accounts through `UserCollection`".into());
    }
    if stored.is_empty() {
        return Err("there is no such table; create it with `Database::migrate`".into());
    }

    let key_width = stored.iter().filter(|column| column.in_primary_key).count();
    for (position, column) in table.columns.iter().enumerate() {
        let problem = match stored.iter().find(|found| found.name.eq_ignore_ascii_case(column.name))
        {
            None => "is missing".into(),
            Some(found) if !holds(&found.declared_type, column.kind) => {
                format!("is {}, and the field needs {}", found.declared_type, sql_type(column))
            }
            Some(found) if position == KEY => {
                if column.nullable || !matches!(column.kind, Kind::Integer | Kind::Text) {
                    "is the key, so its field must be text or an integer".into()
                } else if !found.in_primary_key || key_width > 1 {
                    "is the key, so it must be the PRIMARY KEY".into()
                } else {
                    continue;
                }
            }
            Some(found) => match (found.not_null, column.nullable) {
                (true, true) => "is NOT NULL, and the field is an Option".into(),
                (false, false) => "may be null; make it NOT NULL, or the field an Option".into(),
                _ => continue,
            },
        };
        return Err(format!("the column `{}` {problem}", column.name));
    }

    let unfilled = stored.iter().find(|found| {
        found.not_null && !found.has_default && column_named(table, &found.name).is_none()
    });
    unfilled.map_or(Ok(()), |found| {
        Err(format!("the column `{}` is NOT NULL with no default, and has no field", found.name))
    })
}

/// Whether values of this kind come back unchanged, by SQLite's rules of column affinity.
fn holds(declared_type: &str, kind: Kind) -> bool {
    let has = |parts: &[&str]| parts.iter().any(|part| declared_type.contains(part));
    match kind {
        _ if matches!(declared_type, "" | "ANY") => true,
        _ if has(&["INT"]) => matches!(kind, Kind::Integer | Kind::Bool),
        _ if has(&["CHAR", "CLOB", "TEXT"]) => matches!(kind, Kind::Text | Kind::Time | Kind::Json),
        _ if has(&["BLOB"]) => false,
        _ if has(&["REAL", "FLOA", "DOUB"]) => kind == Kind::Float,
        // What is left is NUMERIC, which turns text that looks like a number into one.
        Kind::Text | Kind::Json => false,
        _ => true,
    }
}

fn sql_type(column: &Column) -> &'static str {
    match column.kind {
        Kind::Bool | Kind::Integer => "INTEGER",
        Kind::Float => "REAL",
        Kind::Text | Kind::Time | Kind::Json => "TEXT",
    }
}

fn column_named(table: &Table, name: &str) -> Option<usize> {
    table.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
}

/// Columns whose values, together, no two rows share.
#[derive(Debug)]
pub(crate) struct UniqueKey(pub(crate) Vec<KeyPart>);

#[derive(Debug)]
pub(crate) struct KeyPart {
    pub(crate) position: usize,
    pub(crate) ignores_case: bool,
}

/// The primary key, then each unique index that covers every row and only declared columns.
pub(crate) fn unique_keys(connection: &Connection, table: &Table) -> Result<Vec<UniqueKey>> {
    let mut keys = vec![UniqueKey(vec![KeyPart { position: KEY, ignores_case: false }])];
    let mut indexes = connection.prepare_cached(
        "SELECT name, origin = 'pk' FROM pragma_index_list(?)
         WHERE \"unique\" AND NOT partial ORDER BY name",
    )?;
    let mut columns = connection.prepare_cached(
        "SELECT name, upper(coll) = 'NOCASE' FROM pragma_index_xinfo(?) WHERE key",
    )?;

    for index in indexes.query_map([table.name], |row| Ok((row.get(0)?, row.get(1)?)))? {
        let (index, is_primary): (String, bool) = index?;
        let parts = columns.query_map([index], |row| {
            let position =
                row.get::<_, Option<String>>(0)?.and_then(|name| column_named(table, &name));
            let ignores_case = row.get(1)?;
            Ok(position.map(|position| KeyPart { position, ignores_case }))
        })?;
        match parts.collect::<rusqlite::Result<Option<Vec<KeyPart>>>>()? {
            Some(parts) if is_primary => keys[0] = UniqueKey(parts),
            Some(parts) => keys.push(UniqueKey(parts)),
            None => {}
        }
    }
    Ok(keys)
}
