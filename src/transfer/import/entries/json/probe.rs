//! Looks ahead in a window of the input for where the records are.
//!
//! A window may end in mid-value. Faults only end the look: the real reading meets and reports them.

use super::cursor::Cursor;
use crate::error::Result;
use crate::transfer::import::field_map::{FieldMap, Likeness};

/// How like a record the object that starts the window is.
pub(super) fn object(window: &[u8], field_map: &FieldMap) -> Likeness {
    let mut names = Vec::new();
    each_member(window, |name, _| names.push(name));
    field_map.likeness(names.iter().map(String::as_str))
}

/// How like a record the first item is, of the array that starts the window.
pub(super) fn array(window: &[u8], field_map: &FieldMap) -> Likeness {
    inside_array(window).map_or(Likeness::None, |items| object(items, field_map))
}

pub(super) fn is_empty_array(window: &[u8]) -> bool {
    inside_array(window).is_some_and(|items| items.starts_with(b"]"))
}

/// What follows an array's opening bracket and any blanks.
fn inside_array(window: &[u8]) -> Option<&[u8]> {
    window.strip_prefix(b"[").map(<[u8]>::trim_ascii_start)
}

/// Whether the value that starts the window has objects in it, which might be unrecognised records.
pub(super) fn holds_objects(window: &[u8]) -> bool {
    let is_list_of_objects =
        |value: &[u8]| inside_array(value).is_some_and(|items| items.starts_with(b"{"));
    let mut holds = is_list_of_objects(window);
    each_member(window, |_, value| holds |= value.starts_with(b"{") || is_list_of_objects(value));
    holds
}

/// The strings of the list that starts the window, or that the object there wraps, if they are the
/// names of a record's fields.
pub(super) fn column_names(window: &[u8], field_map: &FieldMap) -> Option<Vec<String>> {
    let list = |window: &[u8]| -> Option<Vec<String>> {
        inside_array(window).filter(|items| items.starts_with(b"\""))?;
        serde_json::Deserializer::from_slice(window).into_iter().next()?.ok()
    };
    let mut names = list(window);
    each_member(window, |_, value| names = names.take().or_else(|| list(value)));
    names.filter(|names| field_map.likeness(names.iter().map(String::as_str)) >= Likeness::Clear)
}

/// The names in the first item of the array that starts the window.
pub(super) fn header_row(window: &[u8], field_map: &FieldMap) -> Option<Vec<String>> {
    column_names(inside_array(window).filter(|items| items.starts_with(b"["))?, field_map)
}

/// The names that the object that starts the window has under a key such as `columns`.
/// If that is a field, only rows under a key that is none show the object to be no record.
pub(super) fn table_header(window: &[u8], field_map: &FieldMap) -> Option<Vec<String>> {
    let (mut names, mut is_field, mut has_rows) = (None, false, false);
    each_member(window, |key, value| {
        if is_header_key(&key) && names.is_none() {
            (names, is_field) = (column_names(value, field_map), field_map.knows(&key));
        }
        has_rows |= is_rows_key(&key) && !field_map.knows(&key);
    });
    names.filter(|_| has_rows || !is_field)
}

pub(super) fn is_rows_key(key: &str) -> bool {
    ["data", "rows", "row", "values"].iter().any(|known| key.eq_ignore_ascii_case(known))
}

pub(super) fn is_header_key(key: &str) -> bool {
    ["columns", "fields", "header", "headers"].contains(&&*key.to_ascii_lowercase())
}

/// Visits the keys of the object that starts the window, each with a window at its value.
pub(super) fn each_member(window: &[u8], mut visit: impl FnMut(String, &[u8])) {
    if window.starts_with(b"{") {
        let _ = Cursor::over(window).each_member(|cursor, key| {
            cursor.peek()?;
            visit(key, cursor.window());
            cursor.skip()
        });
    }
}

/// The JSON pointer of the first array of records, at any depth.
pub(super) fn pointer_to_records(window: &[u8], field_map: &FieldMap) -> Option<String> {
    fn search(
        cursor: &mut Cursor<'_>,
        pointer: &str,
        field_map: &FieldMap,
        found: &mut Option<String>,
    ) -> Result<()> {
        let descend = |cursor: &mut Cursor<'_>, token: &str, found: &mut Option<String>| {
            // No suggestion is worth a long pointer, and building them would take long.
            if found.is_some() || pointer.len() + token.len() > 200 {
                return cursor.skip();
            }
            search(cursor, &child(pointer, token), field_map, found)
        };
        match cursor.peek()? {
            Some(b'[') if array(cursor.window(), field_map) >= Likeness::Clear => {
                *found = Some(pointer.into());
                cursor.skip()
            }
            Some(b'[') => {
                cursor.each_item(|cursor, index| descend(cursor, &index.to_string(), found))
            }
            Some(b'{') => cursor.each_member(|cursor, key| descend(cursor, &key, found)),
            _ => cursor.skip(),
        }
    }

    let mut found = None;
    let _ = search(&mut Cursor::over(window), "", field_map, &mut found);
    found.filter(|pointer| !pointer.is_empty())
}

/// Extends a JSON pointer (RFC 6901) by one key.
pub(super) fn child(pointer: &str, key: &str) -> String {
    format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"))
}
