//! Records as CSV or TSV.

use std::io::{self, Write};

use rusqlite::types::ValueRef;
use serde_json::Value;

use super::writer::{ExportColumn, Exported, Failure, RowSink};
use crate::database::cell_at;
use crate::record::types::Kind;
use crate::transfer::formula::escape_formula;

pub(super) struct CsvWriter<'a, W: Write> {
    output: W,
    items: &'a [ExportColumn],
    separator: u8,
}

impl<'a, W: Write> CsvWriter<'a, W> {
    pub(super) fn new(output: W, items: &'a [ExportColumn], separator: u8) -> io::Result<Self> {
        let mut writer = Self { output, items, separator };
        writer.write_row(&items.iter().map(|item| item.name.into()).collect::<Vec<_>>())?;
        Ok(writer)
    }

    /// Quotes what CSV must, and also a row that an import would take for something else: an empty
    /// line, a code fence, or two cells where a lone heading shows no separator.
    fn write_row(&mut self, cells: &[String]) -> io::Result<()> {
        let would_mislead = cells.iter().all(|cell| cell.trim_ascii().is_empty())
            || matches!(cells, [only] if only.contains(',') || only.starts_with("```"));
        for (place, cell) in cells.iter().enumerate() {
            if place > 0 {
                self.output.write_all(&[self.separator])?;
            }
            let is_special = |byte| [b'"', b'\r', b'\n', self.separator].contains(&byte);
            if (would_mislead && (cells.len() == 1 || !cell.is_empty()))
                || cell.bytes().any(is_special)
            {
                write!(self.output, "\"{}\"", cell.replace('"', "\"\""))?;
            } else {
                self.output.write_all(cell.as_bytes())?;
            }
        }
        self.output.write_all(b"\n")
    }
}

impl<W: Write> RowSink for CsvWriter<'_, W> {
    fn write(&mut self, row: &rusqlite::Row<'_>) -> Result<(), Failure> {
        let cell = |item: &ExportColumn| {
            let cell = cell_at(row, item.position);
            let value = serde_json::to_value(Exported(item.kind, cell));
            Ok(match value.map_err(|error| Failure::Value(item.position, error.to_string()))? {
                Value::Null if cell == ValueRef::Null => String::new(),
                json if item.kind == Kind::Json => escape_formula(&json.to_string()),
                Value::String(text) if text.is_empty() && !item.is_optional => text,
                Value::String(text) => escape_formula(&text),
                other => other.to_string(),
            })
        };
        let cells = self.items.iter().map(cell).collect::<Result<Vec<_>, _>>()?;
        self.write_row(&cells).map_err(Failure::Output)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
