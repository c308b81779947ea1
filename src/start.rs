//! The calls that open a database. `database/open.rs` opens the file, and these add what search needs.

use std::path::Path;

use crate::database::{Database, OpenOptions};
use crate::error::Result;
use crate::search::{index_before_commit, rebuild_older_indexes};

impl Database {
    /// Opens the file, creating and migrating it if need be. It never seeds.
    ///
    /// A new file is readable by its owner only. [`OpenOptions`] has the other ways to open one.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("app.db");
    /// let db = tablekeep::Database::open(&path)?;
    /// assert!(path.exists());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Open`](crate::Error::Open) with the reason, [`Error::Busy`](crate::Error::Busy), or [`Error::ReadOnly`](crate::Error::ReadOnly).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Makes an empty database that lasts as long as its last clone.
    ///
    /// It has one connection, so reads wait for another thread's transaction to end, and see the
    /// uncommitted writes of their own thread's.
    ///
    /// ```
    /// let db = tablekeep::Database::in_memory()?;
    /// assert!(tablekeep::UserCollection::new(&db).is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Open`](crate::Error::Open) if SQLite fails.
    pub fn in_memory() -> Result<Self> {
        OpenOptions::new().open_in_memory(index_before_commit)
    }
}

impl OpenOptions {
    /// Opens the file. The path is always a file's name, never a URI or `:memory:`.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("app.db");
    /// let options = tablekeep::OpenOptions::new().upgrade(true).memory_map(true);
    /// let db = options.busy_timeout(std::time::Duration::from_secs(30)).open(&path)?;
    /// assert!(db.tables()?.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Open`](crate::Error::Open) with the reason, [`Error::Busy`](crate::Error::Busy), or [`Error::ReadOnly`](crate::Error::ReadOnly).
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        let database = self.open_path(path.as_ref(), index_before_commit)?;
        // The file works without this, so neither a lock nor a damaged index keeps it from opening.
        let _ = rebuild_older_indexes(&database);
        Ok(database)
    }
}
