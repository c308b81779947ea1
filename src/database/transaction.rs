//! Transactions, and the two places where a collection can run its SQL.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rusqlite::Connection;

use super::Database;
use super::connection::{CommitMode, PooledConnection};
use super::rebuild_check::RebuildCheck;
use super::shared::Shared;
use crate::error::{Error, Result};

/// An open [transaction](Database::transaction) or [snapshot](Database::snapshot). Collections
/// join it with [`within`](crate::Collection::within).
#[derive(Debug)]
pub struct Transaction<'a> {
    connection: &'a PooledConnection,
    /// A snapshot has none.
    writing: Option<&'a Writing>,
}

/// What a transaction that writes keeps until its end.
#[derive(Debug, Default)]
struct Writing {
    /// Made when the program first takes the connection.
    rebuild_check: OnceCell<Result<RebuildCheck>>,
    rollback: RollbackFlag,
    has_committed: bool,
}

impl Drop for Writing {
    fn drop(&mut self) {
        self.rollback.0.store(!self.has_committed, Ordering::Release);
    }
}

/// Tells a value that outlives a transaction whether that has rolled back.
#[derive(Debug, Clone, Default)]
pub struct RollbackFlag(Arc<AtomicBool>);

impl RollbackFlag {
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }
}

/// Equal if they are of one transaction.
impl PartialEq for RollbackFlag {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Transaction<'_> {
    /// The connection, for your own SQL. Leave `COMMIT` and `ROLLBACK` to the transaction.
    ///
    /// Rebuild no table here. Foreign keys are on, so dropping the old table would cascade to the
    /// rows that refer to it. If SQLite's usual rebuild has done that to rows from before the
    /// transaction, it rolls back and gives [`Error::Migration`]. Other ways may go unnoticed.
    ///
    /// ```
    #[doc = include_str!("../collection/example.txt")]
    /// let insert = "INSERT INTO tasks (id, done) VALUES (?1, false)";
    /// db.transaction(|tx| Ok(tx.connection().execute(insert, [7])?))?;
    /// assert!(tasks.find(7)?.is_some());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn connection(&self) -> &Connection {
        if let Some(writing) = self.writing {
            writing.rebuild_check.get_or_init(|| RebuildCheck::before(self.connection));
        }
        self.connection
    }
}

impl Database {
    /// Runs `work` under the write lock. It commits on `Ok`, and rolls back on `Err` or a panic.
    /// It has that commit to itself, where single calls from several threads share one.
    ///
    /// ```
    /// # use tablekeep::{Database, Policy, UserCollection};
    /// # let db = Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE profiles (user_id REFERENCES users)"))?;
    /// # let users = UserCollection::new(&db).with_policy(Policy::default().bcrypt_cost(4));
    /// let new_user = users.prepare_user("Ada", "ada@example.com", "Str0ng!pass")?;
    /// let id = db.transaction(|tx| {
    ///     let id = users.within(tx).add(new_user)?;
    ///     tx.connection().execute("INSERT INTO profiles (user_id) VALUES (?1)", [id])?;
    ///     Ok(id)
    /// })?;
    /// # assert_eq!(id, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// The closure's error, or a [storage error](Error). Inside the closure, a write that does not
    /// go through the transaction gives [`Error::InsideTransaction`].
    pub fn transaction<T>(&self, work: impl FnOnce(&Transaction<'_>) -> Result<T>) -> Result<T> {
        self.transaction_with(work)
    }

    /// A [`transaction`](Self::transaction) whose closure fails with an error type of your own.
    ///
    /// ```
    #[doc = include_str!("../collection/example.txt")]
    /// let outcome: Result<(), Box<dyn std::error::Error>> = db.transaction_with(|tx| {
    ///     tasks.within(tx).add(Task { id: 1, done: false })?;
    ///     Err("over the quota".into())
    /// });
    /// assert!(outcome.is_err() && tasks.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// The closure's error, or a [storage error](Error) converted to its type.
    pub fn transaction_with<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Transaction<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut writing = Writing::default();
        let value =
            self.pool.writer.write_alone(CommitMode::Alone, |connection| -> Result<T, E> {
                let value = work(&Transaction { connection, writing: Some(&writing) })?;
                if let Some(check) = writing.rebuild_check.take() {
                    check?.after(connection)?;
                }
                Ok(value)
            })?;
        writing.has_committed = true;
        Ok(value)
    }

