//! The csv crate's rows, with what it does not check: quotes, size and the number of each line.

use std::io::{self, Read};

use csv::{ByteRecord, ReaderBuilder};

use crate::error::{Error, ImportError, Result};
use crate::transfer::import::entries::line::Line;
use crate::transfer::import::limits::too_large;
use crate::transfer::import::text::{BYTE_ORDER_MARK, read_failed};

const BUFFER: usize = 64 << 10;

/// A reader that keeps what has passed until it is cut off, and that ends when it keeps too much.
struct Recorder<R> {
    source: R,
    kept: Vec<u8>,
    start: usize,
    limit: usize,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.kept.drain(..std::mem::take(&mut self.start));
        if self.kept.len() > self.limit.saturating_add(BUFFER) {
            return Ok(0);
        }
        let count = self.source.read(buffer)?;
        self.kept.extend(&buffer[..count]);
        Ok(count)
    }
}

/// What a row's cells do not show.
pub(super) struct RowText {
    /// The line on which it starts.
    pub(super) line: u64,
    pub(super) has_quotes: bool,
    pub(super) quote_fault: Option<&'static str>,
}

pub(super) struct Rows<R> {
    reader: csv::Reader<Recorder<R>>,
    separator: u8,
    line: Line,
}

impl<R: Read> Rows<R> {
    pub(super) fn new(source: R, separator: u8, limit: usize) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(BUFFER);
        let reader = builder.from_reader(Recorder { source, kept: Vec::new(), start: 0, limit });
        Self { reader, separator, line: Line::FIRST }
    }

    pub(super) fn next(&mut self, row: &mut ByteRecord) -> Result<Option<RowText>> {
        let before = self.reader.position().byte();
        if !self.reader.read_byte_record(row).map_err(failed)? {
            return Ok(None);
        }
        let length = (self.reader.position().byte() - before) as usize;
        let tape = self.reader.get_mut();
        let text = &tape.kept[tape.start..][..length];
        tape.start += length;

        let text = text.strip_prefix(BYTE_ORDER_MARK).filter(|_| before == 0).unwrap_or(text);
        let (blank, text) =
            text.split_at(text.iter().take_while(|byte| b"\r\n".contains(byte)).count());
        let start = self.line.after(blank);
        self.line = start.after(text);
        let line = start.number;
        if text.trim_ascii_end().len() > tape.limit
            || text.len() > tape.limit.saturating_add(BUFFER)
        {
            return Err(too_large(tape.limit).on_line(line).into());
        }
        let has_quotes = memchr::memchr(b'"', text).is_some();
        let quote_fault = has_quotes.then(|| quote_fault(text, self.separator)).flatten();
        Ok(Some(RowText { line, has_quotes, quote_fault }))
    }
}

/// The csv crate reads on past a quote that is never closed, and would swallow the rows after it.
fn quote_fault(mut text: &[u8], separator: u8) -> Option<&'static str> {
    loop {
        if let [b' ', ..] = text
            && text.trim_ascii_start().starts_with(b"\"")
            && !text.iter().take_while(|&&byte| byte != b'"').any(|&byte| byte == separator)
        {
            return Some("a space stands before a quoted cell; remove it");
        }
        while let [b'"', inside @ ..] = text {
            let Some(end) = memchr::memchr(b'"', inside) else {
                return Some("a quote is never closed; the file may be cut off");
            };
            text = &inside[end + 1..];
            if text.first().is_some_and(|next| ![b'"', b'\r', b'\n', separator].contains(next)) {
                return Some("text follows a closing quote; write a quote inside a cell as two");
            }
        }
        text = &text[memchr::memchr(separator, text)? + 1..];
    }
}

fn failed(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => read_failed(error),
        _ => ImportError::new("this is not valid CSV").into(),
    }
}
