//! Reads a file's migration history without trusting it, and brings the schema up to date.

use std::iter;
use std::ops::Range;
use std::sync::LazyLock;

use refinery::Migration;
use refinery_core::traits::sync::{Migrate, Query, Transaction};
use rusqlite::Connection;

use super::connection::{CommitMode, PooledConnection};
use super::trace;
use crate::error::{Error, OpenProblem};
use std::time::Instant;

mod embedded {
    refinery::embed_migrations!("migrations");
}

const HISTORY: &str = "tablekeep_schema_history";

/// Each released migration's checksum without and with refinery's `int8-versions` feature. Any crate in a
/// build can switch that on, and a file must open in builds of both kinds.
const CHECKSUMS: [[u64; 2]; 3] = [
    [8401580983129481799, 8152278722408007079],
    [3781209665173735989, 10865762815424463580],
    [18007996207131685582, 15187001195380086755],
];

static MIGRATIONS: LazyLock<Vec<Migration>> = LazyLock::new(|| {
    let mut migrations = embedded::migrations::runner().get_migrations().clone();
    migrations.sort();
    migrations
});

/// How far a file's schema has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Schema {
    /// The file holds other programs' tables and none of ours.
    Absent,
    Empty,
    /// The file is from an earlier release, and has had this many migrations.
    Behind(usize),
    Current,
}

/// Tells how far the schema has come, or why the file cannot be ours. It only reads.
pub(super) fn inspect(connection: &PooledConnection) -> Result<Schema, OpenProblem> {
    connection.snapshot(|| {
        let names = object_names(connection)?;
        Ok(match applied_count(connection, &names)? {
            0 if !names.is_empty() => Schema::Absent,
            0 => Schema::Empty,
            count if count < MIGRATIONS.len() => Schema::Behind(count),
            _ => Schema::Current,
        })
    })
}

/// Applies what is missing in one transaction, which is also what makes rival openers take turns.
pub(super) fn migrate(connection: &PooledConnection) -> Result<(), OpenProblem> {
    let started = Instant::now();
    let applied = connection.atomically(CommitMode::Alone, || {
        let applied = applied_count(connection, &object_names(connection)?)?;
        refinery::Runner::new(&MIGRATIONS)
            .set_grouped(true)
            .set_migration_table_name(HISTORY)
            .run(&mut Locked { connection, applied })
            .map_err(|error| Error::Migration(error.into()))?;
        Ok::<_, OpenProblem>(applied)
    })?;
    if (1..MIGRATIONS.len()).contains(&applied) {
        trace::upgraded(started, "the file's format", applied as u32, MIGRATIONS.len() as u32);
    }
    Ok(())
}

/// SQL that makes empty tables in memory for those that later migrations add, so that a file of an
/// earlier format can be read as it is. SQLite looks for a table in the file first.
pub(crate) fn stand_ins(applied: usize) -> String {
    let create = |table: &str| format!("CREATE TABLE tablekeep_stand_ins.{table};");
    let tables: String = created("TABLE", applied..MIGRATIONS.len()).map(create).collect();
    format!("ATTACH ':memory:' AS tablekeep_stand_ins; {tables}")
}

/// The name and SQL of each trigger that the file's format has.
pub(crate) fn own_triggers(
    connection: &Connection,
) -> rusqlite::Result<Vec<(&'static str, &'static str)>> {
    const START: &str = "CREATE TRIGGER ";
    let count = format!("SELECT count(*) FROM {HISTORY}");
    let applied: u32 = connection.query_row(&count, [], |row| row.get(0))?;
    let sql = MIGRATIONS.iter().take(applied as usize).filter_map(Migration::sql);
    let trigger = |text: &'static str| {
        let sql = text[text.find(START)?..].strip_suffix(';')?;
        Some((first_word(&sql[START.len()..]), sql))
    };
    Ok(sql.flat_map(|sql| sql.split_inclusive("\nEND;")).filter_map(trigger).collect())
}

/// Whether only this crate's own declarations may reach the table.
pub(crate) fn is_reserved(table: &str) -> bool {
    let table = table.to_ascii_lowercase();
    table == "users" || table.starts_with("tablekeep_")
}

