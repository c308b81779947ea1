//! A table in JSON: the names of its columns once, and then a list of cells for each record.

use super::cursor::Cursor;
use super::probe;
use crate::error::{ImportError, Result};
use crate::record::types::raw_json;
use crate::record::types::raw_json::Member;
use crate::transfer::import::entries::found::{Found, Output};
use crate::transfer::import::field_map::FieldMap;

/// Reads the object that has these names under one key, and the rows under another.
pub(super) fn read_table(
    cursor: &mut Cursor<'_>,
    names: &[String],
    field_map: &FieldMap,
    output: &mut Output<'_>,
) -> Result<()> {
    let (no_rows, mut has_rows) =
        (cursor.refuse("found the names of columns, but no `data` or `rows`"), false);
    cursor.each_member(|cursor, key| {
        if probe::is_rows_key(&key) && cursor.peek()? == Some(b'[') {
            has_rows = true;
            return read_list(cursor, names, 0, output);
        }
        if !probe::is_header_key(&key) && !field_map.is_dropped(&key) {
            (output.next_stage)(Found::OtherKey { key: &key, line: cursor.line() })?;
        }
        cursor.skip()
    })?;
    if has_rows { Ok(()) } else { Err(no_rows.into()) }
}

/// Reads a list of rows, from the one at `first` on.
pub(super) fn read_list(
    cursor: &mut Cursor<'_>,
    names: &[String],
    first: usize,
    output: &mut Output<'_>,
) -> Result<()> {
    cursor.each_item(|cursor, index| {
        if index < first {
            return cursor.skip();
        }
        cursor.peek()?;
        let line = cursor.line();
        cursor.take(|json| {
            serde_json::from_str::<serde::de::IgnoredAny>(json)?;
            Ok(output.row(line, members(json, names)))
        })?
    })
}

/// A row is a list, or an object that only wraps one, or an object like any other record.
fn members<'a>(json: &'a str, names: &'a [String]) -> Result<Vec<Member<'a>>, ImportError> {
    let cells = match raw_json::members(json) {
        Ok(members) if members.len() == 1 && members[0].1.starts_with('[') => {
            raw_json::items(members[0].1)
        }
        Ok(members) => return Ok(members),
        Err(_) => raw_json::items(json),
    };
    let cells = cells.map_err(|_| {
        ImportError::new(format!("a row must be a list, and this is {}", raw_json::describe(json)))
    })?;
    if cells.len() != names.len() {
        return Err(ImportError::new(format!(
            "the row has {} cells, and the header {}",
            cells.len(),
            names.len()
        )));
    }
    Ok(names.iter().map(|name| name.as_str().into()).zip(cells).collect())
}
