//! Two stray quotes in one column make valid CSV, with the rows between them inside one cell.

use csv::ByteRecord;

use super::heading::Heading;

/// The position of a cell whose first and last lines each complete a record.
pub(super) fn cell_with_rows(
    row: &ByteRecord,
    separator: u8,
    headings: &[Heading],
) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', row.as_slice())?;
    let is_separator = |byte: &u8| *byte == separator;
    row.iter().take(headings.len()).enumerate().position(|(at, cell)| {
        let mut lines = cell.split(|byte| b"\r\n".contains(byte));
        let (Some(first), Some(last)) = (lines.next(), lines.next_back()) else { return false };
        let is_whole = |line: &[u8], cells| line.split(is_separator).count() == cells;
        is_whole(first, row.len() - at) && is_whole(last, at + 1) && {
            let upper = row.iter().take(at).chain(first.split(is_separator));
            let lower = last.split(is_separator).chain(row.iter().skip(at + 1));
            upper.zip(lower).zip(headings).any(|((upper, lower), heading)| {
                identifies(upper, heading) && identifies(lower, heading)
            })
        }
    })
}

/// An address or a numeric key, which the lines of a real text would not have in the same column.
fn identifies(cell: &[u8], heading: &Heading) -> bool {
    let cell = cell.trim_ascii();
    match heading.field {
        Some((_, true)) if !cell.is_empty() && cell.iter().all(u8::is_ascii_digit) => true,
        _ => cell.contains(&b'@') && !cell.contains(&b' '),
    }
}
