//! Finds the records in a file of any accepted shape, and hands them over one at a time.

mod cursor;
mod probe;
mod scan;
mod table;

use std::io::Read;

use super::found::{Entry, Found, Output};
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::record::types::raw_json;
use crate::transfer::import::field_map::{FieldMap, Likeness};
use crate::transfer::import::labels;
use crate::transfer::import::limits::MOST_UNKNOWN_KEYS;
use crate::transfer::import::options::{ImportFormat, ImportOptions};
use cursor::Cursor;
use probe::ObjectShape;

/// Whether text that starts so, and is no CSV, is best explained as faulty JSON.
pub(super) fn was_meant(start: &[u8]) -> bool {
    let first_line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_one_string =
        start.starts_with(b"\"") && !first_line.iter().any(|byte| b",;\t".contains(byte));
    is_one_string
        || matches!(
            start,
            [b'/', b'/', ..] | [b'/', b'*', b' ' | b'\n' | b'*', ..] | [b'#' | b'`' | 0x80.., ..]
        )
}

/// Reads the whole input, and passes on each record at the options' pointer.
pub(super) fn read(
    input: Box<dyn Read + '_>,
    field_map: &FieldMap,
    options: &ImportOptions<'_>,
    output: &mut Output<'_>,
) -> Result<()> {
    let pointer = &options.pointer;
    if !pointer.is_empty() && !pointer.starts_with('/') {
        return Err(
            ImportError::new("a JSON pointer starts with a slash, as in /data/users").into()
        );
    }
    let mut cursor = Cursor::new(input, options.record_limit());
    let is_lines = options.format == Some(ImportFormat::JsonLines);
    if cursor.peek()?.is_none() && !is_lines {
        return Err(cursor.refuse("the file is empty").into());
    }
    let head = cursor.window().to_vec();
    let mut reader = Reader { field_map, pointer, head, output };
    if is_lines {
        return reader.lines(&mut cursor);
    }

    let was_found = reader.follow(&mut cursor, "")?;
    if cursor.peek()?.is_some() {
        return Err(cursor.unexpected("the end of the file"));
    }
    if !was_found {
        return Err(reader
            .suggesting(ImportError::new(format!("nothing is at the pointer {pointer:?}")))
            .into());
    }
    Ok(())
}

struct Reader<'a, 'd> {
    field_map: &'a FieldMap,
    pointer: &'a str,
    /// The start of the file, in which to look for a better pointer after a refusal.
    head: Vec<u8>,
    output: &'a mut Output<'d>,
}

impl Reader<'_, '_> {
    /// Walks the value at the pointer `here`, and tells whether the caller's pointer was inside it.
    fn follow(&mut self, cursor: &mut Cursor<'_>, here: &str) -> Result<bool> {
        let Some(rest) =
            self.pointer.strip_prefix(here).filter(|r| r.is_empty() || r.starts_with('/'))
        else {
            return cursor.skip().map(|()| false);
        };
        if rest.is_empty() {
            return self.records(cursor).map(|()| true);
        }
        let mut was_found = false;
        cursor.each_child(|cursor, key| {
            let is_inside = self.follow(cursor, &probe::child(here, key))?;
            if is_inside && was_found {
                return Err(cursor.refuse("is given twice").in_field(key).into());
            }
            was_found |= is_inside;
            Ok(())
        })?;
        Ok(was_found)
    }

    fn records(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        match cursor.peek()? {
            Some(b'[') => match probe::header_row(cursor.window(), self.field_map) {
                Some(names) => table::read_list(cursor, &names, 1, self.output),
                None => self.array(cursor),
            },
            Some(b'{') => self.object(cursor),
            _ => self.record(cursor, None),
        }
    }

    fn array(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        cursor.each_item(|cursor, _| self.record(cursor, None))
    }

    /// An object is a record (the first of JSON Lines, perhaps), a wrapper, or keyed by name.
    fn object(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        let (mut shape, mut is_too_large) =
            (ObjectShape::at(cursor.window(), self.field_map), false);
        if shape.own < Likeness::Complete
            && !shape.has_records
            && shape.key_count <= MOST_UNKNOWN_KEYS
        {
            is_too_large = cursor.widen()?.is_some();
            shape = ObjectShape::at(cursor.window(), self.field_map);
        }
        if let Some(names) = probe::table_header(cursor.window(), self.field_map) {
            return table::read_table(cursor, &names, self.field_map, self.output);
        }

        let ObjectShape { own, has_array, has_records, records_under, .. } = shape;
        if let (Likeness::Complete, Some(key)) = (own, records_under) {
            let cause = "holds records, and must be ignored if the object around it is the record";
            let error = cursor.refuse(cause).in_field(&key);
            return Err(error.with_hint(ImportHint::At(probe::child(self.pointer, &key))).into());
        }
        let is_record = match own {
            Likeness::Complete => true,
            Likeness::None => false,
            _ => !has_records && !is_too_large,
        };
        if !is_record {
            return self.container(cursor, has_array);
        }
        if self.pointer.is_empty() { self.lines(cursor) } else { self.record(cursor, None) }
    }

