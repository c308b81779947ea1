//! The first stage of an import: every record is checked and parked, and no lock is held.

use std::cell::Cell as Counter;
use std::io::{self, Read};

use rusqlite::types::ValueRef;

use super::report::PROGRESS_STEP;
use super::{Draft, ImportOptions, ImportProgress, OnConflict};
use crate::collection::spool::{Cells, Spool, SpoolWriter};
use crate::collection::table::{KEY, Table};
use crate::collection::types::Cell;
use crate::error::{Error, ImportError, Result};
use crate::transfer::read::{IgnoredKeys, Keys, read_records};

/// A collection's own last step on its records, run on up to `batch` of them at a time.
pub(crate) struct Finish<'a> {
    pub(crate) batch: usize,
    pub(crate) apply: &'a dyn Fn(&mut [Draft]) -> Result<()>,
}

impl Finish<'_> {
    pub(crate) const NONE: Self = Self { batch: 1, apply: &|_| Ok(()) };
}

pub(crate) struct Staged {
    pub(super) table: &'static Table,
    spool: Spool,
    pub(super) count: u64,
    /// The highest integer key in the file, above which new keys are safe to give out.
    pub(super) highest_key: i64,
    pub(super) ignored_keys: Vec<String>,
}

/// A parked record.
pub(super) struct Parked<'a> {
    pub(super) record: u64,
    line: u64,
    pub(super) cells: Cells<'a>,
}

impl Parked<'_> {
    pub(super) fn refuse(&self, error: ImportError) -> Error {
        error.in_record(self.record).on_line(self.line).into()
    }
}

impl Staged {
    pub(crate) fn read(
        table: &'static Table,
        input: impl Read,
        options: &mut ImportOptions<'_>,
        finish: &Finish<'_>,
    ) -> Result<Self> {
        let allows_partial = options.on_conflict == OnConflict::Update;
        let keys = Keys::new(table, &options.mappings, &options.ignored, allows_partial)?;
        let mut ignored = IgnoredKeys::new(options.strict);
        let pointer = options.pointer.clone();
        let bytes = Counter::new(0);

        let (mut spool, mut count, mut highest_key) = (SpoolWriter::new(), 0, 0);
        let mut park = |batch: &mut Vec<Draft>, is_last: bool| -> Result<()> {
            (finish.apply)(batch)?;
            for draft in batch.drain(..) {
                if let Some(Cell::Integer(key)) = draft.cells[KEY] {
                    highest_key = highest_key.max(key);
                }
                let cells = draft.cells.iter().map(|cell| cell.as_ref().map(ValueRef::from));
                spool.push(cells.chain([Some(ValueRef::Integer(draft.line.cast_signed()))]))?;
                count += 1;
            }
            // Batches are for slow work, where each deserves a report.
            if is_last || finish.batch > 1 || count % PROGRESS_STEP == 0 {
                options.report(ImportProgress::Reading { records: count, bytes: bytes.get() });
            }
            Ok(())
        };

        let mut batch = Vec::new();
        let input = Watched(input, |chunk: &[u8]| bytes.update(|sum| sum + chunk.len() as u64));
        read_records(input, &pointer, &keys, &mut ignored, &mut |draft| {
            batch.push(draft);
            if batch.len() < finish.batch { Ok(()) } else { park(&mut batch, false) }
        })?;
        park(&mut batch, true)?;
        Ok(Self {
            table,
            spool: spool.finish()?,
            count,
            highest_key,
            ignored_keys: ignored.into_sorted(),
        })
    }

    /// Visits the records from the first. This can be done any number of times.
    pub(super) fn for_each(
        &mut self,
        mut visit: impl FnMut(&Parked<'_>) -> Result<()>,
    ) -> Result<()> {
        self.spool.rewind()?;
        let mut record = 0;
        while let Some(mut cells) = self.spool.next_row()? {
            record += 1;
            let line =
                cells.pop().flatten().and_then(|line| line.as_i64().ok()).unwrap_or_default();
            visit(&Parked { record, line: line.cast_unsigned(), cells })?;
        }
        Ok(())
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
