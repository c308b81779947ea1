//! One configured connection, and the scopes that work on it runs in.

use std::any::TypeId;
use std::cell::RefCell;
use std::ops::Deref;
use std::path::Path;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use crate::error::{Error, Result};

const SETTINGS: &str = "
    PRAGMA foreign_keys = ON;
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    PRAGMA journal_size_limit = 67108864;
";

/// What becomes of a write that succeeds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Commit,
    RollBack,
}

/// A connection that remembers which record types it has checked against their tables.
#[derive(Debug)]
pub struct Link {
    pub(super) connection: Connection,
    verified: RefCell<Vec<TypeId>>,
}

impl Link {
    /// Opens an existing file, or `:memory:`, without reading it yet.
    pub(super) fn connect(target: &Path, timeout: Duration) -> rusqlite::Result<Self> {
        // SQLite falls back to reading where the file is write-protected.
        let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_CREATE;
        let connection = Connection::open_with_flags(target, flags)?;
        // rusqlite's `busy_timeout` method does not link against a SQLite older than 3.44.
        let milliseconds = i32::try_from(timeout.as_millis()).unwrap_or(i32::MAX);
        connection.pragma_update(None, "busy_timeout", milliseconds)?;
        connection.set_prepared_statement_cache_capacity(64);
        // Otherwise a quoted name that matches no column is read as a string.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
        rusqlite::vtab::array::load_module(&connection)?;
        Ok(Self { connection, verified: RefCell::default() })
    }

    /// Applies our settings, and drops whatever an earlier user of the connection left behind.
    pub(super) fn reset(&self) -> rusqlite::Result<()> {
        if !self.is_autocommit() {
            self.execute_batch("ROLLBACK")?;
        }
        self.verified.take();
        self.execute_batch(SETTINGS)
    }

    /// Runs `verify` unless it has already passed for `T` on this connection.
    pub(crate) fn verify_once<T: 'static>(
        &self,
        verify: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        if !self.verified.borrow().contains(&TypeId::of::<T>()) {
            verify()?;
            self.verified.borrow_mut().push(TypeId::of::<T>());
        }
        Ok(())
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
        ending: Ending,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E>
    where
        E: From<Error>,
    {
        // IMMEDIATE, because a deferred transaction that starts to write can fail without waiting.
        let [begin, commit, undo] = if self.is_autocommit() {
            ["BEGIN IMMEDIATE", "COMMIT", "ROLLBACK"]
        } else {
            ["SAVEPOINT tablekeep", "RELEASE tablekeep", "ROLLBACK TO tablekeep; RELEASE tablekeep"]
        };
        self.run(begin)?;
        let mut undo = self.on_exit(undo);
        let value = work()?;
        self.require_transaction()?;
        if ending == Ending::Commit {
            self.run(commit)?;
            undo.sql.clear();
        }
        Ok(value)
    }

    /// SQLite may roll back by itself after an error, and later writes would then commit singly.
    pub(super) fn require_transaction(&self) -> Result<()> {
        if self.is_autocommit() { Err(Error::TransactionEnded) } else { Ok(()) }
    }

    /// Runs `sql` when the guard is dropped, whether by a return, an error or a panic.
    pub(crate) fn on_exit(&self, sql: impl Into<String>) -> OnExit<'_> {
        OnExit { link: self, sql: sql.into() }
    }

    fn run(&self, sql: &str) -> Result<()> {
        self.prepare_cached(sql)?.execute([])?;
        Ok(())
    }
}

impl Deref for Link {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

pub(crate) struct OnExit<'a> {
    link: &'a Link,
    sql: String,
}

impl Drop for OnExit<'_> {
    fn drop(&mut self) {
        // A rollback fails where SQLite has already done it, which is as good.
        let _ = self.link.execute_batch(&self.sql);
    }
}
