//! Counts failed logins for each address, in the database so that all processes share the count.
//!
//! An attempt is counted as a failure before its password is checked, and taken back if it
//! succeeds. So parallel guesses cannot outrun the count, and neither can a crash. An attempt that
//! finds the limit taken up by checks still in progress waits for their verdicts.

use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{OptionalExtension, params};

use super::address::{MOST_ROWS, digest, too_many};
use super::settings::{MEMORY, Throttle};
use crate::database::{Access, CommitMode, Database, PooledConnection};
use crate::error::Result;

/// A check that has taken this long is taken to have crashed, and stays a failure.
const LONGEST_CHECK: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(10);

/// A password check that has been counted and awaits its verdict.
pub(crate) struct Attempt {
    digest: [u8; 32],
}

impl Attempt {
    pub(crate) fn begin(database: &Database, throttle: &Throttle, address: &str) -> Result<Self> {
        let digest = database.reading(|connection| digest(connection, address))?;
        let (started, patience) = (Instant::now(), database.busy_timeout().mul_f32(0.8));
        loop {
            // Looking first keeps a flood of refused attempts away from the write lock.
            let mut tally = database.reading(|connection| Tally::read(connection, &digest))?;
            if tally.wait(throttle).is_zero() {
                tally = database.writing(CommitMode::Shared, |connection| {
                    Self::count(connection, throttle, &digest)
                })?;
            }
            let wait = tally.wait(throttle);
            if wait.is_zero() {
                return Ok(Self { digest });
            }
            if tally.in_progress == 0 {
                return Err(too_many("failed attempts", wait));
            }
            // A check that has been silent for this long may belong to a process that was killed.
            if tally.since_last >= patience || started.elapsed() > LONGEST_CHECK {
                let wait = wait.max(LONGEST_CHECK).saturating_sub(tally.since_last);
                return Err(too_many("failed attempts", wait));
            }
            thread::sleep(POLL);
        }
    }

    /// Counts the attempt unless it has to wait, and returns the tally from before it.
    fn count(
        connection: &PooledConnection,
        throttle: &Throttle,
        digest: &[u8; 32],
    ) -> Result<Tally> {
        let tally = Tally::read(connection, digest)?;
        if tally.wait(throttle).is_zero() {
            let now = now_ms(connection);
            connection
                .prepare_cached(
                    "REPLACE INTO tablekeep_login_attempts
                     (address_digest, failures, in_progress, last_attempt_ms) VALUES (?, ? + 1, ? + 1, ?)",
                )?
                .execute(params![digest, tally.failures, tally.in_progress, now])?;
            for (sql, bound) in [
                (
                    "DELETE FROM tablekeep_login_attempts WHERE id <= ?",
                    connection.last_insert_rowid() - MOST_ROWS,
                ),
                (
                    "DELETE FROM tablekeep_login_attempts WHERE last_attempt_ms < ?",
                    now - MEMORY.as_millis() as i64,
                ),
            ] {
                connection.prepare_cached(sql)?.execute([bound])?;
            }
        }
        Ok(tally)
    }

    /// Records the verdict. If that fails, the attempt stays the failure that it was counted as.
    pub(crate) fn end(&self, connection: &PooledConnection, succeeded: bool) -> Result<()> {
        // A success ends the run of failures, but not the checks of others.
        connection
            .prepare_cached(
                "UPDATE tablekeep_login_attempts SET
                     failures = iif(?2, max(in_progress - 1, 0), failures),
                     in_progress = max(in_progress - 1, 0),
                     last_attempt_ms = ?3
                 WHERE address_digest = ?1",
            )?
            .execute(params![self.digest, succeeded, now_ms(connection)])?;
        connection
            .prepare_cached(
                "DELETE FROM tablekeep_login_attempts WHERE address_digest = ? AND failures = 0",
            )?
            .execute([self.digest])?;
        Ok(())
    }
}

/// Forgets the failures of a normalized address.
pub(crate) fn clear(connection: &PooledConnection, address: &str) -> Result<()> {
    let digest = digest(connection, address)?;
    connection
        .prepare_cached("DELETE FROM tablekeep_login_attempts WHERE address_digest = ?")?
        .execute([digest])?;
    Ok(())
}

#[derive(Default)]
struct Tally {
    /// Failures in a row, those in progress among them.
    failures: u32,
    in_progress: u32,
    since_last: Duration,
}

impl Tally {
    fn read(connection: &PooledConnection, digest: &[u8; 32]) -> Result<Self> {
        let mut statement = connection.prepare_cached(
            "SELECT failures, in_progress, last_attempt_ms FROM tablekeep_login_attempts
             WHERE address_digest = ?",
        )?;
        let tally = statement.query_row([digest], |row| {
            // The distance either way, so that a clock set back cannot stretch a wait without end.
            let since_last = Duration::from_millis(now_ms(connection).abs_diff(row.get(2)?));
            let in_progress = if since_last < LONGEST_CHECK { row.get(1)? } else { 0 };
            Ok(Self { failures: row.get(0)?, in_progress, since_last })
        });
        Ok(tally.optional()?.filter(|tally| tally.since_last < MEMORY).unwrap_or_default())
    }

    fn wait(&self, throttle: &Throttle) -> Duration {
        let wait = throttle.wait_after(self.failures);
        // The wait runs from the last verdict, so it cannot be over while one is outstanding.
        if self.in_progress > 0 { wait } else { wait.saturating_sub(self.since_last) }
    }
}

fn now_ms(connection: &PooledConnection) -> i64 {
    connection.shared.now() / 1000
}
