//! Looks ahead in a window of the input for where the records are.
//!
//! A window may end in mid-value. Faults only end the look: the real reading meets and reports them.

use super::cursor::Cursor;
use crate::error::Result;
use crate::transfer::import::field_map::{FieldMap, Likeness};

/// Tells a record from an object that holds records, by the part of it that is in view.
pub(super) struct ObjectShape {
    /// How like a record it is itself.
    pub(super) own: Likeness,
    /// Whether it has a list of records, and whether it has them in a list or singly.
    pub(super) has_array: bool,
    pub(super) has_records: bool,
    /// The key of a list of complete records.
    pub(super) records_under: Option<String>,
    pub(super) key_count: usize,
}

impl ObjectShape {
    pub(super) fn at(window: &[u8], field_map: &FieldMap) -> Self {
        let (mut has_array, mut has_entry, mut records_under) = (false, false, None);
        let mut names = Vec::new();
        for (key, value) in members(window) {
            if field_map.rule(&key).is_none() {
                let (items, is_own) = (array(value, field_map), field_map.knows(&key));
                has_array |= items >= if is_own { Likeness::Complete } else { Likeness::Clear };
                has_entry |= !is_own && object(value, field_map) >= Likeness::Clear;
                if items == Likeness::Complete {
                    records_under.get_or_insert(key);
                    continue;
                }
            }
            names.push(key);
        }
        let own = field_map.likeness(names.iter().map(String::as_str));
        Self {
            own,
            has_array,
            has_records: has_array || has_entry,
            records_under,
            key_count: names.len(),
        }
    }
}

/// How like a record the object that starts the window is.
pub(super) fn object(window: &[u8], field_map: &FieldMap) -> Likeness {
    field_map.likeness(members(window).iter().map(|(key, _)| key.as_str()))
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
    is_list_of_objects(window)
        || members(window)
            .iter()
            .any(|(_, value)| value.starts_with(b"{") || is_list_of_objects(value))
}

/// The strings of the list that starts the window, or that the object there wraps, if they are the
/// names of a record's fields.
fn column_names(window: &[u8], field_map: &FieldMap) -> Option<Vec<String>> {
    let list = |window: &[u8]| -> Option<Vec<String>> {
        inside_array(window).filter(|items| items.starts_with(b"\""))?;
        serde_json::Deserializer::from_slice(window).into_iter().next()?.ok()
    };
    let names = list(window).or_else(|| members(window).iter().find_map(|(_, value)| list(value)));
    names.filter(|names| field_map.likeness(names.iter().map(String::as_str)) >= Likeness::Clear)
}

/// The names in the first item of the array that starts the window.
pub(super) fn header_row(window: &[u8], field_map: &FieldMap) -> Option<Vec<String>> {
    column_names(inside_array(window).filter(|items| items.starts_with(b"["))?, field_map)
}

/// The names that the object that starts the window has under a key such as `columns`.
/// If that is a field, only rows under a key that is none show the object to be no record.
pub(super) fn table_header(window: &[u8], field_map: &FieldMap) -> Option<Vec<String>> {
    let members = members(window);
    let mut headers = members.iter().filter(|(key, _)| is_header_key(key));
    let (key, names) =
        headers.find_map(|(key, value)| Some((key, column_names(value, field_map)?)))?;
    let has_rows = members.iter().any(|(key, _)| is_rows_key(key) && !field_map.knows(key));
    (has_rows || !field_map.knows(key)).then_some(names)
}

pub(super) fn is_rows_key(key: &str) -> bool {
    ["data", "rows", "row", "values"].iter().any(|known| key.eq_ignore_ascii_case(known))
}

pub(super) fn is_header_key(key: &str) -> bool {
    ["columns", "fields", "header", "headers"].contains(&&*key.to_ascii_lowercase())
}

/// The keys of the object that starts the window, each with a window at its value.
pub(super) fn members(window: &[u8]) -> Vec<(String, &[u8])> {
    let mut members = Vec::new();
    if window.starts_with(b"{") {
        let _ = Cursor::over(window).each_member(|cursor, key| {
            cursor.peek()?;
            let passed = window.len() - cursor.window().len();
            members.push((key, &window[passed..]));
            cursor.skip()
        });
    }
    members
}

/// The JSON pointer of the first array of records, at any depth.
pub(super) fn pointer_to_records(window: &[u8], field_map: &FieldMap) -> Option<String> {
    fn search(
        cursor: &mut Cursor<'_>,
        pointer: &str,
        field_map: &FieldMap,
        found: &mut Option<String>,
    ) -> Result<()> {
        if cursor.peek()? == Some(b'[') && array(cursor.window(), field_map) >= Likeness::Clear {
            *found = Some(pointer.into());
            return cursor.skip();
        }
        cursor.each_child(|cursor, key| {
            // No suggestion is worth a long pointer, and building them would take long.
            if found.is_some() || pointer.len() + key.len() > 200 {
                return cursor.skip();
            }
            search(cursor, &child(pointer, key), field_map, found)
        })
    }

    let mut found = None;
    let _ = search(&mut Cursor::over(window), "", field_map, &mut found);
    found.filter(|pointer| !pointer.is_empty())
}

/// Extends a JSON pointer (RFC 6901) by one key.
pub(super) fn child(pointer: &str, key: &str) -> String {
    format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"))
}
