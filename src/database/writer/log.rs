//! Keeps the write-ahead log short.
//!
//! SQLite starts the log afresh only at a moment when nobody is reading from it. If reads always
//! overlap, that moment never comes. So once the log is long, the writer waits for the reads that
//! are running. Those that start meanwhile do not need the log.

use std::fs;
use std::time::{Duration, Instant};

use crate::database::connect::sidecar;
use crate::database::connection::{LONGEST_LOG, PooledConnection};
use crate::database::trace;
use crate::database::write_lock::retrying;
use crate::error::{Error, Result};

/// How long writes stand still, for the running reads and then for those that have begun meanwhile.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

/// After a look at the log's length, Linux makes the next commit wait for its timestamp too.
const LOOK_EVERY: Duration = Duration::from_millis(25);

#[derive(Default)]
pub(super) struct Log {
    last_look: Option<Instant>,
    held_up: Option<HeldUp>,
}

/// How things stood when a long read last kept the log from being emptied.
#[derive(Clone, Copy)]
struct HeldUp {
    /// The length from which to try again.
    retry_at: u64,
    /// How many of its pages that read let SQLite copy to the file.
    copied: Option<i64>,
}

impl Log {
    /// Call it outside a transaction. A failure only leaves the log as it is.
    pub(super) fn trim(&mut self, connection: &PooledConnection) {
        let Some(path) = &connection.shared.path else { return };
        if self.last_look.is_some_and(|look| look.elapsed() < LOOK_EVERY) {
            return;
        }
        self.last_look = Some(Instant::now());
        let length = fs::metadata(sidecar(path, "-wal")).map_or(0, |log| log.len());
        let copied = || checkpoint(connection, "PASSIVE").ok().map(|(_, copied)| copied);
        self.held_up = match self.held_up {
            _ if length <= LONGEST_LOG => None,
            // Waiting again is of no use while the same read goes on, and too dear for every write.
            Some(last) if length < last.retry_at || copied() == last.copied => Some(last),
            last => {
                let (started, outcome) = (Instant::now(), empty(connection));
                trace::waited(started, "readers of a long log", outcome.is_err());
                let retry_at = if last.is_some() { length + length / 4 } else { 0 };
                outcome.is_err().then(|| HeldUp { retry_at, copied: copied() })
            }
        };
    }
}

/// Copies the log into the file, and cuts it to nothing.
pub(super) fn empty(connection: &PooledConnection) -> Result<()> {
    let timeout = connection.timeout();
    // In one long wait, SQLite might wait for a place that newer reads have since taken over.
    connection.waiting_up_to(timeout.min(Duration::from_millis(5)), || {
        retrying(LONGEST_WAIT.min(timeout / 2), || match checkpoint(connection, "TRUNCATE")? {
            (true, _) => Err(Error::Busy),
            (false, _) => Ok(()),
        })
    })
}

/// Gives whether it was held up, and how many pages have been copied.
fn checkpoint(connection: &PooledConnection, mode: &str) -> Result<(bool, i64)> {
    let sql = format!("PRAGMA main.wal_checkpoint({mode})");
    Ok(connection.query_row(&sql, [], |row| Ok((row.get(0)?, row.get(2)?)))?)
}
