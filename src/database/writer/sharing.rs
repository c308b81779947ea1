//! Short writes share a commit, and so one wait for the disk.
//!
//! Each works in a savepoint. If others are waiting for their turn, it leaves the transaction open
//! for them and waits, and the last commits for all. So a call returns only once its write is on
//! disk, and no reader sees one before.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::ReentrantMutexGuard;

use super::Writer;
use super::group::Group;
use super::state::ClosureLock;
use crate::database::connection::{CommitMode, PooledConnection};
use crate::error::{Error, Result};

/// A short write's turn. If the write panics, it commits for the others.
pub(super) struct Turn<'a> {
    writer: &'a Writer,
    _lock: ReentrantMutexGuard<'a, ()>,
    has_finished: bool,
}

impl Writer {
    pub(in crate::database) fn share<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.queue()?.finish(work)
    }

    /// Commits, if any are waiting for that. They get the error.
    pub(super) fn commit_for_others(&self, connection: &PooledConnection) {
        if self.open.lock().group.is_some() {
            let _ = self.commit(connection);
            self.lock_again(connection);
        }
    }

    pub(super) fn queue(&self) -> Result<Turn<'_>> {
        self.queued.fetch_add(1, Ordering::Relaxed);
        let lock = self.wait_for_turn();
        self.queued.fetch_sub(1, Ordering::Relaxed);
        Ok(Turn { writer: self, _lock: lock?, has_finished: false })
    }

    fn commit(&self, connection: &PooledConnection) -> Result<()> {
        let group = self.open.lock().group.take();
        let outcome = connection
            .require_transaction()
            .and_then(|()| (self.before_commit)(connection))
            .and_then(|()| connection.commit());
        if outcome.is_err() {
            let _ = connection.execute_batch("ROLLBACK");
        }
        group.inspect(|group| group.decide(outcome.as_ref().copied()));
        outcome
    }

    /// The group to wait in, unless it is time to commit.
    fn join(&self, connection: &PooledConnection) -> Option<Arc<Group>> {
        let is_alone = self.queued.load(Ordering::Relaxed) == 0 || self.shared.path.is_none();
        // Among slow closures, each commit would otherwise be followed by the lock at once.
        if is_alone || connection.may_be_due_to_rest() {
            return None;
        }
        let mut open = self.open.lock();
        if open.group.is_none() && isolates_failed_writes(connection).unwrap_or(false) {
            open.other_writers.check(connection);
            open.group = Some(Arc::new(Group::new()));
        }
        open.group.clone().filter(|group| !group.is_due())
    }

    /// For when the next in turn has given up, or is busy in a closure.
    fn hurry(&self, group: &Arc<Group>) {
        let Some(held) = self.connection.try_lock() else { return };
        if self.open.lock().group.as_ref().is_some_and(|open| Arc::ptr_eq(open, group)) {
            self.commit_for_others(&held.borrow());
        }
    }
}

impl Turn<'_> {
    pub(super) fn finish<T>(self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T> {
        let writer = self.writer;
        self.finish_with(|connection| {
            connection.begin()?;
            // The first needs no savepoint, since it can undo the whole transaction.
            let has_company = writer.open.lock().group.is_some();
            connection.undoably(has_company, CommitMode::Shared, || work(connection))
        })
    }

    /// A write that has failed waits too, since its error may rest on one that is yet undone.
    pub(super) fn finish_with<T>(
        mut self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        let writer = self.writer;
        let held = writer.lock_connection();
        let connection = held.borrow();
        let lock = writer.open.lock().closure.take();
        let outcome =
            if lock == Some(ClosureLock::Lost) { Err(Error::Busy) } else { work(&connection) };
        self.has_finished = true;
        if connection.is_autocommit() {
            // It was the first and has failed, or else SQLite has given up the whole transaction.
            let cause = outcome.as_ref().err().unwrap_or(&Error::TransactionEnded);
            writer.open.lock().group.take().inspect(|group| group.decide(Err(cause)));
            return outcome;
        }
        let Some(group) = writer.join(&connection) else {
            writer.commit(&connection)?;
            writer.tidy_up(&connection);
            return outcome;
        };
        drop(connection);
        drop((held, self));
        group.wait(|| writer.hurry(&group)).and(outcome)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        if !self.has_finished {
            let held = self.writer.connection.lock();
            self.writer.open.lock().closure = None;
            let _ = self.writer.commit(&held.borrow());
        }
    }
}

/// Whether nothing in the schema lets one write undo another, or fail only at the commit.
fn isolates_failed_writes(connection: &PooledConnection) -> Result<bool> {
    // Unlike LIKE, GLOB depends on no pragma.
    let risky = "SELECT 1 FROM sqlite_schema WHERE lower(sql) GLOB '*[^a-z_]rollback[^a-z_]*'
                 OR lower(sql) GLOB '*initially*deferred*'";
    // These come without a change to the file's schema, and can reach attached databases.
    let temporary = "SELECT 1 FROM sqlite_temp_schema WHERE type = 'trigger'";
    Ok(connection.remembered::<Group, _>(|| Ok(!connection.prepare(risky)?.exists([])?))?
        && !connection.prepare_cached(temporary)?.exists([])?)
}