    fn lines(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        while cursor.peek()?.is_some() {
            self.record(cursor, None)?;
        }
        Ok(())
    }

    /// Reads a wrapper's one array of records, or else the members that are records themselves.
    fn container(&mut self, cursor: &mut Cursor<'_>, mut is_wrapper: bool) -> Result<()> {
        let first_line = cursor.line();
        let (mut oversized, mut stray) = (None, None);
        let (mut has_empty_array, mut has_other_data, mut has_entry) = (false, false, false);
        cursor.each_member(|cursor, key| {
            let opening = cursor.peek()?;
            if self.field_map.is_dropped(&key) {
                return cursor.skip();
            }
            let likeness = |window| {
                probe::array(window, self.field_map).max(probe::object(window, self.field_map))
            };
            if likeness(cursor.window()) < Likeness::Clear {
                let too_large = cursor.widen()?.filter(|_| opening == Some(b'{'));
                oversized = oversized.take().or(too_large);
            }
            let window = cursor.window();
            if self.output.count == 0
                && let Some(names) = probe::table_header(window, self.field_map)
            {
                is_wrapper = true;
                return table::read_table(cursor, &names, self.field_map, self.output);
            }
            if probe::array(window, self.field_map) >= Likeness::Clear {
                if self.output.count > 0 {
                    let error =
                        cursor.refuse("holds records, and so does an earlier key").in_field(&key);
                    return Err(error
                        .with_hint(ImportHint::At(probe::child(self.pointer, &key)))
                        .into());
                }
                is_wrapper = true;
                return self.array(cursor);
            }
            let likeness = probe::object(window, self.field_map);
            let is_entry = likeness >= Likeness::Clear
                || (likeness == Likeness::Slight && labels::may_be_key(&key, self.field_map));
            if !is_wrapper && is_entry {
                return self.record(cursor, Some(&key));
            }
            let has_a_field = likeness > Likeness::None
                || probe::members(window)
                    .iter()
                    .any(|(inner, _)| labels::is_meant_for_key(inner, self.field_map));
            has_entry |= has_a_field && !labels::is_metadata(&key);
            if opening == Some(b'{') && (has_a_field || !labels::is_metadata(&key)) {
                stray.get_or_insert_with(|| self.stray(&key).on_line(cursor.line()));
            }
            has_empty_array |= probe::is_empty_array(window);
            has_other_data |= probe::holds_objects(window);
            (self.output.next_stage)(Found::OtherKey { key: &key, line: cursor.line() })?;
            cursor.skip()
        })?;

        match oversized
            .or(stray.filter(|_| self.output.count > 0 || (has_empty_array && has_entry)))
        {
            Some(error) if !is_wrapper => Err(self.suggesting(error).into()),
            _ if self.output.count > 0 || (has_empty_array && !has_other_data) => Ok(()),
            _ => Err(self.suggesting(self.no_records().on_line(first_line)).into()),
        }
    }

    fn record(&mut self, cursor: &mut Cursor<'_>, label: Option<&str>) -> Result<()> {
        cursor.peek()?;
        let line = cursor.line();
        let taken = cursor.take(|json| {
            if !json.starts_with('{') {
                serde_json::from_str::<serde::de::IgnoredAny>(json)?;
                let cause =
                    format!("a record must be an object, and this is {}", raw_json::describe(json));
                let problem = self.suggesting(ImportError::new(cause));
                return Ok(self.output.row(line, Err(problem)));
            }
            let members = &raw_json::members(json)?;
            let is_unlike =
                || self.field_map.likeness(members.iter().map(|(key, _)| &**key)) < Likeness::Clear;
            let better_pointer =
                (self.output.count == 0 && is_unlike()).then(|| self.better_pointer()).flatten();
            let place = self.output.next_place(line);
            Ok((self.output.next_stage)(Found::Entry(Entry {
                place,
                members,
                label,
                better_pointer,
            })))
        });
        taken.map_err(|error| match error {
            Error::Import(error) => error.in_record(self.output.count + 1).into(),
            other => other,
        })?
    }

    /// An entry that is passed over would be lost, and a pruning seed would delete its row.
    fn stray(&self, key: &str) -> ImportError {
        let names = self.field_map.required_names();
        let cause = format!("stands among records, but is none: a record has {names}");
        ImportError::new(cause).in_field(key).with_hint(ImportHint::Ignore(key.into()))
    }

    fn no_records(&self) -> ImportError {
        let names = self.field_map.required_names();
        ImportError::new(format!("found no records: objects with {names}, or keys mapped to those"))
    }

    /// Adds the pointer of records that lie elsewhere, if none has been found here.
    fn suggesting(&self, error: ImportError) -> ImportError {
        match (self.output.count == 0).then(|| self.better_pointer()).flatten() {
            Some(pointer) => error.with_hint(ImportHint::At(pointer)),
            None => error,
        }
    }

    fn better_pointer(&self) -> Option<String> {
        probe::pointer_to_records(&self.head, self.field_map)
            .filter(|pointer| pointer != self.pointer)
    }
}
