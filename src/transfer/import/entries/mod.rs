//! From bytes to records: the encoding, the format, and which key is which field.

mod csv;
mod json;
mod line;

use std::io::{self, Read};

use super::draft::Drafter;
use super::field_map::FieldMap;
use super::settings::{HEAD, ImportFormat, Settings};
use super::text;
use crate::error::{ImportError, Result};

/// Reads the whole input, as JSON or as CSV, and hands each record to the drafter.
pub(crate) fn read_records(
    input: impl Read,
    settings: &Settings,
    drafter: &mut Drafter<'_>,
) -> Result<()> {
    let mut text = text::as_utf8(input, settings.encoding.as_deref())?;
    let mut head = Vec::new();
    text.by_ref().take(HEAD as u64).read_to_end(&mut head).map_err(text::read_failed)?;
    let layout = csv_layout(&head, drafter.field_map, settings)?;
    let text = Box::new(io::Cursor::new(head).chain(text));
    match layout {
        Some(layout) => csv::read(text, &layout, settings, drafter)?,
        None => json::read(text, settings, drafter)?,
    }
    match drafter.field_map.mapped.iter().find(|mapping| !drafter.seen()[mapping.position]) {
        Some(mapping) if drafter.count > 0 => {
            Err(ImportError::new("is mapped to a field, but no record has it")
                .in_field(&mapping.source)
                .into())
        }
        _ => Ok(()),
    }
}

/// How the file is laid out, unless it is JSON.
fn csv_layout(
    head: &[u8],
    field_map: &FieldMap,
    settings: &Settings,
) -> Result<Option<csv::Layout>> {
    let start = head.strip_prefix(text::BYTE_ORDER_MARK).unwrap_or(head).trim_ascii_start();
    let has_pointer = !settings.pointer.is_empty();
    match settings.format {
        Some(ImportFormat::Json) => return Ok(None),
        Some(_) if has_pointer => {
            return Err(ImportError::new("a pointer is only for the format JSON").into());
        }
        Some(ImportFormat::JsonLines) => return Ok(None),
        None if has_pointer || matches!(start, [] | [b'[' | b'{', ..]) => return Ok(None),
        _ => {}
    }
    let layout = csv::Layout::of(head, field_map, settings)?;
    if layout.is_some() || (settings.format.is_none() && json::was_meant(start)) {
        return Ok(layout);
    }
    let error = text::other_text(start).unwrap_or_else(|| csv::no_header(field_map, settings));
    Err(error.on_line(1).into())
}
