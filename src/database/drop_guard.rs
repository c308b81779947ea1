//! Keeps a host's rebuild of a table from deleting the rows that refer to it.
//!
//! With foreign keys on, `DROP TABLE` first deletes every row. That cascades, and runs the triggers
//! of the children but not those of the table. So both get temporary triggers, and if the first to
//! run in a statement is on a row whose parent has just gone, the statement is a `DROP`.
//!
//! The triggers name no column and no other table of the host, or they would fail its `ALTER`s.

use std::cell::Cell;
use std::collections::HashSet;
use std::thread;
use std::time::Duration;

use rusqlite::functions::FunctionFlags;
use rusqlite::{Connection, MAIN_DB};

use super::quoting::{literal_text, quoted};
use crate::error::{Error, Result};

/// How many statements are looked at after each change of the schema. A look may scan a table.
const MOST_STATEMENTS: u32 = 32;

const TABLES: &str = "
    SELECT lower(name) AS name FROM main.sqlite_schema WHERE type = 'table'
    UNION SELECT lower(name) FROM temp.sqlite_schema WHERE type = 'table'";

const KEYS: &str = "
    SELECT child.name AS child, key.`table` AS parent, key.on_delete
    FROM main.sqlite_schema AS child, pragma_foreign_key_list(child.name, 'main') AS key
    WHERE child.type = 'table'";

const GUARDS: &str = "temp.sqlite_schema WHERE type = 'trigger' AND name GLOB 'tablekeep_guard_*'";

const ADVICE: &str = "change a declared table with `Definition::step` or \
    `Definition::version`, or run     `PRAGMA foreign_keys = OFF` first, outside any transaction, and then create the new table, \
    copy the rows, drop the old table and rename the new one";

pub(super) fn install(connection: &Connection) -> rusqlite::Result<()> {
    add_functions(connection)?;
    if connection.is_readonly(MAIN_DB)? {
        return Ok(());
    }
    let select = format!(
        "WITH acting AS ({KEYS} AND key.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT'))
         SELECT name, name IN (SELECT child FROM acting),
                EXISTS (SELECT 1 FROM pragma_index_info(it.name, 'main'))
         FROM main.sqlite_schema AS it WHERE type = 'table' AND rootpage > 0
         AND name COLLATE NOCASE IN (SELECT child FROM acting UNION SELECT parent FROM acting)"
    );
    let tables: Vec<(String, bool, bool)> = connection
        .prepare(&select)?
        .query_map([], |row| row.try_into())?
        .collect::<Result<_, _>>()?;
    let mut sql = String::new();
    for (number, (table, is_child, lacks_rowid)) in tables.iter().enumerate() {
        // An insert or an update may cascade too, by `REPLACE`.
        for event in ["INSERT", "UPDATE", "DELETE"] {
            let name = format!("tablekeep_guard_{number}_{event}");
            let body = match (is_child, event) {
                (false, _) | (_, "INSERT") => "SELECT 1".into(),
                _ => refusal(&name, table, if *lacks_rowid { "NULL" } else { "old._rowid_" }),
            };
            sql += &format!(
                "CREATE TEMP TRIGGER IF NOT EXISTS {name} BEFORE {event} ON main.{}
                 WHEN tablekeep_is_first((SELECT * FROM pragma_schema_version), julianday('now'))
                 BEGIN {body}; END;",
                quoted(table)
            );
        }
    }
    connection.execute_batch(&sql)
}

/// The functions stay, so that a trigger which could not be removed does no harm.
pub(super) fn remove(connection: &Connection) -> rusqlite::Result<()> {
    let drops = format!("SELECT printf('DROP TRIGGER temp.\"%w\";', name) FROM {GUARDS}");
    connection.execute_batch(&texts::<String>(connection, &drops)?)
}

/// Renaming a table takes its children's keys along, so dropping it then leaves them no parent.
pub(super) fn require_parents(connection: &Connection) -> Result<()> {
    let select = format!(
        "SELECT printf('`%s` now refers to `%s`, which is gone', child, parent) FROM ({KEYS})
         WHERE NOT tablekeep_is_new(child) AND tablekeep_is_new(parent)
         AND lower(parent) NOT IN ({TABLES}) LIMIT 1"
    );
    match texts::<Vec<_>>(connection, &select)?.first() {
        Some(loss) => Err(Error::Migration(
            format!("it has run, but {loss}, and needs a rebuild. To avoid this, {ADVICE}").into(),
        )),
        None => Ok(()),
    }
}

/// A rebuild needs a second table. A parent without a guard cannot show that a `DELETE` is running.
fn refusal(trigger: &str, table: &str, rowid: &str) -> String {
    let message = literal_text(&format!(
        "this would delete or change rows of `{table}` whose parent is being dropped; {ADVICE}"
    ));
    format!(
        "SELECT RAISE(ABORT, {message}) WHERE CASE
         WHEN (SELECT * FROM pragma_foreign_keys)
          AND EXISTS (SELECT 1 FROM ({TABLES}) WHERE tablekeep_is_new(name))
         THEN EXISTS (
             SELECT 1 FROM pragma_foreign_key_check(
                 (SELECT tbl_name FROM {GUARDS} AND name = '{trigger}'), 'main') AS orphan
             WHERE orphan.rowid IS {rowid}
             AND orphan.parent COLLATE NOCASE IN (SELECT tbl_name FROM {GUARDS}))
         END"
    )
}

fn add_functions(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8;
    let known: HashSet<String> = texts(connection, TABLES)?;
    connection.create_scalar_function("tablekeep_is_new", 1, flags, move |call| {
        Ok(!known.contains(&call.get::<String>(0)?.to_ascii_lowercase()))
    })?;

    // SQLite's clock stands still during a statement, so the time tells one from the next.
    let last = Cell::new((0_i64, 0.0_f64, 0));
    connection.create_scalar_function("tablekeep_is_first", 2, flags, move |call| {
        let (schema, time) = (call.get(0)?, call.get(1)?);
        let seen = match last.get() {
            (last_schema, ..) if last_schema != schema => 0,
            (_, last_time, seen) if last_time == time || seen == MOST_STATEMENTS => {
                return Ok(false);
            }
            (.., seen) => seen,
        };
        last.set((schema, time, seen + 1));
        // The clock counts milliseconds, and the next statement must not start in this one.
        thread::sleep(Duration::from_millis(1));
        Ok(true)
    })
}

fn texts<C: FromIterator<String>>(connection: &Connection, sql: &str) -> rusqlite::Result<C> {
    connection.prepare(sql)?.query_map([], |row| row.get(0))?.collect()
}
