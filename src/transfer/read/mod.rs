//! From bytes to records: the encoding, the format, and which key is which field.

mod csv;
mod draft;
mod encoding;
mod entries;
mod field_map;
mod ignored;
mod json;
mod line;
mod rules;
mod settings;

use std::io::{self, Read};

use crate::error::{ImportError, Result};
pub(crate) use draft::{Draft, Drafter, Leftover, Notes, Place, missing};
pub(crate) use field_map::{FieldMap, fold};
pub(crate) use rules::{Dialect, Mark, ReadRules};
pub(crate) use settings::{NamedMapping, Settings};

/// Reads the whole input, as JSON or as CSV, and hands each record to the drafter.
pub(crate) fn read_records(
    input: impl Read,
    settings: &Settings,
    drafter: &mut Drafter<'_>,
) -> Result<()> {
    let mut text = encoding::as_utf8(input, settings.encoding.as_deref())?;
    let mut head = Vec::new();
    text.by_ref()
        .take(settings::HEAD as u64)
        .read_to_end(&mut head)
        .map_err(encoding::read_failed)?;
    let start = head.strip_prefix(encoding::BYTE_ORDER_MARK).unwrap_or(&head).trim_ascii_start();

    let may_be_csv = !matches!(start, [] | [b'[' | b'{', ..]) && settings.pointer.is_empty();
    let layout =
        if may_be_csv { csv::Layout::of(&head, drafter.field_map, settings)? } else { None };
    if layout.is_none() && may_be_csv && !json::was_meant(start) {
        return Err(encoding::other_text(start)
            .unwrap_or_else(|| csv::no_header(drafter.field_map))
            .on_line(1)
            .into());
    }
    let text = Box::new(io::Cursor::new(head).chain(text));
    match layout {
        Some(layout) => csv::read(text, &layout, settings, drafter)?,
        None => json::read(text, settings, drafter)?,
    }
    match drafter.field_map.mapped.iter().find(|mapping| !drafter.seen[mapping.position]) {
        Some(mapping) if drafter.count > 0 => {
            Err(ImportError::new("is mapped to a field, but no record has it")
                .in_field(&mapping.source)
                .into())
        }
        _ => Ok(()),
    }
}
