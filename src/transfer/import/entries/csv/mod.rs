//! CSV and TSV: finds the separator and the header, and gives each row the form of a JSON record.

mod decimal_marks;
mod heading;
mod rows;
mod swallowed;
mod title;

use std::cmp::Reverse;
use std::io::Read;
use std::ops::Range;

use csv::ByteRecord;
use serde::de::IgnoredAny;

use super::found::Output;
use crate::error::{ImportError, ImportHint, Result};
use crate::record::types::decimal::{DOUBTFUL, with_plain_minus};
use crate::record::types::raw_json::Member;
use crate::record::types::{Kind, raw_json};
use crate::transfer::formula::unescape_formula;
use crate::transfer::import::field_map::{FieldMap, Likeness};
use crate::transfer::import::limits::HEAD;
use crate::transfer::import::lists::postgres_array;
use crate::transfer::import::options::{ImportFormat, ImportOptions};
use crate::transfer::import::text;
use crate::transfer::import::text::NOT_UTF_8;
use decimal_marks::DecimalMarks;
use heading::Heading;
use rows::{RowText, Rows};

/// The header must be among this many rows.
const MOST_TITLE_ROWS: usize = 50;

pub(super) struct Layout {
    separator: u8,
    header_line: u64,
    headings: Vec<Heading>,
    marks: DecimalMarks,
    /// Whether the header has a space after a separator, so that those around cells are layout.
    is_spaced: bool,
    /// Whether the header is that of an export of this table, whose text is all meant as it stands.
    is_export: bool,
}

pub(super) fn no_header(field_map: &FieldMap, options: &ImportOptions<'_>) -> ImportError {
    let not_json = if options.format.is_none() { "the file is not JSON, and " } else { "" };
    ImportError::new(format!(
        "found no records: {not_json}no header row names {}, or columns mapped to those",
        field_map.required_names()
    ))
}

impl Layout {
    /// Finds the row that is most like a header, under each separator that the file may have.
    pub(super) fn of(
        head: &[u8],
        field_map: &FieldMap,
        options: &ImportOptions<'_>,
    ) -> Result<Option<Self>> {
        let separators = match head.strip_prefix(text::BYTE_ORDER_MARK).unwrap_or(head) {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', named, b'\r' | b'\n', ..] => vec![*named],
            _ if options.format == Some(ImportFormat::Tsv) => b"\t".to_vec(),
            _ if options.format == Some(ImportFormat::Csv) => b",;|".to_vec(),
            _ => b",;\t|".to_vec(),
        };
        let mut candidates = Vec::new();
        for separator in separators {
            for (line, row) in sample(head, separator).take(MOST_TITLE_ROWS) {
                let names = || row.iter().map(|name| name.trim());
                let likeness = field_map.likeness(names());
                let known = names().filter(|name| field_map.knows(name)).count();
                let is_framed = separator == b'|' && row[0].is_empty();
                if likeness >= Likeness::Clear && !is_framed {
                    // No cell below, whatever it holds, outdoes a first line of nothing but fields.
                    let is_plain = line == 1 && known == row.len();
                    candidates.push((
                        (likeness, is_plain, known, Reverse(line), Reverse(candidates.len())),
                        separator,
                        row,
                    ));
                }
            }
        }
        let Some(((.., Reverse(header_line), _), separator, names)) =
            candidates.into_iter().max_by_key(|&(score, ..)| score)
        else {
            return Ok(None);
        };
        let heading =
            |(name, number): (&String, usize)| Heading::new(name.trim(), number, field_map);
        let headings: Vec<_> = names.iter().zip(1..).map(heading).collect();
        let mut above = sample(head, separator).take_while(|&(line, _)| line < header_line);
        if above.any(|(_, row)| title::may_be_record(&row, &headings, options.strict)) {
            let cause = "a row above this header may be a record, and no title; remove it, or move it below";
            return Err(ImportError::new(cause).on_line(header_line).into());
        }
        let is_spaced =
            names.iter().skip(1).any(|name| name.starts_with(' ') && !name.trim().is_empty());
        let mut exported = field_map.table.columns.iter().filter(|column| column.secret.is_none());
        let mut given = names.iter();
        let is_export = exported.all(|column| given.any(|name| name == column.name));
        let marks = match options.decimal_comma {
            Some(comma) => DecimalMarks::stated(comma),
            None => marks_in(head, separator, header_line, &headings),
        };
        Ok(Some(Self { separator, header_line, headings, marks, is_spaced, is_export }))
    }

