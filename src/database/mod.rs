//! The SQLite file: opening, connections, migrations, transactions and backup.

mod backup;
mod cells;
mod connect;
mod connection;
mod drop_guard;
mod findings;
pub(crate) mod last_use;
mod migrations;
mod open;
mod pool;
mod quoting;
mod rebuild_check;
mod scopes;
mod script;
mod shared;
pub(crate) mod trace;
mod transaction;
mod write_lock;
mod writer;

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use rusqlite::Connection;

use crate::error::{Error, Result};
use pool::Pool;

pub(crate) use backup::copy_to;
pub(crate) use cells::{bind, cell_at, count_at};
pub(crate) use connection::{CommitMode, PooledConnection};
pub(crate) use last_use::UsedRow;
pub(crate) use migrations::{is_reserved, own_triggers, stand_ins};
pub use open::OpenOptions;
pub(crate) use quoting::{literal_text, quoted};
pub(crate) use script::Script;
pub(crate) use shared::{Identity, Shared, micros};
pub(crate) use transaction::{Access, RollbackFlag};
pub use transaction::{Source, Transaction};

/// A handle to one SQLite database. Clones are cheap and share its connections.
///
/// One handle serves every thread: writes take turns on one connection, and reads run beside them
/// on others. Every call blocks, so async code calls it from `spawn_blocking`.
#[derive(Clone)]
pub struct Database {
    pool: Arc<Pool>,
    /// A setting for the collections that are made from this handle, of a type that only they know.
    preset: Option<Arc<dyn Any + Send + Sync>>,
}

impl Database {
    /// Lends a connection for your own queries. It sees one snapshot and cannot write.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// let count: i64 = db.read(|c| c.query_row("SELECT count(*) FROM users", [], |r| r.get(0)))?;
    /// # assert_eq!(count, 0);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// The closure's error as a [storage error](Error); [`Error::ReadOnly`] if it tries to write.
    pub fn read<T>(&self, query: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        self.snapshot(|tx| Ok(query(tx.connection())?))
    }

    /// Lends the writing connection, outside any transaction, to set up your own tables.
    ///
    /// Pass it to a refinery `Runner`, or run SQL on it. Foreign keys are switched back on
    /// afterwards, and a transaction left open is rolled back.
    ///
    /// Foreign keys are on, so the `DROP TABLE` in SQLite's usual rebuild would cascade to the rows
    /// that refer to the table. That statement fails instead; earlier ones stand, unless they share
    /// its transaction. Use [`Definition::step`](crate::Definition::step), or start the closure
    /// with `PRAGMA foreign_keys = OFF`, which has no effect inside a transaction.
    ///
    /// This guard has limits:
    /// - It acts while there is a table whose name is new in this call, as in any rebuild. It then
    ///   also refuses to update or delete a row whose parent was already missing.
    /// - It does not cover a parent or a child that this same call has created or rebuilt.
    /// - After each change of the schema, it looks at 32 statements that write to parents or children.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// db.migrate(|c| c.execute_batch("CREATE TABLE IF NOT EXISTS notes (user_id REFERENCES users)"))?;
    /// assert_eq!(db.tables()?[0].name, "notes");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Migration`] around the closure's error, or if it has left a table referring to one
    /// that it renamed and dropped; or a [storage error](Error).
    pub fn migrate<T, E>(&self, run: impl FnOnce(&mut Connection) -> Result<T, E>) -> Result<T>
    where
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        let outcome = self.pool.writer.lend(|connection| {
            drop_guard::install(connection)?;
            let value = run(connection).map_err(|error| Error::Migration(error.into()))?;
            drop_guard::require_parents(connection)?;
            Ok(value)
        });
        self.pool.writer.follow_up_if_free();
        outcome
    }

    /// For tests: moves forward the clock by which this handle and its clones expire sessions,
    /// API keys, tokens and the throttle's waits, and which [`now`](Self::now) reads. Other handles
    /// and processes keep theirs.
    ///
    /// ```
    #[doc = include_str!("../users/example.txt")]
    #[doc = include_str!("../users/credentials/sessions/example.txt")]
    /// db.advance_clock(Duration::from_secs(31 * 24 * 60 * 60));
    /// assert!(sessions.resume(token.expose())?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn advance_clock(&self, by: Duration) {
        self.shared().advance_clock(by);
    }

    pub(crate) fn with_preset(self, preset: impl Any + Send + Sync) -> Self {
        Self { preset: Some(Arc::new(preset)), ..self }
    }

    pub(crate) fn preset<T: Any>(&self) -> Option<&T> {
        self.preset.as_ref()?.downcast_ref()
    }

    /// Writes the file anew, so that nothing that has been deleted stays in its free space.
    pub(crate) fn vacuum(&self) -> Result<()> {
        self.pool.writer.lend(|connection| Ok(connection.execute_batch("VACUUM")?))?;
        // If a reader keeps the log from being emptied now, closing the file removes it.
        match self.pool.writer.empty_log() {
            Err(Error::Busy) => Ok(()),
            outcome => outcome,
        }
    }

    /// Reads on a connection that has nothing cached.
    pub(crate) fn reading_afresh<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.pool.read_afresh(work)
    }

    /// Reads without opening another connection. It waits for any write that is running.
    pub(crate) fn read_on_writer<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.pool.writer.read(work)
    }

    /// Runs work that changes the schema, all or nothing, with foreign keys off.
    pub(crate) fn restructure<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.pool.writer.restructure(work)
    }

    /// Makes a write that may be lost: it waits neither for another writer nor for the disk.
    pub(crate) fn write_if_free<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.pool.writer.write_if_free(work)
    }

    pub(crate) fn busy_timeout(&self) -> Duration {
        self.pool.connector.timeout
    }

    /// Notes when a row was used, and says whether that is written or will be.
    pub(crate) fn note_use(&self, row: UsedRow, time: i64) -> bool {
        self.shared().last_uses.keep(row, time);
        self.pool.writer.write_last_uses()
    }

    /// Writes any times of last use that have had to wait.
    pub(crate) fn write_last_uses(&self) {
        self.pool.writer.write_last_uses();
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Database")
            .field("path", &self.shared().path)
            .finish_non_exhaustive()
    }
}
