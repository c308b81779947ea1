//! One configured connection. `findings.rs` and `scopes.rs` have more of its methods.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use rusqlite::Connection;

use super::shared::Shared;
use super::trace::StatementTrace;
use super::write_lock::LockUse;
use crate::error::Result;

const SETTINGS: &str = "
    PRAGMA foreign_keys = ON;
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
";

/// In bytes: twice what the log reaches between two of SQLite's own checkpoints.
pub(super) const LONGEST_LOG: u64 = 8 << 20;

/// Work that each write ends with, in its transaction.
pub(crate) type BeforeCommit = fn(&PooledConnection) -> Result<()>;

/// What becomes of a write that succeeds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CommitMode {
    /// It has its commit to itself.
    Alone,
    /// It is short, and commits together with others if any are waiting.
    Shared,
    RollBack,
}

/// The state of a file that is read without locks. A change means that a writer has come.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct FileState {
    pub(super) modified: Option<SystemTime>,
    pub(super) has_log: bool,
}

/// What a finding is about.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Type(TypeId),
    /// By its address.
    Static(usize),
}

/// A connection that remembers what it has found out about tables, until the schema changes.
#[derive(Debug)]
pub struct PooledConnection {
    pub(super) inner: Connection,
    pub(crate) shared: Arc<Shared>,
    pub(super) unlocked_state: Option<FileState>,
    pub(super) findings: RefCell<Vec<(Subject, Box<dyn Any + Send>)>>,
    /// How many changes the handle had made, and the file's version, when those were found.
    pub(super) found_after: Cell<u64>,
    pub(super) schema_version: Cell<i64>,
    /// Whether that version may be one that a rollback takes back, for another change to reuse.
    pub(super) has_new_version: Cell<bool>,
    /// SQLite's count of changed rows when they were last followed up.
    pub(super) followed_up: Cell<u64>,
    pub(super) lock_use: RefCell<LockUse>,
    /// Whether `pin_schema` has begun the open transaction.
    pub(super) is_pinned: Cell<bool>,
    trace: StatementTrace,
}

impl PooledConnection {
    pub(super) fn new(
        inner: Connection,
        shared: Arc<Shared>,
        unlocked_state: Option<FileState>,
    ) -> Self {
        let (findings, found_after, schema_version, has_new_version, followed_up, is_pinned, trace) =
            Default::default();
        let lock_use = RefCell::new(LockUse::new(Instant::now()));
        Self {
            inner,
            shared,
            unlocked_state,
            findings,
            found_after,
            schema_version,
            has_new_version,
            followed_up,
            lock_use,
            is_pinned,
            trace,
        }
    }

    /// Call it before each use.
    pub(super) fn follow_subscriber(&mut self) -> &Self {
        self.trace.follow_subscriber(&mut self.inner);
        self
    }

    pub(super) fn timeout(&self) -> Duration {
        self.lock_use.borrow().timeout
    }

    /// rusqlite's `busy_timeout` method does not link against a SQLite older than 3.44.
    pub(super) fn wait_up_to(&self, timeout: Duration) -> rusqlite::Result<()> {
        let milliseconds = i32::try_from(timeout.as_millis()).unwrap_or(i32::MAX);
        self.lock_use.borrow_mut().timeout = timeout;
        self.execute_batch(&format!("PRAGMA busy_timeout = {milliseconds}"))
    }

    /// Runs work of ours, which does not panic, under another timeout.
    pub(super) fn waiting_up_to<T>(
        &self,
        timeout: Duration,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let usual = self.timeout();
        self.wait_up_to(timeout)?;
        let outcome = work();
        // This pragma does no I/O, and the outcome of the work must not be lost.
        let _ = self.wait_up_to(usual);
        outcome
    }

    /// Applies our settings, and drops whatever an earlier user of the connection left behind.
    pub(super) fn reset(&self) -> rusqlite::Result<()> {
        if !self.is_autocommit() {
            self.execute_batch("ROLLBACK")?;
        }
        self.forget();
        self.pragma_update(None, "journal_size_limit", LONGEST_LOG.cast_signed())?;
        self.execute_batch(SETTINGS)
    }

    pub(super) fn run(&self, sql: &str) -> Result<()> {
        self.prepare_cached(sql)?.execute([])?;
        Ok(())
    }
}

impl Deref for PooledConnection {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.inner
    }
}
