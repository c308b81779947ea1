//! Text to entries: tells JSON from CSV, and finds the records in either.

mod csv;
mod found;
mod json;
mod line;

use std::io::{self, Read};

use super::field_map::FieldMap;
use super::limits::HEAD;
use super::options::{ImportFormat, ImportOptions};
use super::text;
use crate::error::{ImportError, Result};
use found::Output;

pub(super) use found::{Entry, Found};

/// Hands each thing that it finds to the next stage, and returns the number of entries.
pub(super) fn read(
    mut text: impl Read,
    field_map: &FieldMap,
    options: &ImportOptions<'_>,
    next_stage: &mut dyn FnMut(Found<'_>) -> Result<()>,
) -> Result<u64> {
    let mut head = Vec::new();
    text.by_ref().take(HEAD as u64).read_to_end(&mut head).map_err(text::read_failed)?;
    let layout = csv_layout(&head, field_map, options)?;
    let (text, mut output) = (io::Cursor::new(head).chain(text), Output { count: 0, next_stage });
    match layout {
        Some(layout) => csv::read(text, &layout, options, &mut output)?,
        None => json::read(Box::new(text), field_map, options, &mut output)?,
    }
    Ok(output.count)
}

/// How the file is laid out, unless it is JSON.
fn csv_layout(
    head: &[u8],
    field_map: &FieldMap,
    options: &ImportOptions<'_>,
) -> Result<Option<csv::Layout>> {
    let start = head.strip_prefix(text::BYTE_ORDER_MARK).unwrap_or(head).trim_ascii_start();
    let has_pointer = !options.pointer.is_empty();
    match options.format {
        Some(ImportFormat::Json) => return Ok(None),
        Some(_) if has_pointer => {
            return Err(ImportError::new("a pointer is only for the format JSON").into());
        }
        Some(ImportFormat::JsonLines) => return Ok(None),
        None if has_pointer || matches!(start, [] | [b'[' | b'{', ..]) => return Ok(None),
        _ => {}
    }
    let layout = csv::Layout::of(head, field_map, options)?;
    if layout.is_some() || (options.format.is_none() && json::was_meant(start)) {
        return Ok(layout);
    }
    let error = text::other_text(start).unwrap_or_else(|| csv::no_header(field_map, options));
    Err(error.on_line(1).into())
}
