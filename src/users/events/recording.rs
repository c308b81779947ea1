//! Writing events. Triggers record the changes, whoever makes them; logins are recorded from here.

use rusqlite::OptionalExtension;

use super::event::AccountEventKind;
use crate::database::PooledConnection;
use crate::error::Result;
use crate::record::types::{Codec, Timestamp};
use crate::users::safeguards;

/// Past this go the oldest of the events that anyone can cause, so that a flood neither fills the
/// disk nor pushes out any other event.
const MOST_FAILURES: i64 = 100_000;

pub(crate) fn are_kept(connection: &PooledConnection) -> Result<bool> {
    Ok(connection.prepare_cached("SELECT 1 FROM tablekeep_event_period")?.exists([])?)
}

/// It does the same work with a user and without.
pub(crate) fn record(
    connection: &PooledConnection,
    user: Option<i64>,
    kind: AccountEventKind,
    detail: Option<&str>,
) -> Result<()> {
    const LAST_FAILURE: &str = "(SELECT coalesce(max(failure), 0) FROM tablekeep_events)";
    let is_failure = matches!(
        kind,
        AccountEventKind::LoginFailed
            | AccountEventKind::CodeRequested
            | AccountEventKind::ResetRequested
    );
    let insert = format!(
        "INSERT INTO tablekeep_events (user, kind, detail, failure)
         SELECT ?, ?, ?, iif(?, {LAST_FAILURE} + 1, NULL) FROM tablekeep_event_period"
    );
    let kind = kind.to_cell().ok();
    if connection.prepare_cached(&insert)?.execute((user, kind, detail, is_failure))? > 0
        && is_failure
    {
        let surplus = format!(
            "DELETE FROM tablekeep_events WHERE failure <= {LAST_FAILURE} - {MOST_FAILURES}"
        );
        connection.prepare_cached(&surplus)?.execute([])?;
    }
    Ok(())
}

/// Runs a write, and gives its events the origin and the handle's time, which no trigger can see.
pub(crate) fn with_origin_and_time<T>(
    connection: &PooledConnection,
    origin: Option<&str>,
    write: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let last =
        "SELECT (SELECT coalesce(max(id), 0) FROM tablekeep_events) FROM tablekeep_event_period";
    let last: Option<i64> =
        connection.prepare_cached(last)?.query_row([], |row| row.get(0)).optional()?;
    last.map_or(Ok(()), |_| safeguards::require_recording(connection))?;
    let value = write()?;
    if let Some(last) = last {
        let now = Timestamp::from_micros(connection.shared.now()).to_string();
        let stamp = "UPDATE tablekeep_events SET at = ?, origin = ? WHERE id > ?";
        connection.prepare_cached(stamp)?.execute((now, origin, last))?;
        // Each write clears far more than it adds, and never holds the lock for long.
        delete_expired(connection, Some(10_000))?;
    }
    Ok(value)
}

pub(super) fn delete_expired(connection: &PooledConnection, most: Option<i64>) -> Result<()> {
    let period: i64 = connection
        .prepare_cached("SELECT period_us FROM tablekeep_event_period")?
        .query_row([], |row| row.get(0))?;
    let oldest = Timestamp::from_micros(connection.shared.now().saturating_sub(period)).to_string();
    // Times differ in their digits after the second, so those are not compared.
    let delete = "DELETE FROM tablekeep_events WHERE id IN (SELECT id FROM tablekeep_events WHERE at < substr(?, 1, 19) LIMIT +?)";
    connection.prepare_cached(delete)?.execute((oldest, most.unwrap_or(-1)))?;
    Ok(())
}
