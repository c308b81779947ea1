//! A record that has been read, and the temporary file in which it waits to be written.

use rusqlite::types::ValueRef;

use crate::collection::spool::{Spool, SpoolWriter, SpooledRow};
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::record::types::SqlValue;
use crate::record::types::cell::text_of;
use crate::record::{KEY, Table};

/// How many records are read back, and perhaps inserted, at once.
pub(super) const BATCH: usize = 64;

/// Where a record is in its file. Both numbers start at 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) record: u64,
    pub(crate) line: u64,
}

impl Place {
    pub(crate) fn locate(self, error: ImportError) -> ImportError {
        error.in_record(self.record).on_line(self.line)
    }
}

#[derive(Debug)]
pub(crate) struct OwnedRecord {
    pub(crate) place: Place,
    /// One for each column. `None` is a field that the record does not give.
    pub(crate) cells: Vec<Option<SqlValue>>,
    /// A field that the record does not state itself. It fills a new row, and overwrites nothing.
    pub(crate) implied: Option<usize>,
    /// What a collection's hooks have found while reading, and need again while writing.
    pub(crate) extra: Option<String>,
}

/// An [`OwnedRecord`] that has been read back, and borrows its values.
pub(crate) struct RecordRef<'a> {
    pub(crate) place: Place,
    pub(crate) cells: SpooledRow<'a>,
    pub(crate) implied: Option<usize>,
    pub(crate) extra: Option<&'a str>,
}

impl<'a> RecordRef<'a> {
    /// The value at a position, unless it is absent or null.
    pub(crate) fn value(&self, position: usize) -> Option<ValueRef<'a>> {
        self.cells[position].filter(|&value| value != ValueRef::Null)
    }

    /// The values that it gives, each with its position.
    pub(super) fn values(&self) -> Vec<(usize, ValueRef<'a>)> {
        (0..self.cells.len()).filter_map(|at| Some((at, self.value(at)?))).collect()
    }

    pub(crate) fn refuse(&self, error: ImportError) -> Error {
        self.place.locate(error).into()
    }

    /// Takes apart, from its end, what [`RecordSpool::push`] has written.
    fn of(mut cells: SpooledRow<'a>) -> Self {
        let extra = cells.pop().flatten().and_then(|extra| text_of(extra).ok());
        let mut number = || cells.pop()??.as_i64().ok().map(i64::cast_unsigned);
        let implied = number().map(|at| at as usize);
        let place = Place { line: number().unwrap_or(0), record: number().unwrap_or(0) };
        Self { place, cells, implied, extra }
    }
}

/// Collects [`Records`].
#[derive(Default)]
pub(super) struct RecordSpool {
    spool: SpoolWriter,
    pub(super) count: u64,
    highest_key: i64,
}

impl RecordSpool {
    pub(super) fn push(&mut self, record: &OwnedRecord) -> Result<()> {
        let OwnedRecord { place, cells, implied, extra } = record;
        if let Some(SqlValue::Integer(key)) = cells[KEY] {
            self.highest_key = self.highest_key.max(key);
        }
        self.count += 1;
        let cells = cells.iter().map(|cell| cell.as_ref().map(ValueRef::from));
        let numbers = [Some(place.record), Some(place.line), implied.map(|at| at as u64)]
            .map(|number| Some(ValueRef::Integer(number?.cast_signed())));
        self.spool.push(cells.chain(numbers).chain([extra.as_deref().map(ValueRef::from)]))
    }

    pub(super) fn finish(self) -> Result<Records> {
        let Self { spool, count, highest_key } = self;
        Ok(Records { spool: spool.finish()?, count, highest_key })
    }
}

/// Records in order, in bounded memory. They can be gone through any number of times.
pub(crate) struct Records {
    spool: Spool,
    pub(super) count: u64,
    /// The highest integer key among them, above which new keys are safe to give out.
    pub(super) highest_key: i64,
}

impl Records {
    pub(crate) fn for_each(
        &mut self,
        mut visit: impl FnMut(&RecordRef<'_>) -> Result<()>,
    ) -> Result<()> {
        self.for_each_batch(|batch| batch.iter().try_for_each(&mut visit))
    }

    pub(super) fn for_each_batch(
        &mut self,
        mut visit: impl FnMut(&[RecordRef<'_>]) -> Result<()>,
    ) -> Result<()> {
        self.spool.rewind()?;
        loop {
            let batch: Vec<_> =
                self.spool.next_rows(BATCH)?.into_iter().map(RecordRef::of).collect();
            if batch.is_empty() {
                return Ok(());
            }
            visit(&batch)?;
        }
    }
}

/// The refusal of a record that leaves out a field which a new row needs.
pub(super) fn missing(table: &Table, position: usize) -> ImportError {
    let name = table.columns[position].name;
    ImportError::new("is missing or null").in_field(name).with_hint(ImportHint::Map(name))
}
