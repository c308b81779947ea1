//! One configured connection, and the scopes that work on it runs in.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use rusqlite::Connection;

use super::shared::Shared;
use super::trace::{self, StatementTrace};
use super::write_lock::{LockUse, retrying};
use crate::error::{Error, Result, is_foreign_key, naming_fields};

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
enum Subject {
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
    findings: RefCell<Vec<(Subject, Box<dyn Any + Send>)>>,
    /// How many changes the handle had made, and the file's version, when those were found.
    found_after: Cell<u64>,
    schema_version: Cell<i64>,
    /// Whether that version may be one that a rollback takes back, for another change to reuse.
    has_new_version: Cell<bool>,
    /// SQLite's count of changed rows when they were last followed up.
    followed_up: Cell<u64>,
    lock_use: RefCell<LockUse>,
    trace: StatementTrace,
}

impl PooledConnection {
    pub(super) fn new(
        inner: Connection,
        shared: Arc<Shared>,
        unlocked_state: Option<FileState>,
    ) -> Self {
        let (findings, found_after, schema_version, has_new_version, followed_up, trace) =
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

    /// What `examine` has found out about `T` on this connection, running it if need be.
    pub(crate) fn remembered<T: 'static, F: Clone + Send + 'static>(
        &self,
        examine: impl FnOnce() -> Result<F>,
    ) -> Result<F> {
        self.finding(Subject::Type(TypeId::of::<T>()), examine)
    }

    /// The same about a static, such as a table's declaration. It has one finding of each type.
    pub(crate) fn remembered_of<S, F: Clone + Send + 'static>(
        &self,
        subject: &'static S,
        examine: impl FnOnce() -> Result<F>,
    ) -> Result<F> {
        self.finding(Subject::Static(std::ptr::from_ref(subject).addr()), examine)
    }

