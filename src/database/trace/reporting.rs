//! Statements, waits and upgrades as events of `tracing`.

use std::time::{Duration, Instant};

use rusqlite::Connection;
use rusqlite::trace::{TraceEvent, TraceEventCodes};
use tracing::Level;

const SLOW: Duration = Duration::from_millis(100);

/// Reports at this level, or as a warning if it was slow.
macro_rules! report {
    ($target:literal, $level:expr, $elapsed:expr, $($fields:tt)+) => {{
        let elapsed: Duration = $elapsed;
        let elapsed_ms = elapsed.as_secs_f64() * 1e3;
        if elapsed >= SLOW {
            tracing::event!(target: $target, Level::WARN, elapsed_ms, $($fields)+);
        } else {
            tracing::event!(target: $target, $level, elapsed_ms, $($fields)+);
        }
    }};
}

/// Whether a connection is reporting its statements.
#[derive(Debug, Default)]
pub(crate) struct StatementTrace(bool);

impl StatementTrace {
    /// SQLite's callbacks take time, so they are set only while someone is listening.
    pub(crate) fn follow_subscriber(&mut self, connection: &mut Connection) {
        let is_wanted = tracing::event_enabled!(target: "tablekeep::statement", Level::WARN);
        if is_wanted != self.0 {
            let events = TraceEventCodes::SQLITE_TRACE_STMT | TraceEventCodes::SQLITE_TRACE_PROFILE;
            if connection.trace_v2(events, is_wanted.then(timer)).is_ok() {
                self.0 = is_wanted;
            }
        }
    }
}

/// SQLite's own timing is in whole milliseconds.
fn timer() -> impl FnMut(TraceEvent<'_>) + Send {
    // Each running statement, by the address of its text.
    let mut running = Vec::<(usize, Instant)>::new();
    move |event| match event {
        // A trigger, or a statement that SQLite runs for itself, comes as a comment.
        TraceEvent::Stmt(statement, text) if statement.sql() == text => {
            let address = statement.sql().as_ptr().addr();
            running.retain(|&(other, _)| other != address);
            running.push((address, Instant::now()));
        }
        TraceEvent::Profile(statement, _) => {
            // This text has a `?` for each bound value.
            let sql = &*statement.sql();
            let Some(place) = running.iter().position(|&(it, _)| it == sql.as_ptr().addr()) else {
                return;
            };
            let elapsed = running.swap_remove(place).1.elapsed();
            // It may be tried thousands of times, and is reported as one wait.
            if sql != "BEGIN IMMEDIATE" {
                report!("tablekeep::statement", Level::DEBUG, elapsed, sql, "ran a statement");
            }
        }
        _ => {}
    }
}

/// `behind` says who had the lock.
pub(crate) fn waited(started: Instant, behind: &str, timed_out: bool) {
    let elapsed = started.elapsed();
    report!(
        "tablekeep::lock",
        Level::DEBUG,
        elapsed,
        behind,
        timed_out,
        "waited for the write lock"
    );
}

/// `subject` is a table, or the file's format.
pub(crate) fn upgraded(started: Instant, subject: &str, from: u32, to: u32) {
    report!("tablekeep::upgrade", Level::INFO, started.elapsed(), subject, from, to, "upgraded");
}
