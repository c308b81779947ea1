//! Rows that wait in a temporary file, so that memory stays bounded while no lock is held.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Range;

use rusqlite::types::ValueRef;
use tempfile::SpooledTempFile;

use crate::error::{Error, Result};

/// Past this, rows go to an unnamed temporary file that only this user can read.
const IN_MEMORY: usize = 4 << 20;
const BUFFER: usize = 64 << 10;

const ABSENT: u8 = 0;
const NULL: u8 = 1;
const INTEGER: u8 = 2;
const REAL: u8 = 3;
const TEXT: u8 = 4;
const BLOB: u8 = 5;

/// A row's values. `None` is a value that was not given, which is not the same as null.
pub(crate) type SpooledRow<'a> = Vec<Option<ValueRef<'a>>>;

pub(crate) struct SpoolWriter {
    file: BufWriter<SpooledTempFile>,
    frame: Vec<u8>,
}

impl Default for SpoolWriter {
    fn default() -> Self {
        let file = BufWriter::with_capacity(BUFFER, SpooledTempFile::new(IN_MEMORY));
        Self { file, frame: Vec::new() }
    }
}

impl SpoolWriter {
    pub(crate) fn push<'a>(
        &mut self,
        row: impl Iterator<Item = Option<ValueRef<'a>>>,
    ) -> Result<()> {
        self.frame.clear();
        row.for_each(|cell| encode(cell, &mut self.frame));
        let length = (self.frame.len() as u64).to_le_bytes();
        self.file.write_all(&length).and_then(|()| self.file.write_all(&self.frame)).map_err(failed)
    }

    pub(crate) fn finish(self) -> Result<Spool> {
        let file = self.file.into_inner().map_err(|error| failed(error.into_error()))?;
        let mut spool = Spool { file: BufReader::with_capacity(BUFFER, file), frame: self.frame };
        spool.rewind()?;
        Ok(spool)
    }
}

pub(crate) struct Spool {
    file: BufReader<SpooledTempFile>,
    frame: Vec<u8>,
}

impl Spool {
    pub(crate) fn rewind(&mut self) -> Result<()> {
        self.file.rewind().map_err(failed)
    }

    pub(crate) fn next_row(&mut self) -> Result<Option<SpooledRow<'_>>> {
        self.frame.clear();
        self.read_frame()?.map(|span| self.row_at(span)).transpose()
    }

    /// Up to `most` rows, and fewer if they are large. None are left if this is empty.
    pub(crate) fn next_rows(&mut self, most: usize) -> Result<Vec<SpooledRow<'_>>> {
        self.frame.clear();
        let mut spans = Vec::with_capacity(most);
        while spans.len() < most
            && self.frame.len() < BUFFER
            && let Some(span) = self.read_frame()?
        {
            spans.push(span);
        }
        spans.into_iter().map(|span| self.row_at(span)).collect()
    }

    /// Appends the next row's bytes to `frame`, and says where they are.
    fn read_frame(&mut self) -> Result<Option<Range<usize>>> {
        let (start, mut length) = (self.frame.len(), [0; 8]);
        match self.file.read_exact(&mut length) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
            outcome => outcome.map_err(failed)?,
        }
        self.frame.resize(start + u64::from_le_bytes(length) as usize, 0);
        self.file.read_exact(&mut self.frame[start..]).map_err(failed)?;
        Ok(Some(start..self.frame.len()))
    }

    fn row_at(&self, span: Range<usize>) -> Result<SpooledRow<'_>> {
        decode(&self.frame[span]).ok_or_else(|| failed(io::ErrorKind::InvalidData.into()))
    }
}

/// Appends a tag, eight bytes of number or length, and any content. No two values encode alike.
pub(crate) fn encode(cell: Option<ValueRef<'_>>, frame: &mut Vec<u8>) {
    let (tag, word, content): (u8, u64, &[u8]) = match cell {
        None => return frame.push(ABSENT),
        Some(ValueRef::Null) => return frame.push(NULL),
        Some(ValueRef::Integer(integer)) => (INTEGER, integer.cast_unsigned(), &[]),
        Some(ValueRef::Real(float)) => (REAL, float.to_bits(), &[]),
        Some(ValueRef::Text(text)) => (TEXT, text.len() as u64, text),
        Some(ValueRef::Blob(blob)) => (BLOB, blob.len() as u64, blob),
    };
    frame.push(tag);
    frame.extend(word.to_be_bytes());
    frame.extend(content);
}

/// Bytes that are equal only for equal values.
pub(crate) fn identity(value: ValueRef<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(Some(value), &mut bytes);
    bytes
}

fn decode(mut frame: &[u8]) -> Option<SpooledRow<'_>> {
    let mut cells = Vec::with_capacity(16);
    while !frame.is_empty() {
        cells.push(decode_next(&mut frame)?);
    }
    Some(cells)
}

/// Takes from the front what [`encode`] has appended.
fn decode_next<'a>(frame: &mut &'a [u8]) -> Option<Option<ValueRef<'a>>> {
    let &tag = frame.split_off_first()?;
    if let ABSENT | NULL = tag {
        return Some((tag == NULL).then_some(ValueRef::Null));
    }
    let word = u64::from_be_bytes(frame.split_off(..8)?.try_into().ok()?);
    Some(Some(match tag {
        INTEGER => ValueRef::Integer(word.cast_signed()),
        REAL => ValueRef::Real(f64::from_bits(word)),
        TEXT => ValueRef::Text(frame.split_off(..word as usize)?),
        _ => ValueRef::Blob(frame.split_off(..word as usize)?),
    }))
}

fn failed(error: io::Error) -> Error {
    Error::io("use a temporary file")(error)
}
