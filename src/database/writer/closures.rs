//! A short write with a closure of the host in its middle, which is promised the write lock.
//!
//! The closure may be slow, or read, and the writes before it must then commit. SQLite cannot commit
//! without letting go of the lock for a moment. If another connection writes in that moment, the call
//! gives `Busy`. To keep that rare, the earlier writes commit before the closure starts for as long as
//! other connections are seen to write.

use super::Writer;
use super::state::ClosureLock;
use crate::database::connection::PooledConnection;
use crate::error::Result;

impl Writer {
    /// The connection is put down while the closure runs, for those before it to commit.
    pub(in crate::database) fn share_around<K, V, T>(
        &self,
        before: impl FnOnce(&PooledConnection) -> Result<K>,
        closure: impl FnOnce(K) -> Result<V>,
        after: impl FnOnce(&PooledConnection, V) -> Result<T>,
    ) -> Result<T> {
        let turn = self.queue()?;
        let given = {
            let held = self.lock_connection();
            let connection = held.borrow();
            if self.open.lock().other_writers.are_active() {
                self.commit_for_others(&connection);
            }
            self.open.lock().closure = Some(ClosureLock::Kept);
            connection.begin().and_then(|()| before(&connection))
        };
        match given.and_then(closure) {
            Ok(made) => turn.finish(|connection| after(connection, made)),
            Err(error) => turn.finish_with(|_| Err(error)),
        }
    }

    /// What such a closure reads must be all that has been written.
    pub(in crate::database) fn show_earlier_writes(&self) {
        if self.turn.is_owned_by_current_thread() && self.open.lock().closure.is_some() {
            self.commit_for_others(&self.connection.lock().borrow());
        }
    }

    /// After a commit for others, takes the lock again for any closure that is running.
    pub(super) fn lock_again(&self, connection: &PooledConnection) {
        if self.open.lock().closure.is_none() {
            return;
        }
        let is_locked = connection.begin_at_once().is_ok();
        let mut open = self.open.lock();
        if open.other_writers.check(connection) || !is_locked {
            open.closure = Some(ClosureLock::Lost);
        }
    }
}