    /// Runs several reads against one state of the database, so that their figures agree. It takes
    /// no write lock, and others go on writing. Only a view that is `within` it sees that state.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&db)?;
    /// let (all, gases) = db.snapshot(|tx| {
    ///     let elements = elements.within(tx);
    ///     Ok((elements.len()?, elements.filter(|e| e.phase.eq("Gas")).len()?))
    /// })?;
    /// assert!(gases < all);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// The closure's error, or a [storage error](Error). A write through the snapshot gives
    /// [`Error::ReadOnly`].
    pub fn snapshot<T>(&self, read: impl FnOnce(&Transaction<'_>) -> Result<T>) -> Result<T> {
        self.pool.read(|connection| {
            connection.query_only(|| {
                connection.snapshot(|| {
                    // The first read is what fixes the state.
                    connection.notice_schema_change()?;
                    read(&Transaction { connection, writing: None })
                })
            })
        })
    }
}

/// Where a collection runs its SQL: a [`Database`] or a `&`[`Transaction`]. Sealed.
pub trait Source: Clone + Access {}

impl Source for Database {}
impl Source for &Transaction<'_> {}

/// The private half of [`Source`].
pub trait Access {
    fn shared(&self) -> &Shared;

    fn reading<T>(&self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T>;

    /// Runs `work` all or nothing, under the write lock.
    fn writing<T>(
        &self,
        mode: CommitMode,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T>;

    /// A short write whose middle step is a closure of the host. Only the last step writes.
    fn writing_around<K, V, T>(
        &self,
        before: impl FnOnce(&PooledConnection) -> Result<K>,
        closure: impl FnOnce(K) -> Result<V>,
        after: impl FnOnce(&PooledConnection, V) -> Result<T>,
    ) -> Result<T> {
        self.writing(CommitMode::Alone, |connection| {
            after(connection, closure(before(connection)?)?)
        })
    }

    /// Fails if this thread holds the write lock. Slow work, such as hashing, asks before it starts.
    fn refuse_inside_transaction(&self) -> Result<()>;

    /// `None` if a write has committed by the time that it returns.
    fn rollback_flag(&self) -> Option<RollbackFlag> {
        None
    }
}

impl Access for Database {
    fn shared(&self) -> &Shared {
        &self.pool.connector.shared
    }

    fn reading<T>(&self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T> {
        self.pool.read(work)
    }

    fn writing<T>(
        &self,
        mode: CommitMode,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        match mode {
            CommitMode::Shared => self.pool.writer.share(work),
            _ => self.pool.writer.write_alone(mode, work),
        }
    }

    fn writing_around<K, V, T>(
        &self,
        before: impl FnOnce(&PooledConnection) -> Result<K>,
        closure: impl FnOnce(K) -> Result<V>,
        after: impl FnOnce(&PooledConnection, V) -> Result<T>,
    ) -> Result<T> {
        self.pool.writer.share_around(before, closure, after)
    }

    fn refuse_inside_transaction(&self) -> Result<()> {
        self.pool.writer.refuse_reentry()
    }
}

impl Access for &Transaction<'_> {
    fn shared(&self) -> &Shared {
        &self.connection.shared
    }

    fn reading<T>(&self, work: impl FnOnce(&PooledConnection) -> Result<T>) -> Result<T> {
        self.connection.require_transaction()?;
        work(self.connection)
    }

    fn writing<T>(
        &self,
        mode: CommitMode,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.reading(|connection| connection.atomically(mode, || work(connection)))
    }

    fn refuse_inside_transaction(&self) -> Result<()> {
        Err(Error::InsideTransaction)
    }

    fn rollback_flag(&self) -> Option<RollbackFlag> {
        self.writing.map(|writing| writing.rollback.clone())
    }
}
