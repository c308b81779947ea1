//! The one path by which a database is opened: create, inspect, switch to WAL, migrate.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use parking_lot::Mutex;
use rusqlite::ErrorCode;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;

use super::migrations::{self, Schema};
use super::{Database, Link, Pool};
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
    busy_timeout: Duration,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self { create: true, read_only: false, busy_timeout: Duration::from_secs(5) }
    }
}

impl OpenOptions {
    /// The options that [`Database::open`] uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to create a missing file, or add tablekeep's tables to another program's. Default: yes.
    pub fn create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Opens an up-to-date file for queries only. Writes give [`Error::ReadOnly`]. Default: no.
    ///
    /// If the file is in WAL mode and its folder is write-protected, SQLite can take no locks, and
    /// nothing else may write to the file while it is open.
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// How long a write waits for another thread, and then for another process, before it gives
    /// [`Error::Busy`]. Default: 5 seconds.
    pub fn busy_timeout(self, timeout: Duration) -> Self {
        Self { busy_timeout: timeout.min(LONGEST_TIMEOUT), ..self }
    }

    /// Opens the file. The path is always a file's name, never a URI or `:memory:`.
    ///
    /// # Errors
    /// [`Error::Open`] with the reason, [`Error::Busy`], or [`Error::ReadOnly`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        let path = path.as_ref();
        self.open_file(path).map_err(|problem| open_error(path, problem))
    }

    pub(super) fn open_in_memory(&self) -> Result<Database> {
        let name = Path::new(":memory:");
        let open = || {
            let link = self.connect(name)?;
            migrations::migrate(&link)?;
            self.finish(link, None)
        };
        open().map_err(|problem| open_error(name, problem))
    }

    fn open_file(&self, path: &Path) -> Result<Database, OpenProblem> {
        // Absolute, since readers connect later, when the working directory may have changed.
        let mut target = std::path::absolute(path).map_err(Error::io("resolve the path"))?;
        self.ensure_file(&target)?;

        let has_log = fs::metadata(sidecar(&target, "-wal")).is_ok_and(|log| log.len() > 0);
        let mut link = self.connect(&target)?;
        // Closing would fold a crashed writer's log into a file that we may yet refuse.
        link.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log)?;
        if self.read_only && !has_log && cannot_create_log(&link) {
            target = immutable_uri(&target);
            link = self.connect(&target)?;
        }

        let schema = migrations::inspect(&link)?;
        if (self.read_only && schema != Schema::Current)
            || (!self.create && schema == Schema::Absent)
        {
            return Err(OpenProblem::NotMigrated);
        }
        if self.read_only {
            link.execute_batch("PRAGMA query_only = ON")?;
        } else {
            link.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
            self.switch_to_wal(&link)?;
            if schema != Schema::Current {
                migrations::migrate(&link)?;
            }
        }
        self.finish(link, Some(target))
    }

    fn connect(&self, target: &Path) -> Result<Link, OpenProblem> {
        if rusqlite::version_number() < OLDEST_SQLITE {
            return Err(OpenProblem::OldSqlite(rusqlite::version()));
        }
        Ok(Link::connect(target, self.busy_timeout)?)
    }

    fn finish(&self, link: Link, target: Option<PathBuf>) -> Result<Database, OpenProblem> {
        link.reset()?;
        Ok(Database { pool: Arc::new(Pool::new(link, target, self.busy_timeout)) })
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
    fn switch_to_wal(&self, link: &Link) -> Result<()> {
        let started = Instant::now();
        loop {
            match link.execute_batch("PRAGMA journal_mode = WAL").map_err(Error::from) {
                Err(Error::Busy) if started.elapsed() < self.busy_timeout => {
                    thread::sleep(Duration::from_millis(2));
                }
                outcome => return outcome,
            }
        }
    }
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

/// The path of one of the files that SQLite keeps beside a database.
pub(super) fn sidecar(path: &Path, suffix: &str) -> PathBuf {
    let mut name = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}

/// Even reading a WAL database creates its log, which a write-protected folder forbids.
fn cannot_create_log(link: &Link) -> bool {
    link.execute_batch("SELECT 1 FROM sqlite_schema").is_err_and(|error| {
        error.sqlite_error().is_some_and(|error| {
            error.code == ErrorCode::CannotOpen
                || error.extended_code == rusqlite::ffi::SQLITE_READONLY_DIRECTORY
        })
    })
}

fn immutable_uri(path: &Path) -> PathBuf {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02X}")).collect();
    format!("file:{escaped}?immutable=1").into()
}
