//! The writes that wait for one commit, and how they learn of it.

use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::error::{Error, Result};

/// How long a group stays open for others, before its members commit it themselves.
const LONGEST_OPEN: Duration = Duration::from_millis(5);

pub(super) struct Group {
    opened: Instant,
    outcome: Mutex<Option<Result<()>>>,
    decided: Condvar,
}

impl Group {
    pub(super) fn new() -> Self {
        Self { opened: Instant::now(), outcome: Mutex::new(None), decided: Condvar::new() }
    }

    pub(super) fn is_due(&self) -> bool {
        self.opened.elapsed() >= LONGEST_OPEN
    }

    pub(super) fn decide(&self, outcome: Result<(), &Error>) {
        *self.outcome.lock() = Some(outcome.map_err(copy));
        self.decided.notify_all();
    }

    /// Waits for the commit, and calls `hurry` whenever that is overdue.
    pub(super) fn wait(&self, hurry: impl Fn()) -> Result<()> {
        loop {
            let mut outcome = self.outcome.lock();
            self.decided.wait_while_for(&mut outcome, |outcome| outcome.is_none(), LONGEST_OPEN);
            if let Some(outcome) = &*outcome {
                return outcome.as_ref().map_err(copy).copied();
            }
            drop(outcome);
            hurry();
        }
    }
}

/// Only a failure of the storage ends a group, so no caller's own error reaches another.
fn copy(error: &Error) -> Error {
    match error {
        Error::Full => Error::Full,
        Error::Busy => Error::Busy,
        Error::ReadOnly => Error::ReadOnly,
        Error::Sqlite(rusqlite::Error::SqliteFailure(code, message)) => {
            Error::Sqlite(rusqlite::Error::SqliteFailure(*code, message.clone()))
        }
        _ => Error::TransactionEnded,
    }
}
