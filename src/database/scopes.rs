//! The scopes that work on a connection runs in: snapshots, transactions and savepoints.

use std::borrow::Cow;
use std::thread;
use std::time::{Duration, Instant};

use super::connection::{CommitMode, PooledConnection};
use super::trace;
use super::write_lock::retrying;
use crate::error::{Error, Result, is_foreign_key, naming_fields};

impl PooledConnection {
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
