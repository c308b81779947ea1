//! Reads a long run of records on two cores.
//!
//! This thread cuts the input into batches, and completes each record in order. Another reads a
//! batch's fields meanwhile. Whatever that cannot parse is read again here, to say what is wrong.

use std::ops::Range;
use std::sync::mpsc::{self, Sender};
use std::thread;

use super::Reader;
use super::cursor::Cursor;
use crate::collection::spool;
use crate::collection::types::{owned, raw};
use crate::error::{Error, Result};
use crate::transfer::read::fields::{FieldReader, Reading};

/// A second thread does not pay for fewer.
const FIRST_RECORDS: u64 = 2000;
const BATCH_RECORDS: usize = 2048;
const BATCH_BYTES: usize = 512 << 10;
/// The other thread hands over this many at a time.
const HANDFUL: usize = 128;

/// Moves to the next record, and says whether there is one.
type Advance = fn(&mut Cursor<'_>) -> Result<bool>;

#[derive(Default)]
struct Batch {
    json: String,
    /// Each record's line, and its place in `json`.
    records: Vec<(u64, Range<usize>)>,
    end: Option<End>,
}

/// Some records' readings. Their values come in one buffer: freeing each on another thread than the
/// one that made it takes longer than reading it.
struct Handful<'j> {
    /// Without their values. `None` is a record that could not be parsed.
    readings: Vec<Option<Reading<'j>>>,
    values: Vec<u8>,
}

/// Why no record follows a batch.
enum End {
    Reached,
    BetweenRecords(Error),
    InRecord(Error),
}

impl Reader<'_, '_> {
    pub(super) fn records_while(
        &mut self,
        cursor: &mut Cursor<'_>,
        advance: Advance,
    ) -> Result<()> {
        let must_stay = self.field_map.table.columns.iter().any(|column| column.is_custom);
        while must_stay || self.drafter.count < FIRST_RECORDS {
            if !advance(cursor)? {
                return Ok(());
            }
            self.record(cursor, None)?;
        }
        let (mut batch, mut fields) = (Batch::cut(cursor, advance), self.drafter.fields.clone());
        let width = self.field_map.table.columns.len();
        let end = loop {
            let next = thread::scope(|scope| {
                let (sender, readings) = mpsc::channel();
                // Without that thread there are no readings, and each record is read here.
                let _ =
                    thread::Builder::new().spawn_scoped(scope, || batch.read(&mut fields, sender));
                let next = if batch.end.is_none() {
                    Batch::cut(cursor, advance)
                } else {
                    Batch::default()
                };
                self.complete(
                    &batch,
                    readings.into_iter().flat_map(|it: Handful<'_>| it.unpacked(width)),
                )
                .map(|()| next)
            })?;
            if let Some(end) = std::mem::replace(&mut batch, next).end {
                break end;
            }
        };
        self.drafter
            .fields
            .seen
            .iter_mut()
            .zip(fields.seen)
            .for_each(|(here, there)| *here |= there);
        match end {
            End::Reached => Ok(()),
            End::BetweenRecords(error) => Err(error),
            End::InRecord(error) => Err(self.in_next_record(error)),
        }
    }

    fn complete<'j>(
        &mut self,
        batch: &Batch,
        mut readings: impl Iterator<Item = Option<Reading<'j>>>,
    ) -> Result<()> {
        batch.records.iter().try_for_each(|(line, place)| match readings.next().flatten() {
            Some(reading) => {
                let outcome = self.drafter.complete(*line, reading, None);
                self.drafter.emit(*line, outcome)
            }
            None => self.record(&mut Cursor::over_taken(&batch.json[place.clone()], *line), None),
        })
    }
}

impl Batch {
    fn cut(cursor: &mut Cursor<'_>, advance: Advance) -> Self {
        let mut batch = Self { json: String::with_capacity(BATCH_BYTES), ..Self::default() };
        while batch.end.is_none()
            && batch.records.len() < BATCH_RECORDS
            && batch.json.len() < BATCH_BYTES
        {
            batch.end = batch.take_next(cursor, advance).err();
        }
        batch
    }

    fn take_next(&mut self, cursor: &mut Cursor<'_>, advance: Advance) -> Result<(), End> {
        if !advance(cursor).map_err(End::BetweenRecords)? {
            return Err(End::Reached);
        }
        cursor.peek().map_err(End::BetweenRecords)?;
        let (line, start) = (cursor.line(), self.json.len());
        let copy = |json: &str| {
            self.json.push_str(json);
            Ok(())
        };
        cursor.take(copy).map_err(End::InRecord)?;
        self.records.push((line, start..self.json.len()));
        Ok(())
    }

    fn read<'j>(&'j self, fields: &mut FieldReader<'_>, handfuls: Sender<Handful<'j>>) {
        for records in self.records.chunks(HANDFUL) {
            let mut values = Vec::with_capacity(HANDFUL * 256);
            let read = |(_, place): &(u64, Range<usize>)| {
                let mut reading = fields.read(&raw::members(&self.json[place.clone()]).ok()?);
                for cell in std::mem::take(&mut reading.cells) {
                    spool::encode(cell.as_ref().map(Into::into), &mut values);
                }
                Some(reading)
            };
            let readings = records.iter().map(read).collect();
            // Nobody listens once a record has refused the file.
            if handfuls.send(Handful { readings, values }).is_err() {
                return;
            }
        }
    }
}

impl<'j> Handful<'j> {
    /// Gives each reading its values only when it is asked for, so that it reuses the last one's memory.
    fn unpacked(self, width: usize) -> impl Iterator<Item = Option<Reading<'j>>> {
        let mut at = 0;
        self.readings.into_iter().map(move |reading| {
            let (reading, mut rest) = (reading?, &self.values[at..]);
            let mut cells = Vec::with_capacity(width);
            while cells.len() < width {
                cells.push(spool::decode_next(&mut rest)?.map(owned));
            }
            at = self.values.len() - rest.len();
            Some(Reading { cells, ..reading })
        })
    }
}
