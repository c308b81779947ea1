//! The one connection that writes, and the writes that have it to themselves.

mod closures;
mod group;
mod log;
mod sharing;
mod state;

use std::cell::{RefCell, RefMut};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, ReentrantMutex, ReentrantMutexGuard};
use rusqlite::Connection;

use super::connection::{BeforeCommit, CommitMode, PooledConnection};
use super::shared::Shared;
use super::{drop_guard, trace};
use crate::error::{Error, Result};
use log::Log;
use state::OpenTransaction;

pub(super) struct Writer {
    /// Reentrant, so that a thread can tell that it would be waiting for itself.
    turn: ReentrantMutex<()>,
    /// It has a lock of its own, so that those who wait for a commit can make it out of turn.
    connection: ReentrantMutex<RefCell<PooledConnection>>,
    /// How many writes that could share a commit are waiting for their turn.
    queued: AtomicUsize,
    open: Mutex<OpenTransaction>,
    log: Mutex<Log>,
    shared: Arc<Shared>,
    timeout: Duration,
    before_commit: BeforeCommit,
}

/// The connection, with no commit outstanding.
struct Held<'a> {
    connection: ReentrantMutexGuard<'a, RefCell<PooledConnection>>,
    _turn: ReentrantMutexGuard<'a, ()>,
}

impl Writer {
    pub(super) fn new(
        connection: PooledConnection,
        timeout: Duration,
        before_commit: BeforeCommit,
    ) -> Self {
        let (turn, queued, log) = Default::default();
        let mut open = OpenTransaction::default();
        open.other_writers.check(&connection);
        let shared = connection.shared.clone();
        Self {
            turn,
            connection: ReentrantMutex::new(RefCell::new(connection)),
            queued,
            open: Mutex::new(open),
            log,
            shared,
            timeout,
            before_commit,
        }
    }

    /// For a database in memory, which has no other connection, and for one that is being opened.
    pub(super) fn read<T>(&self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T> {
        let _turn = self.turn.try_lock_for(self.timeout).ok_or(Error::Busy)?;
        work(&*self.lock_connection().try_borrow().map_err(|_| Error::InsideTransaction)?)
    }

    /// A write that may take long, so those before it commit first.
    pub(super) fn write_alone<T, E: From<Error>>(
        &self,
        mode: CommitMode,
        work: impl FnOnce(&PooledConnection) -> Result<T, E>,
    ) -> Result<T, E> {
        let held = self.hold()?;
        let connection = held.connection.borrow();
        let outcome = connection.atomically(mode, || {
            let value = work(&connection)?;
            if mode != CommitMode::RollBack && !connection.is_autocommit() {
                (self.before_commit)(&connection)?;
            }
            Ok(value)
        });
        self.tidy_up(&connection);
        outcome
    }

    /// A write with foreign keys off, which can only be switched outside a transaction.
    pub(super) fn restructure<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        let held = self.hold()?;
        let connection = held.connection.borrow();
        let _restore = connection.on_exit("PRAGMA foreign_keys = ON");
        connection.execute_batch("PRAGMA foreign_keys = OFF")?;
        let outcome = connection.atomically(CommitMode::Alone, || work(&connection));
        self.shared.note_schema_change();
        // It may have changed millions of rows, and the next write is not to pay for that.
        connection.follow_up(|_| Ok(()))?;
        self.tidy_up(&connection);
        outcome
    }

    pub(super) fn lend<T>(&self, work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        struct ResetOnExit<'a>(RefMut<'a, PooledConnection>, &'a Mutex<Log>);

        impl Drop for ResetOnExit<'_> {
            fn drop(&mut self) {
                // A connection broken enough to fail here fails its next call too.
                let _ = self.0.reset();
                let _ = drop_guard::remove(&self.0);
                self.0.shared.note_schema_change();
                self.1.lock().trim(&self.0);
            }
        }

        let held = self.hold()?;
        let mut connection = ResetOnExit(held.connection.borrow_mut(), &self.log);
        work(&mut connection.0.inner)
    }

    /// Ends the writes that were made on the lent connection as ours end. If not now, the next one does.
    pub(super) fn follow_up_if_free(&self) {
        let _ = self.if_free(|connection| {
            connection
                .has_changes_to_follow_up()
                .then(|| self.write_lightly(connection, || (self.before_commit)(connection)))
        });
    }

    pub(super) fn empty_log(&self) -> Result<()> {
        log::empty(&self.hold()?.connection.borrow())
    }

    /// Makes a write that may be lost: it waits neither for another writer nor for the disk.
    pub(super) fn write_if_free<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.if_free(|connection| self.write_lightly(connection, || work(connection)))?
    }

    /// Says whether every time of last use is written, or is kept until the writer is free.
    pub(super) fn write_last_uses(&self) -> bool {
        !self.shared.last_uses.has_any()
            || self.if_free(|connection| self.write_last_uses_on(connection)).unwrap_or(true)
    }

    pub(super) fn refuse_reentry(&self) -> Result<()> {
        if self.turn.is_owned_by_current_thread() { Err(Error::InsideTransaction) } else { Ok(()) }
    }

    fn hold(&self) -> Result<Held<'_>> {
        let _turn = self.wait_for_turn()?;
        let connection = self.lock_connection();
        self.commit_for_others(&connection.borrow());
        Ok(Held { connection, _turn })
    }

    fn wait_for_turn(&self) -> Result<ReentrantMutexGuard<'_, ()>> {
        self.refuse_reentry()?;
        let after_waiting = || {
            let (started, turn) = (Instant::now(), self.turn.try_lock_for(self.timeout));
            trace::waited(started, "another thread", turn.is_none());
            turn
        };
        self.turn.try_lock().or_else(after_waiting).ok_or(Error::Busy)
    }

    fn lock_connection(&self) -> ReentrantMutexGuard<'_, RefCell<PooledConnection>> {
        let held = self.connection.lock();
        if let Ok(mut connection) = held.try_borrow_mut() {
            connection.follow_subscriber();
        }
        held
    }

    /// What is left to do after a write has ended.
    fn tidy_up(&self, connection: &PooledConnection) {
        self.write_last_uses_on(connection);
        self.log.lock().trim(connection);
    }

    fn if_free<T>(&self, work: impl FnOnce(&PooledConnection) -> T) -> Result<T> {
        self.refuse_reentry()?;
        let (_turn, held) =
            self.turn.try_lock().zip(self.connection.try_lock()).ok_or(Error::Busy)?;
        let connection = held.borrow();
        if connection.is_autocommit() { Ok(work(&connection)) } else { Err(Error::Busy) }
    }

    fn write_last_uses_on(&self, connection: &PooledConnection) -> bool {
        let uses = &self.shared.last_uses;
        match uses.has_any().then(|| self.write_lightly(connection, || uses.write(connection))) {
            Some(Ok(written)) => uses.settle(&written),
            None | Some(Err(Error::Busy | Error::Full)) => {}
            Some(Err(_)) => {
                uses.clear();
                return false;
            }
        }
        true
    }

    fn write_lightly<T>(
        &self,
        connection: &PooledConnection,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let _restore = connection.on_exit("PRAGMA synchronous = FULL");
        connection.execute_batch("PRAGMA synchronous = NORMAL")?;
        connection.waiting_up_to(Duration::ZERO, || connection.atomically(CommitMode::Alone, work))
    }
}
