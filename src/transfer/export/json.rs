//! Records as a JSON array, or as JSON Lines.

use std::collections::BTreeMap;
use std::io::{self, Write};

use rusqlite::types::ValueRef;
use serde::ser::{SerializeMap, Serializer};

use super::options::{ExportFormat, ExportOptions};
use super::writer::{ExportColumn, Exported, Failure, RowSink};
use crate::database::cell_at;
use crate::record::KEY;

pub(super) struct JsonWriter<'a, W> {
    output: W,
    items: &'a [ExportColumn],
    is_array: bool,
    is_pretty: bool,
    omits_nulls: bool,
    is_first: bool,
    record: Vec<u8>,
}

impl<'a, W> JsonWriter<'a, W> {
    pub(super) fn new(output: W, items: &'a [ExportColumn], options: &ExportOptions) -> Self {
        let is_array = options.format == ExportFormat::Json;
        let (is_pretty, omits_nulls) = (is_array && options.pretty, options.omit_nulls);
        Self { output, items, is_array, is_pretty, omits_nulls, is_first: true, record: Vec::new() }
    }
}

impl<W: Write> RowSink for JsonWriter<'_, W> {
    fn write(&mut self, row: &rusqlite::Row<'_>) -> Result<(), Failure> {
        let record = &mut self.record;
        record.clear();
        if self.is_array {
            record.extend(if std::mem::take(&mut self.is_first) { b"[\n" } else { b",\n" });
        }
        let cells = self.items.iter().map(|item| match cell_at(row, item.position) {
            ValueRef::Null => (item, item.in_place_of_null.unwrap_or(ValueRef::Null)),
            cell => (item, cell),
        });
        let cells = cells.filter(|&(item, cell)| {
            cell != ValueRef::Null || !(self.omits_nulls || item.is_attachment)
        });
        if self.is_pretty {
            write_object(&mut serde_json::Serializer::pretty(&mut *record), cells)?;
        } else {
            write_object(&mut serde_json::Serializer::new(&mut *record), cells)?;
        }
        if !self.is_array {
            record.push(b'\n');
        }
        write_escaped(&mut self.output, record, if self.is_pretty { "\n  " } else { "\n" })
            .map_err(Failure::Output)
    }

    fn finish(&mut self) -> io::Result<()> {
        if self.is_array {
            self.output.write_all(if self.is_first { b"[]\n" } else { b"\n]\n" })?;
        }
        self.output.flush()
    }
}

fn write_object<'a>(
    serializer: impl Serializer,
    cells: impl Iterator<Item = (&'a ExportColumn, ValueRef<'a>)>,
) -> Result<(), Failure> {
    let mut object =
        serializer.serialize_map(None).map_err(|error| Failure::Value(KEY, error.to_string()))?;
    for (item, cell) in cells {
        let value = Exported(item.kind, cell);
        let written = match item.nested {
            Some([outer, inner]) => {
                object.serialize_entry(outer, &BTreeMap::from([(inner, value)]))
            }
            None => object.serialize_entry(item.name, &value),
        };
        written.map_err(|error| Failure::Value(item.position, error.to_string()))?;
    }
    object.end().map(drop).map_err(|error| Failure::Value(KEY, error.to_string()))
}

/// Writes JSON with its line ends replaced, escaping the controls that JSON itself lets through:
/// DEL, the C1 range, and those that reorder text. They can only stand inside strings.
fn write_escaped(output: &mut impl Write, json: &[u8], line_end: &str) -> io::Result<()> {
    if line_end == "\n" && memchr::memchr3(0x7F, 0xC2, 0xE2, json).is_none() {
        return output.write_all(json);
    }
    String::from_utf8_lossy(json).chars().try_for_each(|character| match character {
        '\n' => output.write_all(line_end.as_bytes()),
        '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            write!(output, "\\u{:04x}", u32::from(character))
        }
        _ => output.write_all(character.encode_utf8(&mut [0; 4]).as_bytes()),
    })
}