/// What follows each `CREATE {kind}` in these migrations, up to its first semicolon.
fn created(kind: &str, versions: Range<usize>) -> impl Iterator<Item = &'static str> {
    let start = format!("CREATE {kind} ");
    let sql = MIGRATIONS.iter().take(versions.end).skip(versions.start).filter_map(Migration::sql);
    let statements = sql.flat_map(|sql| sql.split(';'));
    statements.filter_map(move |statement| Some(statement.split_once(&start)?.1))
}

fn first_word(sql: &str) -> &str {
    sql.split(' ').next().unwrap_or_default()
}

fn object_names(connection: &Connection) -> rusqlite::Result<Vec<String>> {
    let sql = "SELECT lower(name) FROM sqlite_schema WHERE type <> 'trigger'";
    connection.prepare(sql)?.query_map([], |row| row.get(0))?.collect()
}

fn applied_count(connection: &Connection, names: &[String]) -> Result<usize, OpenProblem> {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    let damaged = |how: String| Err(OpenProblem::DamagedHistory(how));
    if !has(HISTORY) {
        if has("tablekeep_seeds") {
            return damaged("the table is missing".into());
        }
        let foreign = created("TABLE", 0..1).map(first_word).find(|table| has(table));
        return foreign.map_or(Ok(0), |table| Err(OpenProblem::ForeignTable(table.into())));
    }

    let history = read_history(connection)?;
    let known = MIGRATIONS.iter().zip(CHECKSUMS.map(Some).into_iter().chain(iter::repeat(None)));
    for ((entry, (migration, pinned)), version) in history.iter().zip(known).zip(1..) {
        let same_checksum = pinned
            .into_iter()
            .flatten()
            .chain([migration.checksum()])
            .any(|checksum| entry.checksum == checksum.to_string());
        if entry.version != version || entry.name != migration.name() || !same_checksum {
            return damaged(format!("the entry for migration {version} is not the released one"));
        }
    }
    let missing = created("TABLE", 0..history.len()).map(first_word).find(|table| !has(table));
    match (history.last(), missing) {
        (None, _) => damaged("it is empty".into()),
        (Some(last), _) if history.len() > MIGRATIONS.len() => {
            Err(OpenProblem::NewerVersion(last.version))
        }
        (_, Some(table)) => damaged(format!("it records the table `{table}`, which is missing")),
        _ => Ok(history.len()),
    }
}

struct HistoryEntry {
    version: i64,
    name: String,
    checksum: String,
}

/// refinery's own reader panics on a malformed row.
fn read_history(connection: &Connection) -> Result<Vec<HistoryEntry>, OpenProblem> {
    let sql = format!(
        "SELECT version, name, checksum, julianday(applied_on) FROM {HISTORY} ORDER BY version"
    );
    let entry = |row: &rusqlite::Row<'_>| {
        let _applied_on: f64 = row.get(3)?;
        Ok(HistoryEntry { version: row.get(0)?, name: row.get(1)?, checksum: row.get(2)? })
    };
    let entries =
        connection.prepare(&sql).and_then(|mut rows| rows.query_map([], entry)?.collect());
    entries.map_err(|error| match error.sqlite_error_code() {
        None | Some(rusqlite::ErrorCode::Unknown) => {
            OpenProblem::DamagedHistory("an entry is malformed".into())
        }
        Some(_) => error.into(),
    })
}

/// A refinery driver that works inside our transaction, on a history that we have checked.
/// The stock driver opens transactions of its own, and holds no lock between them.
struct Locked<'a> {
    connection: &'a Connection,
    applied: usize,
}

impl Transaction for Locked<'_> {
    type Error = rusqlite::Error;

    fn execute<'a, T: Iterator<Item = &'a str>>(&mut self, mut sql: T) -> rusqlite::Result<usize> {
        sql.try_fold(0, |count, batch| self.connection.execute_batch(batch).map(|()| count + 1))
    }
}

impl Query<Vec<Migration>> for Locked<'_> {
    fn query(&mut self, _history_query: &str) -> rusqlite::Result<Vec<Migration>> {
        Ok(MIGRATIONS.iter().take(self.applied).cloned().collect())
    }
}

impl Migrate for Locked<'_> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn released_migrations_keep_their_checksums() {
        let computed: Vec<u64> = MIGRATIONS.iter().map(Migration::checksum).collect();
        assert_eq!(
            computed[..CHECKSUMS.len()],
            CHECKSUMS.map(|[int4, _]| int4),
            "add a migration; never edit one"
        );
    }
}
