//! The importer. It first reads and checks the whole file with no lock held, then writes it at once.

mod destination;
pub(crate) mod draft;
mod entries;
pub(crate) mod field_map;
mod fields;
mod ignored;
mod labels;
mod options;
mod parked;
mod presets;
mod problems;
pub(crate) mod read_rules;
mod report;
pub(crate) mod rows;
mod rules;
mod settings;
mod stage;
mod text;
mod upload;

use std::io::Read;

use crate::collection::Collection;
use crate::database::{CommitMode, Source};
use crate::error::{Error, Result};
use crate::record::{Editable, Record};
use destination::Destination;
use problems::Problems;
use rows::duplicates;
use stage::Staged;

pub(crate) use options::AccountOptions;
pub use options::{ImportOptions, OnConflict};
pub(crate) use parked::Parked;
pub use report::{ImportProgress, ImportReport, KeyToReview};
pub(crate) use rows::Load;
pub(crate) use rules::{NoRules, Plan, Rules, Ruling};
pub use settings::ImportFormat;
pub(crate) use stage::Watched;

/// Importing.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Imports JSON or CSV into the table, all or nothing, in bounded memory.
    ///
    /// **By default an import ignores its view.** It adds rows anywhere in the table, with the
    /// file's keys and values, and [`OnConflict::Update`] overwrites rows that the view does not
    /// show. For a file from someone who may write only some rows, use
    /// [`within_view`](ImportOptions::within_view), [`fix`](ImportOptions::fix) and
    /// [`new_keys`](ImportOptions::new_keys).
    ///
    /// The [guide](crate::guide::import_export) lists the accepted forms and the limits.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let report = plans.import("id,name,note\n1,Free,\n2,Pro,new\n".as_bytes(), ImportOptions::new())?;
    /// assert_eq!((report.added, report.ignored_keys), (2, vec!["note".into()]));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Import`] with the place and cause; [`Error::UnknownField`] for an option that names
    /// no field; [`Error::InvalidValue`] for one that does not suit its field; or a [storage error](Error).
    pub fn import(&self, input: impl Read, options: ImportOptions<'_>) -> Result<ImportReport> {
        self.import_with(input, options, &mut NoRules)
    }
}

/// A file that has been read, and that waits to be written.
pub(crate) struct Pending<'o> {
    pub(super) staged: Staged,
    pub(crate) destination: Destination,
    options: ImportOptions<'o>,
    problems: Problems,
}

impl Pending<'_> {
    fn refuse_repeats(&mut self) -> Result<()> {
        duplicates::refuse_repeats(&mut self.staged, &self.destination.keys, &mut self.problems)
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    pub(crate) fn import_with(
        &self,
        input: impl Read,
        options: ImportOptions<'_>,
        rules: &mut dyn Rules,
    ) -> Result<ImportReport> {
        self.load(self.stage(input, options, rules)?, |mut load| load.write(rules))
    }

    pub(crate) fn stage<'o>(
        &self,
        input: impl Read,
        mut options: ImportOptions<'o>,
        rules: &mut dyn Rules,
    ) -> Result<Pending<'o>> {
        let is_nested = self.source.refuse_inside_transaction().is_err();
        let destination = self.reading(|connection| {
            let quirks = Self::quirks(connection)?;
            Destination::of(connection, R::table(), &self.query, quirks, &options, is_nested)
        })?;
        let mut problems = Problems::new(options.dry_run);
        match Staged::read(&destination, input, &mut options, rules, &mut problems) {
            Ok(staged) => Ok(Pending { staged, destination, options, problems }),
            Err(error) => problems.conclude(Err(error)),
        }
    }

    /// Takes the write lock, and has `write` write the records, all or nothing.
    pub(crate) fn load(
        &self,
        mut pending: Pending<'_>,
        write: impl FnOnce(Load<'_, '_>) -> Result<ImportReport>,
    ) -> Result<ImportReport> {
        let ImportOptions { on_conflict, dry_run, .. } = pending.options;
        // Skipping or updating would hide a record that repeats an earlier one. Failing cannot,
        // so there the slow search for it waits until the table has refused something.
        let searches_first = on_conflict != OnConflict::Fail || dry_run;
        let ending = if dry_run { CommitMode::RollBack } else { CommitMode::Alone };
        let run = || {
            if searches_first {
                pending.refuse_repeats()?;
            }
            let outcome = self.source.writing(ending, |connection| {
                R::around_write(&self.settings, connection, || {
                    write(Load { connection, pending: &mut pending })
                })
            });
            if !searches_first && matches!(outcome, Err(Error::Import(_) | Error::Duplicate(_))) {
                pending.refuse_repeats()?;
            }
            outcome
        };
        let outcome = run();
        pending.problems.conclude(outcome)
    }
}
