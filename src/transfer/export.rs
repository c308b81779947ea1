//! Streams a view out as JSON.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use rusqlite::types::ValueRef;
use serde::ser::{SerializeMap, Serializer};

use crate::collection::query::sql::cell_at;
use crate::collection::table::{KEY, Table};
use crate::collection::types::Stored;
use crate::collection::{Collection, Record};
use crate::database::Source;
use crate::error::{Error, Result};

/// The shape of an export.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// One array of objects.
    #[default]
    Json,
    /// One object a line, with nothing around them.
    JsonLines,
}

/// The settings of an export.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
#[must_use]
pub struct ExportOptions {
    format: ExportFormat,
    pretty: bool,
    fields: Option<Vec<String>>,
    omit_nulls: bool,
    with_hashes: bool,
}

impl ExportOptions {
    /// A JSON array with a record on each line, every field, nulls kept, and no hashes.
    pub fn new() -> Self {
        Self::default()
    }

    /// An array, or JSON Lines.
    pub fn format(self, format: ExportFormat) -> Self {
        Self { format, ..self }
    }

    /// Indents each record of an array over several lines. JSON Lines keeps one record a line.
    pub fn pretty(self, pretty: bool) -> Self {
        Self { pretty, ..self }
    }

    /// Writes only these fields, in this order.
    pub fn fields(self, fields: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { fields: Some(fields.into_iter().map(Into::into).collect()), ..self }
    }

    /// Leaves out fields that are null.
    pub fn omit_nulls(self, omit_nulls: bool) -> Self {
        Self { omit_nulls, ..self }
    }

    /// For users: adds `"password": {"hash": …}`. Guard the output as you guard the database.
    pub fn with_hashes(self, with_hashes: bool) -> Self {
        Self { with_hashes, ..self }
    }

    fn positions(&self, table: &Table) -> Result<Vec<usize>> {
        let is_secret = |position: &usize| table.columns[*position].secret.is_some();
        let all = 0..table.columns.len();
        let Some(fields) = &self.fields else {
            return Ok(all.filter(|position| self.with_hashes || !is_secret(position)).collect());
        };
        let mut positions = Vec::new();
        for field in fields {
            let position = table.require(field)?;
            if !positions.contains(&position) {
                positions.push(position);
            }
        }
        positions.extend(all.filter(|position| self.with_hashes && is_secret(position)));
        Ok(positions)
    }
}

/// Exporting.
impl<R: Record, S: Source> Collection<R, S> {
    /// Writes the view's records from one snapshot, in bounded memory, and returns their number.
    ///
    /// The output is buffered and flushed. Characters that could steer a terminal are escaped.
    ///
    /// # Errors
    /// [`Error::UnknownField`]; [`Error::Io`] if the writer fails; or a [storage error](Error).
    pub fn export(&self, output: impl Write, options: ExportOptions) -> Result<u64> {
        let table = R::table();
        let positions = options.positions(table)?;
        let failed = |error: io::Error| Error::io("write the export")(error);
        let is_array = options.format == ExportFormat::Json;
        let is_pretty = is_array && options.pretty;
        let indent = if is_pretty { "\n  " } else { "\n" };

        let mut output = BufWriter::with_capacity(64 << 10, output);
        let (mut record, mut count) = (Vec::new(), 0);
        self.for_each_row(&self.query, |row| {
            record.clear();
            if is_array {
                record.extend(if count == 0 { b"[\n" } else { b",\n" });
            }
            let cells = positions.iter().map(|&position| (position, cell_at(row, position)));
            let cells = cells.filter(|&(_, cell)| !options.omit_nulls || cell != ValueRef::Null);
            let written = if is_pretty {
                write_object(&mut serde_json::Serializer::pretty(&mut record), table, cells)
            } else {
                write_object(&mut serde_json::Serializer::new(&mut record), table, cells)
            };
            written
                .map_err(|(position, why)| table.unreadable(cell_at(row, KEY), position, why))?;
            if !is_array {
                record.push(b'\n');
            }
            count += 1;
            write_escaped(&mut output, &record, indent).map_err(failed)
        })?;

        if is_array {
            output.write_all(if count == 0 { b"[]\n" } else { b"\n]\n" }).map_err(failed)?;
        }
        output.flush().map_err(failed)?;
        Ok(count)
    }
}

/// Fails with the position of a value that is not of its column's kind.
fn write_object<'a>(
    serializer: impl Serializer,
    table: &Table,
    cells: impl Iterator<Item = (usize, ValueRef<'a>)>,
) -> Result<(), (usize, String)> {
    let mut object = serializer.serialize_map(None).map_err(|error| (KEY, error.to_string()))?;
    for (position, cell) in cells {
        let column = &table.columns[position];
        let value = Stored(column.kind, cell);
        let written = match column.secret {
            Some([outer, inner]) => {
                object.serialize_entry(outer, &BTreeMap::from([(inner, value)]))
            }
            None => object.serialize_entry(column.name, &value),
        };
        written.map_err(|error| (position, error.to_string()))?;
    }
    object.end().map(drop).map_err(|error| (KEY, error.to_string()))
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