    /// Writes each cell as JSON into `json`, and returns them under their headings.
    fn members<'a>(
        &'a self,
        row: &ByteRecord,
        json: &'a mut String,
    ) -> Result<Vec<Member<'a>>, ImportError> {
        let needed =
            self.headings.iter().rposition(|heading| !heading.is_blank).map_or(0, |last| last + 1);
        if row.len() < needed || row.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
            let (cells, headings) = (row.len(), self.headings.len());
            let plural = if cells == 1 { "" } else { "s" };
            return Err(ImportError::new(format!(
                "the row has {cells} cell{plural}, and the header {headings}"
            )));
        }
        if !self.is_export
            && let Some(at) = swallowed::cell_with_rows(row, self.separator, &self.headings)
        {
            let cause = "has swallowed the next row; remove the stray quotes at its ends";
            return Err(ImportError::new(cause).in_field(&self.headings[at].name));
        }
        json.clear();
        let mut places: Vec<(&str, Range<usize>)> = Vec::with_capacity(row.len());
        for (cell, heading) in row.iter().zip(&self.headings) {
            let cell = if self.is_spaced { cell.trim_ascii() } else { cell };
            if !(heading.is_blank && cell.is_empty()) {
                let start = json.len();
                let cell = str::from_utf8(cell).map_err(|_| text::refusal(NOT_UTF_8))?;
                self.push_cell(json, cell, heading)
                    .map_err(|error| error.in_field(&heading.name))?;
                places.push((&heading.name, start..json.len()));
            }
        }
        Ok(places.into_iter().map(|(name, place)| (name.into(), &json[place])).collect())
    }

    fn push_cell(
        &self,
        json: &mut String,
        cell: &str,
        heading: &Heading,
    ) -> Result<(), ImportError> {
        let text = unescape_formula(cell);
        let is_nested = || text.trim_start().starts_with(['[', '{']);
        let is_json = || serde_json::from_str::<IgnoredAny>(text).is_ok();
        match (heading.field, heading.kind()) {
            (Some((column, false)), Some(Kind::Text)) if cell.is_empty() && !column.nullable => {
                json.push_str("\"\"")
            }
            _ if cell.is_empty() => json.push_str("null"),
            (Some((column, false)), Some(Kind::Text))
                if matches!(cell, "NULL" | "\\N")
                    && !(self.is_export || column.nullable)
                    && column.default.is_some() =>
            {
                json.push_str("null")
            }
            (_, Some(Kind::Integer)) if text.contains("E+") => {
                return Err(ImportError::new(
                    "has been rounded by a spreadsheet; format the column as a number",
                ));
            }
            (_, Some(kind @ (Kind::Integer | Kind::Float))) => {
                let doubt = || ImportError::new(DOUBTFUL).with_hint(ImportHint::DecimalComma);
                let text = with_plain_minus(text.trim());
                let number = self.marks.plain(&text, kind).ok_or_else(doubt)?;
                raw_json::push_string(json, &number);
            }
            (Some((column, _)), Some(Kind::Json))
                if column.nullable && raw_json::is_null_mark(text) =>
            {
                json.push_str("null")
            }
            (Some((column, _)), Some(Kind::Json)) if postgres_array(column, text).is_some() => {
                json.extend(postgres_array(column, text).map(|list| list.to_string()))
            }
            _ if heading.numbers.is_some() && !is_nested() => {
                raw_json::push_string(json, &self.plain_numbers(text, heading)?)
            }
            (_, Some(Kind::Blob)) if is_nested() && is_json() => json.push_str(text.trim()),
            (_, Some(Kind::Json)) if is_nested() || is_json() => json.push_str(text.trim()),
            (None, _) if is_nested() && is_json() => json.push_str(text.trim()),
            _ => raw_json::push_string(json, text),
        }
        Ok(())
    }

    /// A cell with a list of numbers, each of which is read by the file's decimal mark.
    fn plain_numbers(&self, text: &str, heading: &Heading) -> Result<String, ImportError> {
        let plain = |number: &str, kind| {
            let plain = self.marks.plain(&with_plain_minus(number.trim()), kind).map(String::from);
            plain.ok_or_else(|| ImportError::new(DOUBTFUL).with_hint(ImportHint::DecimalComma))
        };
        match heading.numbers {
            Some((kind, Some(separator))) => {
                let numbers: Result<Vec<_>, _> =
                    text.split(separator).map(|it| plain(it, kind)).collect();
                Ok(numbers?.join(&separator.to_string()))
            }
            // Anything else may be several numbers, which the field refuses.
            Some((kind, None)) if !text.trim().contains([',', ' ']) => plain(text, kind),
            _ => Ok(text.into()),
        }
    }
}

