//! Tells a title above the header from a record that a sort has left there.

use super::heading::Heading;
use crate::record::Column;
use crate::record::types::Kind;
use crate::record::types::number_marks::NumberText;

/// Whether passing over this row might lose a record. `strict` gives a lone text no benefit of doubt.
pub(super) fn may_be_record(row: &[String], headings: &[Heading], strict: bool) -> bool {
    let width = headings.iter().filter(|heading| !heading.is_blank).count();
    let filled = row.iter().filter(|cell| !cell.trim().is_empty()).count();
    if filled >= width.max(3) {
        return true;
    }
    if row.len() < width || row[0].to_ascii_lowercase().starts_with("sep=") {
        return false;
    }
    let (mut lacks_a_field, mut has_fit, mut has_misfit) = (false, false, false);
    for (cell, heading) in row.iter().zip(headings) {
        let Some((column, is_key)) = heading.field else { continue };
        if cell.trim().is_empty() {
            lacks_a_field |= !column.nullable && column.default.is_none();
        } else if matches!(column.kind, Kind::Text | Kind::Json) && column.variants.is_empty() {
            // Any words fit, so they show nothing.
        } else if !fits(cell.trim(), column) {
            has_misfit = true;
        } else if is_key {
            return true;
        } else {
            has_fit = true;
        }
    }
    let fewest = if strict { 1 } else { width.min(2) };
    !lacks_a_field && (has_fit || (!has_misfit && filled >= fewest))
}

fn fits(cell: &str, column: &Column) -> bool {
    let parses =
        |text: &str| column.read(&serde_json::Value::from(text).to_string(), &mut |_| {}).is_ok();
    match NumberText::of(cell) {
        NumberText::Comma(plain) | NumberText::Doubtful { thousands: plain, .. } => parses(&plain),
        _ => parses(cell),
    }
}
