//! Reads a long run of records on two cores.
//!
//! This thread cuts the input into batches, and completes each record in order. Another reads the
//! batches' fields meanwhile. Whatever that finds amiss is read again here, to say what is wrong.

use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use rusqlite::types::ValueRef;

use super::Reader;
use super::cursor::Cursor;
use crate::collection::spool;
use crate::error::{Error, Result};
use crate::record::types::{owned, raw_json};
use crate::transfer::import::field_map::FieldMap;
use crate::transfer::import::fields::{FieldReader, Reading};

/// A second thread does not pay for fewer.
const FIRST_RECORDS: u64 = 2000;
const BATCH_RECORDS: usize = 1024;
const BATCH_BYTES: usize = 128 << 10;
/// The other thread has several batches waiting, since a core that falls idle is slow to wake.
const BATCHES_AHEAD: usize = 8;

/// Moves to the next record, and says whether there is one.
type Advance = fn(&mut Cursor<'_>) -> Result<bool>;

#[derive(Default)]
struct Batch {
    json: String,
    records: Vec<Record>,
    /// The readings come in one buffer: freeing each value on another thread than the one that made
    /// it takes longer than reading it.
    packed: Vec<u8>,
    end: Option<End>,
}

struct Record {
    line: u64,
    in_json: Range<usize>,
    /// Empty unless its fields have been read.
    in_packed: Range<usize>,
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
        let may_move = !self.field_map.table.columns.iter().any(|column| column.is_custom);
        loop {
            if may_move && self.drafter.count == FIRST_RECORDS {
                match self.on_two_threads(cursor, advance)? {
                    Some(End::Reached) => return Ok(()),
                    Some(End::BetweenRecords(error)) => return Err(error),
                    Some(End::InRecord(error)) => return Err(self.in_next_record(error)),
                    None => {}
                }
            }
            if !advance(cursor)? {
                return Ok(());
            }
            self.record(cursor, None)?;
        }
    }

    /// Reads all the rest, or nothing if no thread can be started.
    fn on_two_threads(&mut self, cursor: &mut Cursor<'_>, advance: Advance) -> Result<Option<End>> {
        let (field_map, mut seen) = (self.field_map, Vec::new());
        let end = thread::scope(|scope| {
            let ((to_read, unread), (to_complete, read)) = (mpsc::channel(), mpsc::channel());
            let work = || seen = read_each(unread, field_map, to_complete);
            match thread::Builder::new().spawn_scoped(scope, work) {
                Ok(_) => self.feed(cursor, advance, to_read, read),
                Err(_) => Ok(None),
            }
        })?;
        let seen = self.drafter.fields.seen.iter_mut().zip(seen);
        seen.for_each(|(here, there)| *here |= there);
        Ok(end)
    }

    /// Gives `None` only if the other thread has panicked, which its scope then passes on.
    fn feed(
        &mut self,
        cursor: &mut Cursor<'_>,
        advance: Advance,
        to_read: Sender<Batch>,
        read: Receiver<Batch>,
    ) -> Result<Option<End>> {
        let (mut ahead, mut is_all_cut) = (0, false);
        loop {
            while !is_all_cut && ahead < BATCHES_AHEAD {
                let batch = Batch::cut(cursor, advance);
                (ahead, is_all_cut) = (ahead + batch.weight(), batch.end.is_some());
                let _ = to_read.send(batch);
            }
            let Ok(batch) = read.recv() else { return Ok(None) };
            ahead -= batch.weight();
            batch.records.iter().try_for_each(|record| self.complete(&batch, record))?;
            if batch.end.is_some() {
                return Ok(batch.end);
            }
        }
    }

    fn complete(&mut self, batch: &Batch, record: &Record) -> Result<()> {
        let Record { line, in_json, in_packed } = record;
        match unpack(&batch.packed[in_packed.clone()], self.field_map.table.columns.len()) {
            Some(reading) => {
                let outcome = self.drafter.complete(*line, reading, None);
                self.drafter.emit(*line, outcome)
            }
            None => self.record(&mut Cursor::over_taken(&batch.json[in_json.clone()], *line), None),
        }
    }
}

impl Batch {
    fn cut(cursor: &mut Cursor<'_>, advance: Advance) -> Self {
        let mut batch = Self { json: String::with_capacity(2 * BATCH_BYTES), ..Self::default() };
        while batch.end.is_none()
            && batch.records.len() < BATCH_RECORDS
            && batch.json.len() < BATCH_BYTES
        {
            batch.end = batch.take_next(cursor, advance).err();
        }
        batch
    }

    /// How many batches it counts as, so that large records do not pile up.
    fn weight(&self) -> usize {
        (self.json.len() / BATCH_BYTES).max(1)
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
        self.records.push(Record { line, in_json: start..self.json.len(), in_packed: 0..0 });
        Ok(())
    }

    fn read(&mut self, fields: &mut FieldReader<'_>) {
        self.packed.reserve(self.json.len());
        for record in &mut self.records {
            let start = self.packed.len();
            if let Ok(members) = raw_json::members(&self.json[record.in_json.clone()]) {
                pack(&fields.read(&members), &mut self.packed);
            }
            record.in_packed = start..self.packed.len();
        }
    }
}

/// Returns which fields it has seen.
fn read_each(
    unread: Receiver<Batch>,
    field_map: &FieldMap,
    to_complete: Sender<Batch>,
) -> Vec<bool> {
    // The caller's copy shares cache lines with what that thread writes, which would slow both.
    let field_map = field_map.clone();
    let mut fields = FieldReader::new(&field_map);
    // Nobody listens once a record has refused the file.
    let _ = unread.into_iter().try_for_each(|mut batch| {
        batch.read(&mut fields);
        to_complete.send(batch).ok()
    });
    fields.seen
}

/// Appends the cells and then each leftover's path and JSON, or nothing if there is more to say.
fn pack(reading: &Reading<'_>, packed: &mut Vec<u8>) {
    if reading.fault.is_none() && reading.other_ids.is_empty() {
        let cells = reading.cells.iter().map(|cell| cell.as_ref().map(ValueRef::from));
        let texts = reading.rest.iter().flat_map(|(path, json)| [&**path, json]);
        cells.chain(texts.map(|text| Some(text.into()))).for_each(|it| spool::encode(it, packed));
    }
}

fn unpack(mut packed: &[u8], width: usize) -> Option<Reading<'_>> {
    let mut reading = Reading { cells: Vec::with_capacity(width), ..Reading::default() };
    while reading.cells.len() < width {
        reading.cells.push(spool::decode_next(&mut packed)?.map(owned));
    }
    while !packed.is_empty() {
        let mut text = || match spool::decode_next(&mut packed)?? {
            ValueRef::Text(bytes) => str::from_utf8(bytes).ok(),
            _ => None,
        };
        reading.rest.push((text()?.into(), text()?));
    }
    Some(reading)
}
