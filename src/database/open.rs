//! The one path by which a file is opened: create, inspect, switch to WAL, migrate.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use parking_lot::Mutex;
use rusqlite::MAIN_DB;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;

use super::connect::{Connector, has_logged_pages};
use super::connection::BeforeCommit;
use super::connection::PooledConnection;
use super::migrations::Schema;
use super::pool::Pool;
use super::shared::Shared;
use super::write_lock::retrying;
use super::{Database, migrations};
use crate::error::{Error, OpenProblem, Result};

/// The oldest SQLite that the tests have passed on, which is Debian 12's.
const OLDEST_SQLITE: i32 = 3_040_000;
/// SQLite counts its timeout in 32-bit milliseconds.
const LONGEST_TIMEOUT: Duration = Duration::from_millis(i32::MAX as u64);

/// The ways to open a database other than [`Database::open`]'s.
///
/// ```no_run
/// let db = tablekeep::OpenOptions::new().read_only(true).open("shipped.db")?;
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct OpenOptions {
    create: bool,
    read_only: bool,
    upgrade: bool,
    memory_map: bool,
    busy_timeout: Duration,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            create: true,
            read_only: false,
            upgrade: true,
            memory_map: false,
            busy_timeout: Duration::from_secs(5),
        }
    }
}

impl OpenOptions {
    /// The options that [`Database::open`] uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to create a missing file, or add tablekeep's tables to another program's. Default: yes.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("app.db");
    /// assert!(tablekeep::OpenOptions::new().create(false).open(&path).is_err());
    /// assert!(!path.exists());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Opens a file of any released format for queries only, and changes nothing in it.
    /// Writes give [`Error::ReadOnly`]. Default: no.
    ///
    /// If the file is in WAL mode, nothing has it open, and it or its folder is write-protected,
    /// SQLite can take no locks, and nothing else may write to the file during a call.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("app.db");
    /// # tablekeep::Database::open(&path)?;
    /// let db = tablekeep::OpenOptions::new().read_only(true).open(&path)?;
    /// assert!(tablekeep::UserCollection::new(&db).create_user_without_password("Ada", "ada@example.com").is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// Whether to bring a file of an earlier format up to date, after which earlier releases no
    /// longer open it. Otherwise it is refused as [`OpenProblem::NotMigrated`]. Default: yes.
    pub fn upgrade(self, upgrade: bool) -> Self {
        Self { upgrade, ..self }
    }

    /// Reads through a memory map, which makes look-ups in a large file quicker. Default: no.
    ///
    /// It is off because a failing disk, or a file that another program cuts short, then kills the
    /// process with a signal where it would have given an error.
    pub fn memory_map(self, memory_map: bool) -> Self {
        Self { memory_map, ..self }
    }

    /// How long a write waits for another thread, and then for another process, before it gives
    /// [`Error::Busy`]. Default: 5 seconds.
    pub fn busy_timeout(self, timeout: Duration) -> Self {
        Self { busy_timeout: timeout.min(LONGEST_TIMEOUT), ..self }
    }

    pub(crate) fn open_path(&self, path: &Path, before_commit: BeforeCommit) -> Result<Database> {
        self.open_file(path, before_commit).map_err(|problem| open_error(path, problem))
    }

    pub(crate) fn open_in_memory(&self, before_commit: BeforeCommit) -> Result<Database> {
        let open = || {
            let connector = self.connector(Shared::default(), before_commit)?;
            let connection = connector.connect()?;
            migrations::migrate(&connection)?;
            finish(connection, connector)
        };
        open().map_err(|problem| open_error(Path::new(":memory:"), problem))
    }

    fn open_file(&self, path: &Path, before_commit: BeforeCommit) -> Result<Database, OpenProblem> {
        self.ensure_file(&std::path::absolute(path).map_err(Error::io("resolve the path"))?)?;
        // Readers connect later, when the working directory may have changed.
        let path = fs::canonicalize(path).map_err(Error::io("resolve the path"))?;
        let has_log = has_logged_pages(&path);
        let mut connector = self.connector(Shared::of_file(path), before_commit)?;
        let connection = connector.connect()?;
        // Closing would fold a crashed writer's log into a file that we may yet refuse.
        connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log)?;

        let schema = migrations::inspect(&connection)?;
        let is_protected = connection.is_readonly(MAIN_DB)?;
        match schema {
            Schema::Absent if self.read_only || !self.create => Err(OpenProblem::NotMigrated)?,
            Schema::Empty if self.read_only => Err(OpenProblem::NotMigrated)?,
            Schema::Behind(_) if !self.read_only && !self.upgrade => Err(OpenProblem::NotMigrated)?,
            Schema::Behind(applied) if self.read_only || is_protected => {
                connector.stand_ins = migrations::stand_ins(applied);
                connection.execute_batch(&connector.stand_ins)?;
            }
            _ => {}
        }
        if self.read_only {
            connection.execute_batch("PRAGMA query_only = ON")?;
            return finish(connection, connector);
        }
        connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
        if connection.unlocked_state.is_none() {
            self.switch_to_wal(&connection)?;
        }
        if schema != Schema::Current && connector.stand_ins.is_empty() {
            migrations::migrate(&connection)?;
        }
        finish(connection, connector)
    }

    fn connector(
        &self,
        shared: Shared,
        before_commit: BeforeCommit,
    ) -> Result<Connector, OpenProblem> {
        if rusqlite::version_number() < OLDEST_SQLITE {
            return Err(OpenProblem::OldSqlite(rusqlite::version()));
        }
        let &Self { read_only, memory_map, busy_timeout: timeout, .. } = self;
        let shared = Arc::new(shared);
        Ok(Connector {
            shared,
            timeout,
            read_only,
            memory_map,
            stand_ins: String::new(),
            before_commit,
        })
    }

    fn ensure_file(&self, path: &Path) -> Result<(), OpenProblem> {
        // Closing any descriptor of a file drops this process's POSIX locks on it, so no other
        // thread may hand the new file to SQLite until ours is closed.
        static CREATING: Mutex<()> = Mutex::new(());
        let _creating = CREATING.lock();

        match fs::metadata(path) {
            // SQLite takes a file of one byte for an empty one, and would overwrite it.
            Ok(file) if !file.is_file() || file.len() == 1 => Err(OpenProblem::NotADatabase),
            Ok(_) => Ok(()),
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("look at the file")(error).into())
            }
            Err(_) if self.read_only || !self.create => Err(OpenProblem::Missing),
            Err(_) => Ok(create_private(path).map_err(Error::io("create the file"))?),
        }
    }

    /// The switch can fail as busy without waiting, so it is retried until the timeout.
    fn switch_to_wal(&self, connection: &PooledConnection) -> Result<()> {
        retrying(self.busy_timeout, || Ok(connection.execute_batch("PRAGMA journal_mode = WAL")?))
    }
}

fn finish(connection: PooledConnection, connector: Connector) -> Result<Database, OpenProblem> {
    connection.reset()?;
    Ok(Database { pool: Arc::new(Pool::new(connection, connector)), preset: None })
}

/// `Busy` and `ReadOnly` stay bare, so that callers match them in one way everywhere.
fn open_error(path: &Path, problem: OpenProblem) -> Error {
    match problem {
        OpenProblem::Failed(error) if matches!(*error, Error::Busy | Error::ReadOnly) => *error,
        problem => Error::Open { path: path.to_owned(), problem },
    }
}

/// SQLite gives its log files the permissions of the database.
fn create_private(path: &Path) -> io::Result<()> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).open(path).map(drop)
}
