//! The first stage of an import: every record is checked and parked, and no lock is held.

use std::cell::Cell as Counter;
use std::io::{self, Read};

use super::destination::Destination;
use super::draft::{Draft, Drafter};
use super::entries::read_records;
use super::field_map::FieldMap;
use super::options::{ImportOptions, OnConflict};
use super::parked::Parked;
use super::problems::Problems;
use super::read_rules::ReadRules;
use super::report::{ImportProgress, ImportReport, PROGRESS_STEP};
use crate::collection::spool::{Spool, SpoolWriter};
use crate::error::{ImportError, Result};
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};

pub(super) const BATCH: usize = 64;

pub(crate) struct Staged {
    pub(super) table: &'static Table,
    spool: Spool,
    pub(super) count: u64,
    /// The highest integer key in the file, above which new keys are safe to give out.
    pub(super) highest_key: i64,
    pub(super) report: ImportReport,
}

impl Staged {
    pub(super) fn read(
        destination: &Destination,
        input: impl Read,
        options: &mut ImportOptions<'_>,
        rules: &mut dyn ReadRules,
        problems: &mut Problems,
    ) -> Result<Self> {
        let (settings, allows_partial) =
            (options.reading.clone(), options.on_conflict == OnConflict::Update);
        let Destination { table, presets, .. } = destination;
        let dialect = rules.dialect();
        let field_map = FieldMap::new(
            table,
            &settings,
            destination.required(),
            presets.fields.clone(),
            allows_partial,
            dialect,
        )?;
        let bytes = Counter::new(0);
        let input = Watched(input, |chunk: &[u8]| bytes.update(|sum| sum + chunk.len() as u64));

        let (mut spool, mut count, mut highest_key) = (SpoolWriter::new(), 0, 0);
        let mut park =
            |rules: &dyn ReadRules, batch: &mut Vec<Draft>, is_last: bool| -> Result<()> {
                rules.finish(batch)?;
                for draft in batch.drain(..) {
                    if let Some(SqlValue::Integer(key)) = draft.cells[KEY] {
                        highest_key = highest_key.max(key);
                    }
                    Parked::push(&draft, &mut spool)?;
                    count += 1;
                }
                // Batches are for slow work, where each deserves a report.
                if is_last || dialect.slow_batch.is_some() || count % PROGRESS_STEP == 0 {
                    options.report(ImportProgress::Reading { records: count, bytes: bytes.get() });
                }
                Ok(())
            };

        let (mut batch, mut report) = (Vec::new(), ImportReport::default());
        let mut accept = |rules: &dyn ReadRules, outcome: Result<Draft, ImportError>| {
            match outcome.and_then(|draft| presets.admit(table, draft)) {
                Ok(draft) if draft.is_skipped => report.skipped += 1,
                Ok(draft) => batch.push(draft),
                Err(problem) => problems.note(problem)?,
            }
            if batch.len() < dialect.slow_batch.unwrap_or(1) {
                Ok(())
            } else {
                park(rules, &mut batch, false)
            }
        };
        let mut drafter = Drafter::new(&field_map, settings.strict, rules, &mut accept);
        read_records(input, &settings, &mut drafter)?;
        let (seen, ignored) = (drafter.seen().to_vec(), drafter.ignored);
        rules.conclude(&seen).into_iter().try_for_each(|problem| problems.note(problem))?;
        park(rules, &mut batch, true)?;
        report.ignored_keys = ignored.into_sorted();
        Ok(Self { table, spool: spool.finish()?, count, highest_key, report })
    }

    /// Visits the records from the first, in batches of up to [`BATCH`]. This can be done again.
    pub(crate) fn for_each(
        &mut self,
        mut visit: impl FnMut(&[Parked<'_>]) -> Result<()>,
    ) -> Result<()> {
        self.spool.rewind()?;
        loop {
            let batch: Vec<_> = self.spool.next_rows(BATCH)?.into_iter().map(Parked::of).collect();
            if batch.is_empty() {
                return Ok(());
            }
            visit(&batch)?;
        }
    }
}

/// A reader that shows a closure each chunk that passes.
pub(crate) struct Watched<R, F>(pub(crate) R, pub(crate) F);

impl<R: Read, F: FnMut(&[u8])> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        (self.1)(&buffer[..count]);
        Ok(count)
    }
}
