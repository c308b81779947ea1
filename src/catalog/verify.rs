//! Whether a stored table fits its declaration.

use rusqlite::Connection;

use super::columns::{StoredColumn, columns, find};
use super::objects::{definition, words};
use crate::database::is_reserved;
use crate::error::Result;
use crate::query::sql::TableQuirks;
use crate::record::{KEY, Table};

/// Refuses a declaration that disagrees with its table, or that reaches for one of ours.
pub(crate) fn verify(connection: &Connection, table: &Table) -> Result<TableQuirks> {
    refuse_reserved(table)?;
    let stored = columns(connection, table)?;
    if stored.is_empty() {
        return Err(
            table.misdeclared("there is no such table; create it with `Collection::define`")
        );
    }
    if let Some(column) = table.columns.iter().find(|column| find(&stored, column).is_none()) {
        return Err(table.misdeclared(format!("the column `{}` is missing", column.name)));
    }
    if let Some(mismatch) = mismatch(table, &stored) {
        return Err(table.misdeclared(mismatch));
    }
    let sql = definition(connection, table.name)?.to_ascii_uppercase();
    Ok(TableQuirks {
        hides_conflicts: has_word(&sql, "CONFLICT"),
        notes_last_key: has_word(&sql, "AUTOINCREMENT"),
        defers_checks: has_word(&sql, "DEFERRED"),
        refers_to_itself: connection
            .prepare_cached(
                "SELECT 1 FROM pragma_foreign_key_list(?1) WHERE `table` = ?1 COLLATE NOCASE",
            )?
            .exists([table.name])?,
    })
}

pub(crate) fn refuse_reserved(table: &Table) -> Result<()> {
    if is_reserved(table.name) && !table.generates_keys {
        return Err(table.misdeclared("it belongs to tablekeep; use the library's own collection"));
    }
    Ok(())
}

fn has_word(sql: &str, wanted: &str) -> bool {
    words(sql).any(|word| word == wanted)
}

/// How the stored columns disagree with the declaration, leaving aside any that are missing.
pub(crate) fn mismatch(table: &Table, stored: &[StoredColumn]) -> Option<String> {
    let key_width = stored.iter().filter(|column| column.in_primary_key).count();
    let problem = |found: &StoredColumn| {
        let Some(position) = table.column_named(&found.name) else {
            let is_unfilled = found.not_null && found.default.is_none();
            return is_unfilled.then(|| "is NOT NULL with no default, and has no field".into());
        };
        let column = &table.columns[position];
        if !found.holds(column.kind) {
            let needed = column.kind.sql_type();
            return Some(format!("is {}, and the field needs {needed}", found.declared_type));
        }
        let problem = match (position, found.not_null, column.nullable) {
            (KEY, ..) if !column.can_be_key() => {
                "is the key, so its field must be text or an integer"
            }
            (KEY, ..) if !found.in_primary_key || key_width > 1 => {
                "is the key, so it must be the PRIMARY KEY"
            }
            (KEY, ..) => return None,
            (_, true, true) => "is NOT NULL, and the field is an Option",
            (_, false, false) => "may be null; make it NOT NULL, or the field an Option",
            _ => return None,
        };
        Some(problem.into())
    };
    stored.iter().find_map(|found| Some(format!("the column `{}` {}", found.name, problem(found)?)))
}
