//! What sessions and API keys have in common: a secret that is shown with every request.

use rusqlite::types::ValueRef;
use rusqlite::{Params, Row};

use crate::collection::Collection;
use crate::database::{PooledConnection, UsedRow};
use crate::error::{Error, Result};
use crate::record::SideTable;
use crate::users::account::user::User;
use crate::users::safeguards;

const LONGEST_LABEL: usize = 1024;

/// A use is worth a write when this long has gone since the last, in microseconds.
pub(super) const USE_STEP: i64 = 60_000_000;

pub(super) fn check_label(label: &str) -> Result<()> {
    if label.len() > LONGEST_LABEL {
        let reason = format!("is over {LONGEST_LABEL} bytes long");
        return Err(Error::InvalidValue { field: "label", reason });
    }
    Ok(())
}

/// Returns how many of the deleted rows were live. `end` is SQL for a row's end, or null for none.
pub(crate) fn delete(
    connection: &PooledConnection,
    (table, end): (&str, &str),
    test: &str,
    values: impl Params,
) -> Result<usize> {
    let mut statement =
        connection.prepare_cached(&format!("DELETE FROM {table} WHERE {test} RETURNING {end}"))?;
    let now = connection.shared.now();
    let ends = statement.query_map(values, |row| row.get::<_, Option<i64>>(0))?;
    ends.map(|end| Ok(usize::from(end?.is_none_or(|end| end > now)))).sum()
}

impl Collection<User> {
    /// Reads rows with their users in one statement. `read` is given each user, the row, where the
    /// row's own columns start, and the time.
    pub(super) fn read_with_users<T>(
        &self,
        rows: &SideTable,
        (column, value): (&str, i64),
        read: impl Fn(User, &Row<'_>, usize, i64) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.reading(|connection| {
            let (by, now) = ((column, ValueRef::Integer(value)), connection.shared.now());
            self.side_rows_on(connection, rows, by, |user, row, first| {
                // While the statement is open, this takes no lock of its own.
                safeguards::require_all(connection)?;
                read(user, row, first, now)
            })
        })
    }

    /// Notes a use if that is due, and says whether it has. It never waits.
    pub(super) fn note_use_if(&self, is_due: bool, row: UsedRow, now: i64) -> bool {
        if !is_due {
            self.source.write_last_uses();
        }
        is_due && self.source.note_use(row, now)
    }
}
