//! Presents UTF-8 and UTF-16 input alike as UTF-8, and names the formats that are neither.

use std::io::{self, Read};

use crate::error::{Error, ImportError, Result};

/// A byte that UTF-8 never has. Broken UTF-16 becomes this, and is refused where its line is known.
const INVALID: u8 = 0xFF;

pub(super) fn read_failed(error: io::Error) -> Error {
    Error::io("read the JSON")(error)
}

/// A byte-order mark is passed on, and the cursor skips it.
pub(super) fn as_utf8<'a>(mut source: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start).map_err(read_failed)?;
    let refuse = |cause: &str| Err(ImportError::new(cause).on_line(1).into());

    // JSON starts with an ASCII character, so its zero bytes show the encoding even with no mark.
    let code_unit: Option<fn([u8; 2]) -> u16> = match start[..] {
        [0, 0, ..] | [_, _, 0, 0] => {
            return refuse("the file is UTF-32 or binary; save it as UTF-8");
        }
        [0x1F, 0x8B, ..] | [b'P', b'K', 3, 4] => {
            return refuse("the file is compressed; unpack it");
        }
        [0xFF, 0xFE, ..] | [_, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let source = io::Cursor::new(start).chain(source);
    Ok(match code_unit {
        Some(code_unit) => Box::new(Utf16 { source, code_unit, decoded: io::Cursor::default() }),
        None => Box::new(source),
    })
}

struct Utf16<R> {
    source: R,
    code_unit: fn([u8; 2]) -> u16,
    decoded: io::Cursor<Vec<u8>>,
}

impl<R: Read> Utf16<R> {
    fn decode_more(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.source.by_ref().take(64 << 10).read_to_end(&mut bytes)?;
        // The second half of a surrogate pair must not be left for the next chunk.
        if bytes
            .last_chunk()
            .is_some_and(|&last| (0xD800..0xDC00).contains(&(self.code_unit)(last)))
        {
            self.source.by_ref().take(2).read_to_end(&mut bytes)?;
        }

        let (units, odd_byte) = bytes.as_chunks();
        let mut decoded = Vec::with_capacity(units.len());
        for character in char::decode_utf16(units.iter().copied().map(self.code_unit)) {
            match character {
                Ok(character) => decoded.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
                Err(_) => decoded.push(INVALID),
            }
        }
        decoded.extend(odd_byte.iter().map(|_| INVALID));
        Ok(decoded)
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            self.decoded = io::Cursor::new(self.decode_more()?);
        }
        self.decoded.read(buffer)
    }
}
