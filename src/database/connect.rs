//! Makes connections, and leaves no side file beside a database that cannot be written.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, MAIN_DB, OpenFlags};

use super::connection::BeforeCommit;
use super::connection::{FileState, PooledConnection};
use super::shared::Shared;

/// SQLite lowers this to its build's limit, usually 2 GiB.
const MAPPED_BYTES: i64 = 1 << 40;
/// Holds the inner pages of a table of millions of rows and of its indexes.
const READER_CACHE_KIB: i64 = 8192;

pub(super) struct Connector {
    pub(super) shared: Arc<Shared>,
    pub(super) timeout: Duration,
    pub(super) read_only: bool,
    pub(super) memory_map: bool,
    /// Run on each reader, for a file in an earlier format.
    pub(super) stand_ins: String,
    pub(super) before_commit: BeforeCommit,
}

impl Connector {
    /// Opens an existing file, or a database in memory.
    pub(super) fn connect(&self) -> rusqlite::Result<PooledConnection> {
        let Some(path) = &self.shared.path else { return self.open(Path::new(":memory:"), None) };
        let (unlocked_state, connection) = (state_of(path), self.open(path, None)?);
        // Even reading a WAL database creates its side files. A protected folder forbids that, and
        // beside a protected file they would stay, protected too, and block later writers.
        let must_not_lock = if connection.is_readonly(MAIN_DB)? && !unlocked_state.has_log {
            cannot_create_log(&self.open(&uri(path, "nolock=1"), None)?.inner)
        } else {
            self.read_only && !has_logged_pages(path) && cannot_create_log(&connection)
        };
        if must_not_lock {
            self.open(&uri(path, "immutable=1"), Some(unlocked_state))
        } else {
            Ok(connection)
        }
    }

    pub(super) fn connect_reader(&self) -> rusqlite::Result<PooledConnection> {
        let connection = self.connect()?;
        connection.reset()?;
        connection.pragma_update(None, "cache_size", -READER_CACHE_KIB)?;
        if self.memory_map {
            connection.pragma_update(None, "mmap_size", MAPPED_BYTES)?;
        }
        connection.execute_batch(&self.stand_ins)?;
        connection.execute_batch("PRAGMA query_only = ON")?;
        Ok(connection)
    }

    /// Whether this connection takes no locks, and the file has changed under it.
    pub(super) fn is_outdated(&self, connection: &PooledConnection) -> bool {
        let unlocked = connection.unlocked_state.as_ref().zip(self.shared.path.as_ref());
        unlocked.is_some_and(|(unlocked_state, path)| *unlocked_state != state_of(path))
    }

    fn open(
        &self,
        target: &Path,
        unlocked_state: Option<FileState>,
    ) -> rusqlite::Result<PooledConnection> {
        // SQLite falls back to reading where the file is write-protected.
        let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_CREATE;
        let connection = Connection::open_with_flags(target, flags)?;
        connection.set_prepared_statement_cache_capacity(64);
        // A host's trigger or view may have a string in double quotes, as the shell allows.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)?;
        // Some systems switch this on, and it would forbid the upgrade to format 2.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, false)?;
        rusqlite::vtab::array::load_module(&connection)?;
        let connection = PooledConnection::new(connection, self.shared.clone(), unlocked_state);
        connection.wait_up_to(self.timeout)?;
        Ok(connection)
    }
}

/// The path of one of the files that SQLite keeps beside a database.
pub(super) fn sidecar(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn has_logged_pages(path: &Path) -> bool {
    fs::metadata(sidecar(path, "-wal")).is_ok_and(|log| log.len() > 0)
}

fn state_of(path: &Path) -> FileState {
    let modified = fs::metadata(path).and_then(|file| file.modified()).ok();
    FileState { modified, has_log: has_logged_pages(path) || sidecar(path, "-shm").exists() }
}

fn cannot_create_log(connection: &Connection) -> bool {
    connection.execute_batch("SELECT 1 FROM sqlite_schema").is_err_and(|error| {
        error.sqlite_error().is_some_and(|error| {
            error.code == ErrorCode::CannotOpen
                || error.extended_code == rusqlite::ffi::SQLITE_READONLY_DIRECTORY
        })
    })
}

fn uri(path: &Path, parameter: &str) -> PathBuf {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02X}")).collect();
    format!("file:{escaped}?{parameter}").into()
}
