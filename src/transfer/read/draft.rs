//! One record's keys and values turned into the values of a row.

use std::borrow::Cow;

use super::entries::Labels;
use super::field_map::{Binding, FieldMap, fold};
use super::ignored::IgnoredKeys;
use super::rules::ReadRules;
use super::settings::Preset;
use crate::collection::table::{KEY, Table};
use crate::collection::types::SqlValue;
use crate::collection::types::raw::{self, Member};
use crate::error::{ImportError, ImportHint, Result};

/// The dotted path of a key that is no field, and the JSON text of its value.
pub(crate) type Leftover<'a> = Member<'a>;

/// What rules have found in a record besides its fields, and keep until its row is written.
pub(crate) type Notes<T> = [Option<T>; 4];

/// Where a record is in its file. Both numbers start at 1.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) record: u64,
    pub(crate) line: u64,
}

impl Place {
    pub(crate) fn locate(self, error: ImportError) -> ImportError {
        error.in_record(self.record).on_line(self.line)
    }
}

/// A record that has been read.
pub(crate) struct Draft {
    pub(crate) place: Place,
    /// One for each column. `None` is a field that the record does not give.
    pub(crate) cells: Vec<Option<SqlValue>>,
    pub(crate) notes: Notes<SqlValue>,
    /// A field that only the record's place in the file gives, and that so overwrites nothing.
    pub(crate) implied: Option<usize>,
    /// Whether the rules have left the record out.
    pub(crate) is_skipped: bool,
}

/// The refusal of a record that leaves out a field which a new row needs.
pub(crate) fn missing(table: &Table, position: usize) -> ImportError {
    let name = table.columns[position].name;
    ImportError::new("is missing or null").in_field(name).with_hint(ImportHint::Map(name))
}

type Accept<'a> = &'a mut dyn FnMut(&dyn ReadRules, Result<Draft, ImportError>) -> Result<()>;

/// Reads the records of one file, and passes each on, or else what is wrong with it.
pub(crate) struct Drafter<'a> {
    pub(super) field_map: &'a FieldMap,
    rules: &'a mut dyn ReadRules,
    accept: Accept<'a>,
    pub(crate) ignored: IgnoredKeys,
    /// For each column, whether any record has had a key for it.
    pub(crate) seen: Vec<bool>,
    pub(super) count: u64,
    labels: Labels,
}

/// One record as it is being read.
struct Reading<'r, 'j> {
    members: &'r [Member<'j>],
    cells: Vec<Option<SqlValue>>,
    rest: Vec<Leftover<'j>>,
}

impl<'a> Drafter<'a> {
    pub(crate) fn new(
        field_map: &'a FieldMap,
        strict: bool,
        rules: &'a mut dyn ReadRules,
        accept: Accept<'a>,
    ) -> Self {
        let seen = vec![false; field_map.table.columns.len()];
        Self {
            field_map,
            rules,
            accept,
            ignored: IgnoredKeys::new(strict),
            seen,
            count: 0,
            labels: Labels::default(),
        }
    }

    /// Counts a record that starts on this line, and passes on what has come of it.
    pub(super) fn emit(&mut self, line: u64, outcome: Result<Draft, ImportError>) -> Result<()> {
        self.count += 1;
        let place = Place { record: self.count, line };
        let outcome = outcome.map_err(|error| place.locate(self.rules.explain(error)));
        (self.accept)(self.rules, outcome)
    }

    /// `label` is the key under which the record stood, in a file that is keyed by name.
    pub(super) fn draft(
        &mut self,
        line: u64,
        members: &[Member<'_>],
        label: Option<&str>,
    ) -> Result<Draft, ImportError> {
        let table = self.field_map.table;
        let mut reading =
            Reading { members, cells: vec![None; table.columns.len()], rest: Vec::new() };
        self.read_members(members, "", &mut reading)?;

        let Reading { cells, mut rest, .. } = reading;
        let place = Place { record: self.count + 1, line };
        let mut draft =
            Draft { place, cells, notes: Notes::default(), implied: None, is_skipped: false };
        self.rules.complete(self.field_map, &mut draft, &mut rest)?;
        rest.iter().try_for_each(|(path, _)| self.ignored.note(path))?;

        if let Some(label) = label {
            self.labels.apply(label, members, self.field_map, &mut draft)?;
        }
        for Preset { position, cell } in &self.field_map.presets {
            draft.cells[*position].clone_from(cell);
            draft.implied.take_if(|implied| implied == position);
        }
        let is_missing = |&&at: &&usize| {
            draft.cells[at].is_none() && self.field_map.dialect.settled_later != Some(at)
        };
        match self.field_map.required.iter().find(is_missing) {
            Some(&position) if !self.field_map.allows_partial && !draft.is_skipped => {
                Err(missing(table, position))
            }
            _ => Ok(draft),
        }
    }

    fn read_members<'j>(
        &mut self,
        members: &[Member<'j>],
        parent: &str,
        reading: &mut Reading<'_, 'j>,
    ) -> Result<(), ImportError> {
        if let Some(key) = raw::repeated_key(members) {
            return Err(ImportError::new("is given twice").in_field(&format!("{parent}{key}")));
        }
        members.iter().try_for_each(|(key, json)| match parent {
            "" => self.read_value(key.clone(), json, reading),
            _ => self.read_value(format!("{parent}{key}").into(), json, reading),
        })
    }

    fn read_value<'j>(
        &mut self,
        path: Cow<'j, str>,
        json: &'j str,
        reading: &mut Reading<'_, 'j>,
    ) -> Result<(), ImportError> {
        let Some(rule) = self.field_map.rule(&path) else {
            reading.rest.push((path, json));
            return Ok(());
        };
        for &binding in &rule.bindings {
            self.read_field(&path, json, binding, reading)?;
        }
        if let Some(position) = rule.feeds {
            self.seen[position] = true;
            reading.rest.push((path, json));
            return Ok(());
        }
        match rule.has_children.then(|| raw::children(json)) {
            Some(Some(children)) => {
                let children = children
                    .map_err(|_| ImportError::new("has a malformed key").in_field(&path))?;
                return self.read_members(&children, &format!("{path}."), reading);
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
        reading: &mut Reading<'_, '_>,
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
            Err(_) if raw::is_blank(json) => return Ok(()),
            Err(_) if binding.position == KEY && self.has_other_ids(reading.members) => {
                return self.ignored.note(path);
            }
            Err(misfit) if self.field_map.required.contains(&binding.position) => {
                return Err(ImportError::new(misfit).in_field(path));
            }
            Err(_) if raw::is_sql_null(json) => return Ok(()),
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
