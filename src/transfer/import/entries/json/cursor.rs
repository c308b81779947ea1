//! Walks JSON of any size through a bounded window, counting lines.

use std::borrow::Cow;
use std::io::Read;

use serde::de::IgnoredAny;

use super::scan;
use super::scan::{DEEPEST_NESTING, SyntaxError};
use crate::error::{Error, ImportError, Result};
use crate::transfer::import::entries::line::Line;
use crate::transfer::import::limits::{HEAD, too_large};
use crate::transfer::import::text;
use crate::transfer::import::text::{BYTE_ORDER_MARK, read_failed};

pub(super) struct Cursor<'a> {
    /// `None` once it has ended.
    source: Option<Box<dyn Read + 'a>>,
    buffer: Cow<'a, [u8]>,
    at: usize,
    /// How far the window reaches. It grows only for a value that needs it, up to `largest`.
    reach: usize,
    largest: usize,
    line: Line,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(source: Box<dyn Read + 'a>, largest: usize) -> Self {
        Self { source: Some(source), reach: HEAD, largest, ..Self::over(&[]) }
    }

    /// A cursor for looking ahead in another's window.
    pub(super) fn over(bytes: &'a [u8]) -> Self {
        let buffer = Cow::Borrowed(bytes);
        let (reach, largest) = (bytes.len(), bytes.len());
        Self { source: None, buffer, reach, largest, at: 0, line: Line::FIRST, depth: 0 }
    }

    pub(super) fn line(&self) -> u64 {
        self.line.number
    }

    /// What lies ahead. Call `peek` first.
    pub(super) fn window(&self) -> &[u8] {
        let rest = &self.buffer[self.at..];
        &rest[..rest.len().min(self.reach.saturating_add(1))]
    }

    /// Skips white space and returns the next byte, or `None` at the end of the input.
    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            self.fill()?;
            let window = self.window();
            let blank = match window.iter().take_while(|byte| b" \t\r\n".contains(byte)).count() {
                // Not only at the start: files joined with `cat` keep theirs.
                0 if self.depth == 0 && window.starts_with(BYTE_ORDER_MARK) => {
                    BYTE_ORDER_MARK.len()
                }
                0 => return Ok(window.first().copied()),
                count => count,
            };
            self.advance(blank);
        }
    }

    /// Parses the next value, which is in memory as a whole, and moves past it.
    pub(super) fn take<T>(
        &mut self,
        parse: impl FnOnce(&str) -> serde_json::Result<T>,
    ) -> Result<T> {
        let length = self.measure()?.map_err(|fault| self.explain(fault))?;
        let window = self.window();
        let json = scan::utf8(&window[..length]).map_err(|fault| self.explain(fault))?;
        let value = parse(json).map_err(|error| self.explain(scan::syntax(window, &error)))?;
        self.advance(length);
        if self.source.is_some() {
            self.reach = HEAD;
        }
        Ok(value)
    }

    /// Widens the window until it has the whole of the next value, or gives the refusal of its size.
    pub(super) fn widen(&mut self) -> Result<Option<ImportError>> {
        let fault = self.measure()?.err().filter(|fault| fault.cause == scan::TOO_LARGE);
        Ok(fault.map(|fault| self.explain(fault)))
    }

    fn measure(&mut self) -> Result<Result<usize, SyntaxError>> {
        loop {
            self.peek()?;
            match scan::value_length(self.window(), self.depth, self.reach.min(self.largest)) {
                Err(fault) if fault.cause == scan::TOO_LARGE && self.reach < self.largest => {
                    self.reach = self.reach.saturating_mul(4).min(self.largest);
                }
                outcome => return Ok(outcome),
            }
        }
    }

    /// Checks the next value and moves past it, however large it is.
    pub(super) fn skip(&mut self) -> Result<()> {
        match self.peek()? {
            Some(b'[') => self.each_item(|cursor, _| cursor.skip()),
            Some(b'{') => self.each_member(|cursor, _| cursor.skip()),
            _ => self.take(|json| serde_json::from_str(json).map(|IgnoredAny| ())),
        }
    }

    /// Visits each item of the array that `peek` has shown. The visitor must move past the item.
    pub(super) fn each_item(
        &mut self,
        visit: impl FnMut(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        self.each_until(b']', "`,` or `]`", visit)
    }

    /// Like `each_item`, for an object.
    pub(super) fn each_member(
        &mut self,
        mut visit: impl FnMut(&mut Self, String) -> Result<()>,
    ) -> Result<()> {
        self.each_until(b'}', "`,` or `}`", |cursor, _| {
            if cursor.peek()? != Some(b'"') {
                return Err(cursor.unexpected("a key in double quotes"));
            }
            let key = cursor.take(|json| serde_json::from_str(json))?;
            cursor.expect(b':', "`:`")?;
            visit(cursor, key)
        })
    }

    /// Visits what is inside the next value, each under its key or its index, as a pointer names it.
    pub(super) fn each_child(
        &mut self,
        mut visit: impl FnMut(&mut Self, &str) -> Result<()>,
    ) -> Result<()> {
        match self.peek()? {
            Some(b'[') => self.each_item(|cursor, index| visit(cursor, &index.to_string())),
            Some(b'{') => self.each_member(|cursor, key| visit(cursor, &key)),
            _ => self.skip(),
        }
    }

    pub(super) fn refuse(&self, cause: impl Into<String>) -> ImportError {
        ImportError::new(cause).on_line(self.line())
    }

    pub(super) fn unexpected(&self, expected: &str) -> Error {
        self.refuse(scan::unexpected(self.window(), expected)).into()
    }

    /// Moves from an opening bracket to past its `close`, and visits what the commas separate.
    fn each_until(
        &mut self,
        close: u8,
        expected: &str,
        mut visit: impl FnMut(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        if self.depth >= DEEPEST_NESTING {
            return Err(self.refuse(scan::TOO_DEEP).into());
        }
        self.depth += 1;
        self.advance(1);
        let mut index = 0;
        while self.peek()? != Some(close) {
            if index > 0 {
                self.expect(b',', expected)?;
                let comma_line = self.line();
                if self.peek()? == Some(close) {
                    return Err(ImportError::new(scan::TRAILING_COMMA).on_line(comma_line).into());
                }
            }
            visit(self, index)?;
            index += 1;
        }
        self.depth -= 1;
        self.advance(1);
        Ok(())
    }

    fn expect(&mut self, byte: u8, expected: &str) -> Result<()> {
        if self.peek()? != Some(byte) {
            return Err(self.unexpected(expected));
        }
        self.advance(1);
        Ok(())
    }

    fn explain(&self, fault: SyntaxError) -> ImportError {
        let is_size = fault.cause == scan::TOO_LARGE;
        let error = if is_size { too_large(self.largest) } else { text::refusal(&fault.cause) };
        error.on_line(self.line.after(&self.window()[..fault.offset]).number)
    }

    fn advance(&mut self, count: usize) {
        self.line = self.line.after(&self.window()[..count]);
        self.at += count;
    }

    fn fill(&mut self) -> Result<()> {
        let Some(source) = &mut self.source else { return Ok(()) };
        if self.buffer.len() - self.at <= self.reach {
            let buffer = self.buffer.to_mut();
            buffer.drain(..std::mem::take(&mut self.at));
            let wanted = self.reach - buffer.len() + HEAD;
            if source.take(wanted as u64).read_to_end(buffer).map_err(read_failed)? < wanted {
                self.source = None;
            }
        }
        Ok(())
    }
}