/// What the numbers at the start of a file show of its decimal mark.
fn marks_in(head: &[u8], separator: u8, header_line: u64, headings: &[Heading]) -> DecimalMarks {
    let mut marks = DecimalMarks::unknown(separator);
    if headings.iter().any(|heading| heading.number_kind().is_some()) {
        // The last line of the head may be cut short.
        let whole_lines = memchr::memrchr(b'\n', head).filter(|_| head.len() == HEAD);
        let head = &head[..whole_lines.unwrap_or(head.len())];
        for (_, row) in sample(head, separator).filter(|&(line, _)| line > header_line) {
            for (cell, heading) in row.iter().zip(headings) {
                if let Some(kind) = heading.number_kind() {
                    marks.learn(&with_plain_minus(unescape_formula(cell).trim()), kind);
                }
            }
        }
    }
    marks
}

/// The rows at the start of a file, with their lines. Faults wait for the real reading.
fn sample(head: &[u8], separator: u8) -> impl Iterator<Item = (u64, Vec<String>)> {
    let (mut rows, mut row) = (Rows::new(head, separator, head.len()), ByteRecord::new());
    std::iter::from_fn(move || {
        let line = rows.next(&mut row).ok()??.line;
        Some((line, row.iter().map(|cell| String::from_utf8_lossy(cell).into()).collect()))
    })
}

/// Reads the whole input, and passes on each row below the header that is not empty.
pub(super) fn read(
    input: impl Read,
    layout: &Layout,
    options: &ImportOptions<'_>,
    output: &mut Output<'_>,
) -> Result<()> {
    let mut rows = Rows::new(input, layout.separator, options.record_limit());
    let (mut row, mut json) = (ByteRecord::new(), String::new());
    while let Some(RowText { line, has_quotes, quote_fault }) = rows.next(&mut row)? {
        let content = if has_quotes { row.as_slice() } else { row.as_slice().trim_ascii() };
        if line < layout.header_line || content.is_empty() {
            continue;
        }
        let is_fence = !has_quotes && row.len() == 1 && content.starts_with(b"```");
        let fault =
            quote_fault.or(is_fence.then_some("a Markdown code fence is not CSV; remove it"));
        if line == layout.header_line {
            let fault = fault.or(str::from_utf8(row.as_slice()).err().map(|_| NOT_UTF_8));
            fault.map_or(Ok(()), |cause| Err(text::refusal(cause).on_line(line)))?;
            continue;
        }
        let members = fault
            .map_or_else(|| layout.members(&row, &mut json), |cause| Err(ImportError::new(cause)));
        output.row(line, members)?;
    }
    Ok(())
}
