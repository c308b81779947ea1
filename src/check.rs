//! Examines a whole database, which takes knowing every table in it.

use rusqlite::{Connection, ErrorCode};

use crate::collection::{Collection, Record};
use crate::database::Database;
use crate::elements::Element;
use crate::error::{Error, Result};
use crate::users::User;

const MOST_PROBLEMS: usize = 100;

/// What [`Database::check`] found.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a check that finds problems still returns `Ok`"]
pub struct CheckReport {
    /// The first 100 problems, each in words that name its place. Empty if the database is sound.
    pub problems: Vec<String>,
}

impl Database {
    /// Runs SQLite's integrity and foreign-key checks on the whole file, and reads every element
    /// and user, looking for rows that the library could not read, find or log in.
    ///
    /// # Errors
    /// A [storage error](Error) that stops the check. Damage is no error; it is in the report.
    pub fn check(&self) -> Result<CheckReport> {
        let steps = [
            self.read(|connection| messages(connection, INTEGRITY)),
            self.read(|connection| messages(connection, FOREIGN_KEYS)),
            bad_rows(self, |_: &Element| None),
            bad_rows(self, User::defect),
        ];
        let mut problems = Vec::new();
        for step in steps {
            problems.extend(step.or_else(|error| damage(error).map(|problem| vec![problem]))?);
        }
        problems.dedup();
        problems.truncate(MOST_PROBLEMS);
        Ok(CheckReport { problems })
    }
}

const INTEGRITY: &str = "SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok'";
const FOREIGN_KEYS: &str = "
    SELECT printf('row %s of `%s` refers to a missing row of `%s`', ifnull(rowid, '?'), \"table\", parent)
    FROM pragma_foreign_key_check";

fn messages(connection: &Connection, sql: &str) -> rusqlite::Result<Vec<String>> {
    connection.prepare(sql)?.query_map([], |row| row.get(0))?.take(MOST_PROBLEMS).collect()
}

fn bad_rows<R: Record>(
    database: &Database,
    defect: fn(&R) -> Option<String>,
) -> Result<Vec<String>> {
    let rows = Collection::<R>::new(database).iter();
    let problems = rows
        .filter_map(|row| row.map_or_else(|error| Some(damage(error)), |row| defect(&row).map(Ok)));
    problems.take(MOST_PROBLEMS).collect()
}

/// Puts an error into words if it is about the data, and passes any other on.
fn damage(error: Error) -> Result<String> {
    match &error {
        Error::UnreadableRow { .. } | Error::Declaration { .. } => Ok(error.to_string()),
        Error::Sqlite(cause)
            if matches!(
                cause.sqlite_error_code(),
                Some(ErrorCode::DatabaseCorrupt | ErrorCode::Unknown)
            ) =>
        {
            Ok(cause.to_string())
        }
        _ => Err(error),
    }
}
