//! A record on its way from the first stage of an import to the second.

use rusqlite::types::ValueRef;

use super::draft::{Draft, Notes, Place};
use crate::collection::spool::{SpoolWriter, SpooledRow};
use crate::error::{Error, ImportError, Result};

/// A [`Draft`] that has been read back from a spool.
pub(crate) struct Parked<'a> {
    pub(super) place: Place,
    pub(crate) cells: SpooledRow<'a>,
    pub(crate) notes: Notes<ValueRef<'a>>,
    pub(super) implied: Option<usize>,
}

impl<'a> Parked<'a> {
    pub(super) fn push(draft: &Draft, spool: &mut SpoolWriter) -> Result<()> {
        let Draft { place, cells, notes, implied, .. } = draft;
        let values = cells.iter().chain(notes).map(|cell| cell.as_ref().map(ValueRef::from));
        let numbers = [Some(place.record), Some(place.line), implied.map(|at| at as u64)];
        spool.push(
            values.chain(numbers.map(|number| Some(ValueRef::Integer(number?.cast_signed())))),
        )
    }

    /// Takes apart, from its end, what [`push`](Self::push) has written.
    pub(super) fn of(mut row: SpooledRow<'a>) -> Self {
        let mut number = || row.pop()??.as_i64().ok().map(i64::cast_unsigned);
        let implied = number().map(|at| at as usize);
        let place = Place { line: number().unwrap_or(0), record: number().unwrap_or(0) };
        let mut notes = Notes::default();
        notes.iter_mut().rev().for_each(|note| *note = row.pop().flatten());
        Self { place, cells: row, notes, implied }
    }

    /// The value at a position, unless it is absent or null.
    pub(crate) fn value(&self, position: usize) -> Option<ValueRef<'a>> {
        self.cells.get(position).copied().flatten().filter(|&value| value != ValueRef::Null)
    }

    pub(crate) fn refuse(&self, error: ImportError) -> Error {
        self.place.locate(error).into()
    }
}
