//! Finds the records in a file of any accepted shape, and hands them over one at a time.

mod cursor;
mod probe;
mod scan;

use std::io::Read;

use super::draft::{Draft, Drafter};
use super::keys::{Keys, Likeness};
use super::{IgnoredKeys, encoding};
use crate::collection::types::raw;
use crate::error::{Error, ImportError, ImportHint, Result, listed};
use cursor::Cursor;

/// Reads the whole input, and passes each record at `pointer` to `accept`.
pub(crate) fn read_records(
    input: impl Read,
    pointer: &str,
    keys: &Keys,
    ignored: &mut IgnoredKeys,
    accept: &mut dyn FnMut(Draft) -> Result<()>,
) -> Result<()> {
    if !pointer.is_empty() && !pointer.starts_with('/') {
        return Err(
            ImportError::new("a JSON pointer starts with a slash, as in /data/users").into()
        );
    }
    let mut cursor = Cursor::new(encoding::as_utf8(input)?);
    if cursor.peek()?.is_none() {
        return Err(cursor.refuse("the file is empty").into());
    }
    let drafter = Drafter { keys, ignored, seen: vec![false; keys.table.columns.len()] };
    let head = cursor.window().to_vec();
    let mut reader = Reader { keys, pointer, head, drafter, accept, count: 0 };

    let was_found = reader.follow(&mut cursor, "")?;
    if cursor.peek()?.is_some() {
        return Err(cursor.unexpected("the end of the file"));
    }
    if !was_found {
        return Err(
            reader.suggesting(ImportError::new(format!("nothing is at the pointer {pointer:?}")))
        );
    }
    match keys.mapped.iter().find(|&&(position, _)| !reader.drafter.seen[position]) {
        Some((_, source)) if reader.count > 0 => {
            Err(ImportError::new("is mapped to a field, but no record has it")
                .in_field(source)
                .into())
        }
        _ => Ok(()),
    }
}

struct Reader<'a> {
    keys: &'a Keys,
    pointer: &'a str,
    /// The start of the file, in which to look for a better pointer after a refusal.
    head: Vec<u8>,
    drafter: Drafter<'a>,
    accept: &'a mut dyn FnMut(Draft) -> Result<()>,
    count: u64,
}

