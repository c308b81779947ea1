//! Examines the rows of one collection.

use super::Collection;
use crate::database::Source;
use crate::error::{Error, Result};
use crate::record::Record;

pub(crate) const MOST_PROBLEMS: usize = 100;

/// Selects what is wrong with the foreign keys of the table that it is given, or with those of all.
pub(crate) const BROKEN_KEYS: &str = "
    SELECT printf('row %s of `%s` refers to a missing row of `%s`', ifnull(rowid, '?'), `table`, parent)
    FROM pragma_foreign_key_check(?)";

/// Checking.
impl<R: Record, S: Source> Collection<R, S> {
    /// Reads every record of the view and checks the table's foreign keys, as
    /// [`Database::check`](crate::Database::check) does for ours. Returns the first 100 problems,
    /// each in words that name its place.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// tasks.add(Task { id: 1, done: false })?;
    /// assert!(tasks.check()?.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error) that stops the check. Damage is no error; it is in the list.
    pub fn check(&self) -> Result<Vec<String>> {
        let mut problems = self.bad_rows(|_| {})?;
        problems.extend(or_damage(
            self.source.reading(|connection| messages(connection, BROKEN_KEYS, [R::table().name])),
        )?);
        problems.truncate(MOST_PROBLEMS);
        Ok(problems)
    }

    /// Also shows `visit` each record that can be read.
    pub(crate) fn bad_rows(&self, mut visit: impl FnMut(&R)) -> Result<Vec<String>> {
        let mut problems = Vec::new();
        for record in self.iter() {
            let found = or_damage(
                record.inspect(&mut visit).map(|record| Vec::from_iter(record.defect())),
            )?;
            problems.extend(found.into_iter().take(MOST_PROBLEMS - problems.len()));
        }
        Ok(problems)
    }
}

pub(crate) fn messages(
    connection: &rusqlite::Connection,
    sql: &str,
    values: impl rusqlite::Params,
) -> Result<Vec<String>> {
    Ok(connection
        .prepare(sql)?
        .query_map(values, |row| row.get(0))?
        .take(MOST_PROBLEMS)
        .collect::<Result<_, _>>()?)
}

/// Puts an error into words if it is about the data, and passes any other on.
pub(crate) fn or_damage(outcome: Result<Vec<String>>) -> Result<Vec<String>> {
    outcome.or_else(|error| match error {
        Error::Sqlite(ref cause) if error.is_damage() => Ok(vec![cause.to_string()]),
        _ if error.is_damage() => Ok(vec![error.to_string()]),
        _ => Err(error),
    })
}
