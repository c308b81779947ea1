//! Records as CSV or TSV.

use std::io::{self, Write};

use rusqlite::types::ValueRef;
use serde_json::Value;

use super::sink::{Failure, Item, Sink};
use crate::collection::sql::cell_at;
use crate::collection::types::{Kind, Stored};
use crate::transfer::formula::guarded;

pub(super) struct Writer<'a, W: Write> {
    output: csv::Writer<W>,
    items: &'a [Item],
}

impl<'a, W: Write> Writer<'a, W> {
    pub(super) fn new(output: W, items: &'a [Item], separator: u8) -> io::Result<Self> {
        let mut output = csv::WriterBuilder::new().delimiter(separator).from_writer(output);
        output.write_record(items.iter().map(|item| item.name)).map_err(system_error)?;
        Ok(Self { output, items })
    }
}

impl<W: Write> Sink for Writer<'_, W> {
    fn write(&mut self, row: &rusqlite::Row<'_>) -> Result<(), Failure> {
        let cell = |item: &Item| {
            let cell = cell_at(row, item.position);
            let value = serde_json::to_value(Stored(item.kind, cell));
            Ok(match value.map_err(|error| Failure::Value(item.position, error.to_string()))? {
                Value::Null if cell == ValueRef::Null => String::new(),
                json if item.kind == Kind::Json => guarded(&json.to_string()),
                Value::String(text) if text.is_empty() && !item.is_optional => text,
                Value::String(text) => guarded(&text),
                number_or_boolean => number_or_boolean.to_string(),
            })
        };
        let cells = self.items.iter().map(cell).collect::<Result<Vec<_>, _>>()?;
        self.output.write_record(cells).map_err(|error| Failure::Output(system_error(error)))
    }

    fn finish(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// The crate's own conversion would hide the error's kind, such as a closed pipe.
fn system_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
