//! Copying a live database to a new file.

use std::path::Path;
use std::{fs, io};

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};

use super::Database;
use super::connect::sidecar;
use super::transaction::Access;
use crate::error::{Error, Result};

impl Database {
    /// Copies one consistent state of the database, your own tables included, to a new file.
    ///
    /// Writers carry on meanwhile. The copy appears whole or not at all, is readable by its owner
    /// only, and needs no `-wal` file, so it is also the form in which to ship a database.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("app.db");
    /// # let db = tablekeep::Database::in_memory()?;
    /// # tablekeep::ElementCollectionInitializer::generate(&db)?;
    /// db.backup(&path)?;
    /// let copy = tablekeep::Database::open(&path)?;
    /// assert_eq!(tablekeep::ElementCollection::new(&copy).len()?, 118);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Io`], of the kind `AlreadyExists` if the destination or a journal of that name
    /// exists; or another [storage error](Error).
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<()> {
        let destination = destination.as_ref();
        let failed = || Error::io(format!("back up to {destination:?}"));
        let path = std::path::absolute(destination).map_err(failed())?;
        let folder = path.parent().unwrap_or(&path);

        // SQLite would replay a leftover journal into the copy.
        for taken in [path.clone(), sidecar(&path, "-wal"), sidecar(&path, "-journal")] {
            if taken.symlink_metadata().is_ok() {
                let message = format!("{taken:?} already exists");
                return Err(failed()(io::Error::new(io::ErrorKind::AlreadyExists, message)));
            }
        }

        let partial = tempfile::NamedTempFile::with_prefix_in(".tablekeep-", folder);
        let partial = partial.map_err(failed())?.into_temp_path();
        let copy = self.reading(|connection| copy_to(connection, &partial))?;
        copy.close().map_err(|(_, error)| error)?;

        partial.persist_noclobber(&path).map_err(|refused| failed()(refused.error))?;
        if cfg!(unix) {
            fs::File::open(folder).and_then(|folder| folder.sync_all()).map_err(failed())?;
        }
        Ok(())
    }
}

/// Copies the pages of a database into an empty file, and returns a connection to that.
pub(crate) fn copy_to(source: &Connection, file: &Path) -> Result<Connection> {
    let mut copy = Connection::open(file)?;
    // One step, because a backup in several restarts after every write.
    if Backup::new(source, &mut copy)?.step(-1)? != StepResult::Done {
        return Err(Error::Busy);
    }
    copy.execute_batch("PRAGMA journal_mode = DELETE")?;
    Ok(copy)
}
