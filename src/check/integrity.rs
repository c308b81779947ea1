//! SQLite's own check of the file.

use rusqlite::MAIN_DB;

use crate::collection::check::{messages, or_damage};
use crate::database::{Database, PooledConnection, copy_to};
use crate::error::{Error, Result};

const INTEGRITY: &str = "SELECT * FROM pragma_integrity_check WHERE integrity_check <> 'ok'";

pub(super) fn complaints(database: &Database) -> Result<Vec<String>> {
    // FTS5 would check an index against what the connection last saw of it.
    or_damage(database.reading_afresh(integrity))
}

/// SQLite does not load the CHECKs of a file that it cannot write to, so it would pass any row.
fn integrity(connection: &PooledConnection) -> Result<Vec<String>> {
    if !connection.is_readonly(MAIN_DB)? {
        return messages(connection, INTEGRITY, []);
    }
    let folder = tempfile::tempdir().map_err(Error::io("make a temporary folder"))?;
    messages(&copy_to(connection, &folder.path().join("copy.db"))?, INTEGRITY, [])
}
