//! Reads a record's keys as fields.

use std::borrow::Cow;

use super::draft::Leftover;
use super::field_map::{Binding, FieldMap, fold};
use crate::error::{ImportError, ImportHint};
use crate::record::KEY;
use crate::record::types::raw_json::Member;
use crate::record::types::{SqlValue, raw_json};

pub(super) struct FieldReader<'a> {
    field_map: &'a FieldMap,
    /// For each column, whether any record has had a key for it.
    pub(super) seen: Vec<bool>,
}

/// One record's fields, as far as the first fault.
#[derive(Default)]
pub(super) struct Reading<'j> {
    pub(super) cells: Vec<Option<SqlValue>>,
    pub(super) rest: Vec<Leftover<'j>>,
    /// The paths of ids that are another system's, and so are ignored.
    pub(super) other_ids: Vec<String>,
    pub(super) fault: Option<Box<ImportError>>,
}

impl<'a> FieldReader<'a> {
    pub(super) fn new(field_map: &'a FieldMap) -> Self {
        Self { field_map, seen: vec![false; field_map.table.columns.len()] }
    }

    pub(super) fn read<'j>(&mut self, record: &[Member<'j>]) -> Reading<'j> {
        let mut reading = Reading { cells: vec![None; self.seen.len()], ..Reading::default() };
        reading.fault = self.read_members(record, "", record, &mut reading).err().map(Box::new);
        reading
    }

    fn read_members<'j>(
        &mut self,
        members: &[Member<'j>],
        parent: &str,
        record: &[Member<'_>],
        reading: &mut Reading<'j>,
    ) -> Result<(), ImportError> {
        if let Some(key) = raw_json::repeated_key(members) {
            return Err(ImportError::new("is given twice").in_field(&format!("{parent}{key}")));
        }
        members.iter().try_for_each(|(key, json)| match parent {
            "" => self.read_value(key.clone(), json, record, reading),
            _ => self.read_value(format!("{parent}{key}").into(), json, record, reading),
        })
    }

    fn read_value<'j>(
        &mut self,
        path: Cow<'j, str>,
        json: &'j str,
        record: &[Member<'_>],
        reading: &mut Reading<'j>,
    ) -> Result<(), ImportError> {
        let Some(rule) = self.field_map.rule(&path) else {
            reading.rest.push((path, json));
            return Ok(());
        };
        for &binding in &rule.bindings {
            self.read_field(&path, json, binding, record, reading)?;
        }
        if let Some(position) = rule.feeds {
            self.seen[position] = true;
            reading.rest.push((path, json));
            return Ok(());
        }
        match rule.has_children.then(|| raw_json::children(json)) {
            Some(Some(children)) => {
                let children = children
                    .map_err(|_| ImportError::new("has a malformed key").in_field(&path))?;
                return self.read_members(&children, &format!("{path}."), record, reading);
            }
            Some(None) if json != "null" && rule.bindings.is_empty() => {
                reading.rest.push((path, json))
            }
            _ => {}
        }
        Ok(())
    }

    fn read_field(
        &mut self,
        path: &str,
        json: &str,
        binding: Binding,
        record: &[Member<'_>],
        reading: &mut Reading<'_>,
    ) -> Result<(), ImportError> {
        let column = &self.field_map.table.columns[binding.position];
        self.seen[binding.position] = true;
        let parsed = column.read(json, &mut |inner| {
            let path = format!("{path}.{inner}");
            if self.field_map.rule(&path).is_none() {
                reading.rest.push((path.into(), "null"));
            }
        });
        let ignorable =
            |error: ImportError| error.in_field(path).with_hint(ImportHint::Ignore(path.into()));
        let cell = match parsed {
            Ok(SqlValue::Integer(bit)) if binding.inverted => SqlValue::Integer(1 - bit),
            Ok(cell) => cell,
            Err(_) if raw_json::is_blank(json) => return Ok(()),
            Err(_) if binding.position == KEY && self.has_other_ids(record) => {
                reading.other_ids.push(path.into());
                return Ok(());
            }
            Err(misfit) if self.field_map.required.contains(&binding.position) => {
                return Err(ImportError::new(misfit).in_field(path));
            }
            Err(_) if raw_json::is_sql_null(json) => return Ok(()),
            Err(misfit) => return Err(ignorable(ImportError::new(misfit))),
        };
        match &mut reading.cells[binding.position] {
            slot @ (None | Some(SqlValue::Null)) => *slot = Some(cell),
            Some(earlier) if cell == *earlier || cell == SqlValue::Null => {}
            Some(_) => {
                let cause = format!("gives `{}` a second, different value", column.name);
                return Err(ignorable(ImportError::new(cause)));
            }
        }
        Ok(())
    }

    fn has_other_ids(&self, members: &[Member<'_>]) -> bool {
        let signs = self.field_map.dialect.signs_of_other_ids;
        members.iter().any(|(key, _)| signs.contains(&&*fold(key)))
    }
}