    fn finding<F: Clone + Send + 'static>(
        &self,
        subject: Subject,
        examine: impl FnOnce() -> Result<F>,
    ) -> Result<F> {
        let changes = self.shared.schema_changes();
        if self.found_after.replace(changes) != changes {
            self.forget();
        }
        for (of, found) in self.findings.borrow().iter() {
            if *of == subject
                && let Some(found) = found.downcast_ref::<F>()
            {
                return Ok(found.clone());
            }
        }
        let found = examine()?;
        self.findings.borrow_mut().push((subject, Box::new(found.clone())));
        Ok(found)
    }

    /// Forgets if another process has changed the schema. It costs little inside a transaction.
    pub(crate) fn notice_schema_change(&self) -> Result<()> {
        let version = self.schema_version()?;
        if self.schema_version.replace(version) != version {
            self.has_new_version.set(true);
            self.forget();
        }
        Ok(())
    }

    /// Makes sure that what is remembered stays true of the file, until the pool has this back.
    pub(crate) fn pin_schema(&self) -> Result<()> {
        if self.is_autocommit() && self.shared.path.is_some() {
            self.run("BEGIN")?;
        }
        self.notice_schema_change()
    }

    /// Runs a reader's work, and then ends any snapshot that `pin_schema` has begun.
    pub(super) fn serve_reader<T>(&mut self, work: impl FnOnce(&Self) -> T) -> T {
        struct Unpin<'a>(&'a PooledConnection);

        impl Drop for Unpin<'_> {
            fn drop(&mut self) {
                if !self.0.is_autocommit() {
                    // A connection broken enough to fail here fails its next call too.
                    let _ = self.0.run("ROLLBACK");
                }
            }
        }

        let unpin = Unpin(self.follow_subscriber());
        work(unpin.0)
    }

    pub(super) fn schema_version(&self) -> Result<i64> {
        Ok(self.prepare_cached("PRAGMA schema_version")?.query_row([], |row| row.get(0))?)
    }

    pub(crate) fn forget(&self) {
        self.findings.take();
    }

    /// Runs several reads against one state of the database.
    pub(crate) fn snapshot<T, E>(&self, read: impl FnOnce() -> Result<T, E>) -> Result<T, E>
    where
        E: From<Error>,
    {
        if !self.is_autocommit() {
            return read();
        }
        self.run("BEGIN")?;
        let _end = self.on_exit("ROLLBACK");
        read()
    }

    /// Runs `work` with writing forbidden.
    pub(super) fn query_only<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.pragma_query_value(None, "query_only", |row| row.get(0))? {
            return work();
        }
        self.execute_batch("PRAGMA query_only = ON")?;
        let _restore = self.on_exit("PRAGMA query_only = OFF");
        work()
    }

    /// Runs `work` all or nothing: in a transaction, or in a savepoint if one is already open.
    pub(super) fn atomically<T, E>(
        &self,
        mode: CommitMode,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E>
    where
        E: From<Error>,
    {
        let is_nested = !self.is_autocommit();
        if is_nested { self.notice_schema_change() } else { self.begin() }?;
        self.undoably(is_nested, mode, work)
    }

    /// Runs `work` all or nothing, inside the open transaction.
    pub(crate) fn in_savepoint<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.undoably(true, CommitMode::Alone, work)
    }

    /// Runs `work` in the open transaction, which is its own unless it `is_nested`.
    pub(super) fn undoably<T, E: From<Error>>(
        &self,
        is_nested: bool,
        mode: CommitMode,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if is_nested {
            self.run("SAVEPOINT tablekeep")?;
        }
        let undo = self.on_exit(if is_nested {
            "ROLLBACK TO tablekeep; RELEASE tablekeep"
        } else {
            "ROLLBACK"
        });
        let value = work()?;
        self.require_transaction()?;
        match mode {
            CommitMode::RollBack => return Ok(value),
            _ if is_nested => self.run("RELEASE tablekeep")?,
            CommitMode::Alone => self.commit()?,
            CommitMode::Shared => {}
        }
        undo.cancel();
        Ok(value)
    }

    /// Takes the write lock, unless it has it. First it lets others in, if that is due.
    pub(super) fn begin(&self) -> Result<()> {
        if self.is_autocommit() && self.shared.path.is_some() {
            let rest = self.lock_use.borrow_mut().take_rest(Instant::now());
            if !rest.is_zero() {
                thread::sleep(rest);
            }
        }
        self.begin_at_once()
    }

    pub(super) fn begin_at_once(&self) -> Result<()> {
        if self.is_autocommit() {
            self.take_write_lock()?;
            let undo = self.on_exit("ROLLBACK");
            self.notice_schema_change()?;
            undo.cancel();
        }
        Ok(())
    }

    pub(super) fn has_changes_to_follow_up(&self) -> bool {
        self.total_changes() > self.followed_up.get()
    }

    /// Runs work that follows from the rows that have been changed since the last call, if there are any.
    pub(crate) fn follow_up(&self, work: impl FnOnce(usize) -> Result<()>) -> Result<()> {
        let changes = self.total_changes().saturating_sub(self.followed_up.get());
        let outcome =
            if changes > 0 { work(changes.try_into().unwrap_or(usize::MAX)) } else { Ok(()) };
        self.followed_up.set(self.total_changes());
        outcome
    }

    pub(super) fn may_be_due_to_rest(&self) -> bool {
        self.lock_use.borrow().may_be_due_to_rest(Instant::now())
    }

    pub(super) fn commit(&self) -> Result<()> {
        self.require_transaction()?;
        let outcome = self.run("COMMIT").map_err(|error| self.naming_deferred_key(error));
        self.note_any_release();
        outcome
    }

    fn take_write_lock(&self) -> Result<()> {
        // A deferred transaction that starts to write can fail without waiting.
        let attempt = || self.run("BEGIN IMMEDIATE");
        if self.shared.path.is_none() {
            return attempt();
        }
        // SQLite's own waiting soon tries only every 100 ms, and would miss the short rests.
        let timeout = self.timeout();
        self.waiting_up_to(Duration::ZERO, || match attempt() {
            Err(Error::Busy) if !timeout.is_zero() => {
                let (started, outcome) = (Instant::now(), retrying(timeout, attempt));
                trace::waited(started, "another connection", matches!(outcome, Err(Error::Busy)));
                outcome
            }
            outcome => outcome,
        })?;
        self.lock_use.borrow_mut().note_taken(Instant::now());
        Ok(())
    }

    fn note_any_release(&self) {
        if self.is_autocommit() {
            self.lock_use.borrow_mut().note_released(Instant::now());
        }
    }

    /// SQLite may roll back by itself after an error, and later writes would then commit singly.
    pub(crate) fn require_transaction(&self) -> Result<()> {
        if self.is_autocommit() { Err(Error::TransactionEnded) } else { Ok(()) }
    }

    /// Runs `sql` when the guard is dropped, whether by a return, an error or a panic.
    pub(crate) fn on_exit(&self, sql: impl Into<Cow<'static, str>>) -> OnExit<'_> {
        OnExit { connection: self, sql: sql.into() }
    }

    /// A failed commit leaves its transaction open, so the row at fault can still be found.
    fn naming_deferred_key(&self, error: Error) -> Error {
        let sql = "SELECT orphan.`table` || '.' || key.`from`
                   FROM pragma_foreign_key_check AS orphan
                   JOIN pragma_foreign_key_list(orphan.`table`) AS key ON key.id = orphan.fkid";
        if !is_foreign_key(&error) {
            return error;
        }
        naming_fields(error, self.query_row(sql, [], |row| row.get(0)).ok())
    }

    fn run(&self, sql: &str) -> Result<()> {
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

pub(crate) struct OnExit<'a> {
    connection: &'a PooledConnection,
    sql: Cow<'static, str>,
}

impl OnExit<'_> {
    fn cancel(mut self) {
        self.sql = Cow::Borrowed("");
    }
}

impl Drop for OnExit<'_> {
    fn drop(&mut self) {
        // A rollback fails where SQLite has already done it, which is as good.
        let _ = self.connection.execute_batch(&self.sql);
        self.connection.note_any_release();
        if self.sql.starts_with("ROLLBACK") && self.connection.has_new_version.get() {
            self.connection.has_new_version.set(!self.connection.is_autocommit());
            self.connection.forget();
        }
    }
}
