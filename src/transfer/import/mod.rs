//! The importer. It first reads and checks the whole file with no lock held, then writes it at once.

mod bulk;
mod duplicates;
mod load;
mod options;
mod report;
mod stage;

use std::io::Read;

use crate::collection::schema::unique_keys;
use crate::collection::{Collection, Editable, Record};
use crate::database::{Ending, Link, Source};
use crate::error::{Error, Result};
pub(crate) use crate::transfer::read::Draft;
pub use options::{ImportOptions, OnConflict};
pub use report::{ImportProgress, ImportReport};
pub(crate) use stage::{Finish, Staged, Watched};

/// Importing.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Imports JSON into the table, all or nothing, in bounded memory.
    ///
    /// The [guide](crate::guide::import_export) lists the accepted forms and the limits.
    ///
    /// # Errors
    /// [`Error::Import`] with the place and cause; [`Error::UnknownField`] for a mapping to no
    /// field; or a [storage error](Error).
    pub fn import(&self, json: impl Read, mut options: ImportOptions<'_>) -> Result<ImportReport> {
        let staged = Staged::read(R::table(), json, &mut options, &Finish::NONE)?;
        self.load(staged, options, |_| Ok(true))
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Writes staged records, if `is_wanted` still says so once the write lock is held.
    pub(crate) fn load(
        &self,
        mut staged: Staged,
        mut options: ImportOptions<'_>,
        is_wanted: impl FnOnce(&Link) -> Result<bool>,
    ) -> Result<ImportReport> {
        let keys = self.reading(|link| unique_keys(link, R::table()))?;
        // Skipping or updating would hide a record that repeats an earlier one. Failing cannot,
        // so there the slow search for it waits until the table has refused something.
        let searches_first = options.on_conflict != OnConflict::Fail;
        if searches_first {
            duplicates::refuse_repeats(&mut staged, &keys)?;
        }

        let ending = if options.dry_run { Ending::RollBack } else { Ending::Commit };
        let outcome = self.source.writing(ending, |link| {
            if is_wanted(link)? {
                load::write(link, &mut staged, &keys, &mut options)
            } else {
                Ok(ImportReport::default())
            }
        });

        if !searches_first && matches!(outcome, Err(Error::Import(_) | Error::Duplicate(_))) {
            duplicates::refuse_repeats(&mut staged, &keys)?;
        }
        outcome
    }
}
