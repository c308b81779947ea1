//! Bytes to text: presents any encoding as UTF-8, and names the formats that we do not read.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, ImportError, ImportHint, Result};

pub(super) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
pub(super) const NOT_UTF_8: &str =
    "the text is not UTF-8 (or well-formed UTF-16); save the file as UTF-8";

/// A byte that UTF-8 never has. Broken text becomes this, and is refused where its line is known.
const INVALID: u8 = 0xFF;
const CHUNK: usize = 64 << 10;

const COMPRESSED: &str = "is compressed; unpack it";
const SIGNATURES: [(&[u8], &str); 11] = [
    (
        b"PK\x03\x04",
        "is a workbook (.xlsx or .ods) or is compressed; save the sheet as CSV, or unpack it",
    ),
    (b"\xD0\xCF\x11\xE0", "is an Excel workbook (.xls); save the sheet as CSV"),
    (b"SQLite format 3\0", "is a SQLite database; export its table as CSV or JSON"),
    (b"%PDF-", "is a PDF document, not CSV or JSON"),
    (b"PAR1\x15", "is Parquet; export it as CSV or JSON"),
    (b"\x89PNG", "is a picture, not CSV or JSON"),
    (b"\x1F\x8B", COMPRESSED),
    (b"BZh9", COMPRESSED),
    (b"\xFD7zXZ", COMPRESSED),
    (b"7z\xBC\xAF", COMPRESSED),
    (b"\x28\xB5\x2F\xFD", COMPRESSED),
];

pub(super) fn read_failed(error: io::Error) -> Error {
    Error::io("read the input")(error)
}

/// Adds the hint that goes with `NOT_UTF_8`, if that is the cause.
pub(super) fn refusal(cause: &str) -> ImportError {
    let error = ImportError::new(cause);
    if cause == NOT_UTF_8 { error.with_hint(ImportHint::Encoding) } else { error }
}

/// A byte-order mark overrules the label, and is passed on.
pub(super) fn as_utf8<'a>(
    mut source: impl Read + 'a,
    label: Option<&str>,
) -> Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    source.by_ref().take(16).read_to_end(&mut start).map_err(read_failed)?;
    let refuse = |cause: &str| Err(ImportError::new(format!("the file {cause}")).on_line(1).into());
    if let Some((_, what)) = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
        return refuse(what);
    }
    // Text starts with an ASCII character, so its zero bytes show UTF-16 even with no mark.
    let encoding = match (&start[..], label) {
        ([0, 0, ..] | [_, _, 0, 0, ..], _) => {
            return refuse("is UTF-32 or binary; save it as UTF-8");
        }
        ([0xEF, 0xBB, 0xBF, ..], _) => UTF_8,
        ([0xFF, 0xFE, ..] | [_, 0, ..], _) => UTF_16LE,
        ([0xFE, 0xFF, ..] | [0, _, ..], _) => UTF_16BE,
        (_, None) => UTF_8,
        (_, Some(label)) => Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| ImportError::new(format!("there is no encoding {label:?}")))?,
    };
    let source = io::Cursor::new(start).chain(source);
    if encoding == UTF_8 {
        return Ok(Box::new(source));
    }
    let decoder = Some(encoding.new_decoder_without_bom_handling());
    Ok(Box::new(Decoded { source, decoder, ready: io::Cursor::default() }))
}

/// Names text that is neither JSON nor CSV, if it starts as a known format does.
pub(super) fn other_text(start: &[u8]) -> Option<ImportError> {
    let start = String::from_utf8_lossy(&start[..start.len().min(16)]).to_ascii_uppercase();
    let is = |openings: &[&str]| openings.iter().any(|opening| start.starts_with(opening));
    let format = if is(&["<"]) {
        "XML or HTML"
    } else if is(&["-- ", "--\n", "/*!", "PRAGMA ", "BEGIN", "CREATE ", "INSERT "]) {
        "a SQL dump"
    } else if is(&["---", "- "]) {
        "YAML"
    } else if is(&["|"]) {
        "a Markdown table"
    } else {
        return None;
    };
    Some(ImportError::new(format!("the file is {format}; export it as CSV or JSON")))
}

struct Decoded<R> {
    source: R,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    ready: io::Cursor<Vec<u8>>,
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder
            && self.ready.position() == self.ready.get_ref().len() as u64
        {
            let mut bytes = Vec::new();
            let is_last = self.source.by_ref().take(CHUNK as u64).read_to_end(&mut bytes)? < CHUNK;
            self.ready = io::Cursor::new(decode(decoder, &bytes, is_last));
            self.decoder.take_if(|_| is_last);
        }
        self.ready.read(buffer)
    }
}

fn decode(decoder: &mut Decoder, mut bytes: &[u8], is_last: bool) -> Vec<u8> {
    let (mut text, mut piece) = (Vec::new(), [0; 4096]);
    loop {
        let (outcome, read, written) =
            decoder.decode_to_utf8_without_replacement(bytes, &mut piece, is_last);
        text.extend(&piece[..written]);
        bytes = &bytes[read..];
        match outcome {
            DecoderResult::InputEmpty => return text,
            DecoderResult::Malformed(..) => text.push(INVALID),
            DecoderResult::OutputFull => {}
        }
    }
}

/// A reader that shows a closure each chunk that passes.
pub(crate) struct Inspected<R, F>(pub(crate) R, pub(crate) F);

impl<R: Read, F: FnMut(&[u8])> Read for Inspected<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        (self.1)(&buffer[..count]);
        Ok(count)
    }
}
