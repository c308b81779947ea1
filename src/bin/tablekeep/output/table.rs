//! Records as a table that fits the terminal, streamed.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use console::{Alignment, measure_text_width, pad_str, style, truncate_str};
use serde_json::Value;

use super::text::field_text;
use super::{note, terminal_width};

/// The columns are sized from this many rows. The rest are printed as they come.
const SAMPLE: usize = 1000;
const GAP: &str = "  ";
const NARROWEST: usize = 6;
/// One very long value must not pad every row of a pipe.
const WIDEST_PADDING: usize = 200;

struct Column<'a> {
    field: &'a str,
    width: usize,
    /// Numbers align to the right, and are never shortened.
    is_numeric: bool,
}

pub fn print_table(
    fields: &[&str],
    mut records: impl Iterator<Item = Result<Value>>,
) -> Result<()> {
    let sample: Vec<Value> = records.by_ref().take(SAMPLE).collect::<Result<_>>()?;
    if sample.is_empty() {
        note("No rows.");
        return Ok(());
    }
    let mut columns: Vec<Column<'_>> =
        fields.iter().map(|field| measured(field, &sample)).collect();
    let room = terminal_width();
    if let Some(room) = room {
        shrink(&mut columns, room);
    }

    let mut output = BufWriter::new(io::stdout().lock());
    writeln!(output, "{}", style(line(&columns, room.is_some(), str::to_owned)).bold())?;
    for record in sample.into_iter().map(Ok).chain(records) {
        let record = record?;
        writeln!(output, "{}", line(&columns, room.is_some(), |field| field_text(&record, field)))?;
    }
    Ok(output.flush()?)
}

fn measured<'a>(field: &'a str, sample: &[Value]) -> Column<'a> {
    let widths = sample.iter().map(|record| measure_text_width(&field_text(record, field)));
    let width = widths.fold(field.len(), usize::max).min(WIDEST_PADDING);
    Column { field, width, is_numeric: sample.iter().any(|record| record[field].is_number()) }
}

/// Takes from the widest text column until the table fits, or none has more to give.
fn shrink(columns: &mut [Column<'_>], room: usize) {
    let needed = columns.iter().map(|column| column.width + GAP.len()).sum::<usize>() - GAP.len();
    for _ in room..needed {
        let can_give =
            columns.iter_mut().filter(|column| !column.is_numeric && column.width > NARROWEST);
        let Some(widest) = can_give.max_by_key(|column| column.width) else { return };
        widest.width -= 1;
    }
}

fn line(columns: &[Column<'_>], shortens: bool, text_of: impl Fn(&str) -> String) -> String {
    let cell = |column: &Column<'_>| {
        let mut text = text_of(column.field);
        if shortens && !column.is_numeric && measure_text_width(&text) > column.width {
            text = truncate_str(&text, column.width, "…").into();
        }
        let alignment = if column.is_numeric { Alignment::Right } else { Alignment::Left };
        pad_str(&text, column.width, alignment, None).into_owned()
    };
    columns.iter().map(cell).collect::<Vec<_>>().join(GAP).trim_end().into()
}