impl Reader<'_> {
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
        let mut step = |cursor: &mut Cursor<'_>, key: &str| {
            let is_inside = self.follow(cursor, &probe::child(here, key))?;
            if is_inside && was_found {
                return Err(cursor.refuse("is given twice").in_field(key).into());
            }
            was_found |= is_inside;
            Ok(())
        };
        match cursor.peek()? {
            Some(b'[') => cursor.each_item(|cursor, index| step(cursor, &index.to_string()))?,
            Some(b'{') => cursor.each_member(|cursor, key| step(cursor, &key))?,
            _ => cursor.skip()?,
        }
        Ok(was_found)
    }

    fn records(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        match cursor.peek()? {
            Some(b'[') => self.array(cursor),
            Some(b'{') => self.object(cursor),
            _ => self.record(cursor, None),
        }
    }

    fn array(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        cursor.each_item(|cursor, _| self.record(cursor, None))
    }

    /// An object is a record (the first of JSON Lines, perhaps), a wrapper, or keyed by name.
    fn object(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        let (window, keys) = (cursor.window(), self.keys);
        let own = probe::object(window, keys);
        let (mut has_array, mut has_entry, mut rival) = (false, false, None);
        probe::each_member(window, |key, value| {
            if keys.rule(&key).is_none() {
                let items = probe::array(value, keys);
                has_array |= items >= Likeness::Clear;
                has_entry |= probe::object(value, keys) >= Likeness::Clear;
                rival = rival.take().or((items == Likeness::Complete).then_some(key));
            }
        });

        if let (Likeness::Complete, Some(key)) = (own, rival) {
            let cause = "holds records, and must be ignored if the object around it is the record";
            let error = cursor.refuse(cause).in_field(&key);
            return Err(error.with_hint(ImportHint::At(probe::child(self.pointer, &key))).into());
        }
        let is_record = match own {
            Likeness::Complete => true,
            Likeness::None => false,
            _ => !has_array && !has_entry && !is_too_large(window),
        };
        if !is_record {
            return self.container(cursor, has_array);
        }
        self.record(cursor, None)?;
        while self.pointer.is_empty() && cursor.peek()?.is_some() {
            self.record(cursor, None)?;
        }
        Ok(())
    }

    /// Reads a wrapper's one array of records, or else the members that are records themselves.
    fn container(&mut self, cursor: &mut Cursor<'_>, mut is_wrapper: bool) -> Result<()> {
        let first_line = cursor.line();
        let mut oversized = None;
        let (mut has_empty_array, mut has_other_data) = (false, false);
        cursor.each_member(|cursor, key| {
            let opening = cursor.peek()?;
            let window = cursor.window();
            if self.keys.is_dropped(&key) {
                return cursor.skip();
            }
            if probe::array(window, self.keys) >= Likeness::Clear {
                if self.count > 0 {
                    let error =
                        cursor.refuse("holds records, and so does an earlier key").in_field(&key);
                    return Err(error
                        .with_hint(ImportHint::At(probe::child(self.pointer, &key)))
                        .into());
                }
                is_wrapper = true;
                return self.array(cursor);
            }
            if !is_wrapper && probe::object(window, self.keys) >= Likeness::Clear {
                return self.record(cursor, Some(&key));
            }
            if opening == Some(b'{') && oversized.is_none() && is_too_large(window) {
                oversized = Some(cursor.refuse(scan::TOO_LARGE));
            }
            has_empty_array |= probe::is_empty_array(window);
            has_other_data |= probe::holds_objects(window);
            self.drafter.ignored.note(&key).map_err(|error| error.on_line(cursor.line()))?;
            cursor.skip()
        })?;

        match oversized {
            Some(error) if !is_wrapper => Err(self.suggesting(error)),
            _ if self.count > 0 || (has_empty_array && !has_other_data) => Ok(()),
            _ => Err(self.suggesting(self.no_records().on_line(first_line))),
        }
    }

    fn record(&mut self, cursor: &mut Cursor<'_>, own_name: Option<&str>) -> Result<()> {
        cursor.peek()?;
        let (record, line) = (self.count + 1, cursor.line());
        let cells = cursor.take(|json| {
            if !json.starts_with('{') {
                serde_json::from_str::<serde::de::IgnoredAny>(json)?;
                let cause =
                    format!("a record must be an object, and this is {}", raw::describe(json));
                return Ok(Err(self.suggesting(ImportError::new(cause))));
            }
            let members = raw::members(json)?;
            Ok(self.drafter.cells(&members, own_name).map_err(|error| {
                let likeness = self.keys.likeness(members.iter().map(|(key, _)| &**key));
                if likeness < Likeness::Clear { self.suggesting(error) } else { error.into() }
            }))
        });
        let cells = cells.map_err(|error| match error {
            Error::Import(error) => error.in_record(record).on_line(line).into(),
            other => other,
        })?;
        self.count = record;
        (self.accept)(Draft { record, line, cells })
    }

    fn no_records(&self) -> ImportError {
        let table = self.keys.table;
        let required = (0..table.columns.len()).filter(|&position| table.is_required(position));
        let names: Vec<_> = required.map(|at| format!("`{}`", table.columns[at].name)).collect();
        ImportError::new(format!(
            "found no records: objects with {}, or keys mapped to those",
            listed(&names)
        ))
    }

    /// Adds the pointer of records that lie elsewhere, if none has been found here.
    fn suggesting(&self, error: ImportError) -> Error {
        let elsewhere = (self.count == 0).then(|| probe::pointer_to_records(&self.head, self.keys));
        match elsewhere.flatten() {
            Some(pointer) if pointer != self.pointer => {
                error.with_hint(ImportHint::At(pointer)).into()
            }
            _ => error.into(),
        }
    }
}

fn is_too_large(window: &[u8]) -> bool {
    scan::value_length(window, 0).is_err_and(|slip| slip.cause == scan::TOO_LARGE)
}
