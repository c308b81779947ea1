//! Runs an import: first all of the reading, and then all of the writing.

use std::io::Read;
use std::mem;

use super::destination::Destination;
use super::hooks::{NoHooks, ReadHooks, WriteHooks};
use super::options::{ImportOptions, OnConflict};
use super::pending::Pending;
use super::problems::Problems;
use super::read::read;
use super::report::ImportReport;
use super::rows;
use crate::collection::Collection;
use crate::database::{CommitMode, PooledConnection, Source};
use crate::error::{Error, Result};
use crate::record::{Editable, Record};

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
        self.import_with(input, options, &mut NoHooks)
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Both halves of an import. A seed calls them one by one, since it has work between them.
    pub(crate) fn import_with(
        &self,
        input: impl Read,
        options: ImportOptions<'_>,
        hooks: &mut (impl ReadHooks + WriteHooks),
    ) -> Result<ImportReport> {
        let pending = self.read_import(input, options, hooks)?;
        self.write_import(pending, |connection, pending| rows::write(connection, pending, hooks))
    }

    /// Reads and checks the whole file. It takes no lock.
    pub(crate) fn read_import<'o>(
        &self,
        input: impl Read,
        mut options: ImportOptions<'o>,
        hooks: &mut dyn ReadHooks,
    ) -> Result<Pending<'o>> {
        let is_nested = self.source.refuse_inside_transaction().is_err();
        let destination = self.reading(|connection| {
            let quirks = Self::quirks(connection)?;
            Destination::of(connection, R::table(), &self.query, quirks, &options, is_nested)
        })?;
        let (mut problems, mut progress) =
            (Problems::new(options.dry_run), mem::take(&mut options.progress));
        match read(input, &destination, &options, hooks, &mut problems, &mut progress) {
            Ok((records, report)) => {
                Ok(Pending { destination, records, report, problems, progress })
            }
            Err(error) => problems.conclude(Err(error)),
        }
    }

    /// Takes the write lock, and has `write` write the records, all or nothing.
    pub(crate) fn write_import(
        &self,
        mut pending: Pending<'_>,
        write: impl FnOnce(&PooledConnection, &mut Pending<'_>) -> Result<ImportReport>,
    ) -> Result<ImportReport> {
        let Destination { on_conflict, is_dry_run, .. } = pending.destination;
        // Skipping or updating would hide a record that repeats an earlier one. Failing cannot,
        // so there the slow search for it waits until the table has refused something.
        let searches_first = on_conflict != OnConflict::Fail || is_dry_run;
        let mode = if is_dry_run { CommitMode::RollBack } else { CommitMode::Alone };
        let run = || {
            if searches_first {
                rows::refuse_duplicates(&mut pending)?;
            }
            let outcome = self.source.writing(mode, |connection| {
                R::around_write(&self.settings, connection, || write(connection, &mut pending))
            });
            if !searches_first && matches!(outcome, Err(Error::Import(_) | Error::Duplicate(_))) {
                rows::refuse_duplicates(&mut pending)?;
            }
            outcome
        };
        let outcome = run();
        pending.problems.conclude(outcome)
    }
}
