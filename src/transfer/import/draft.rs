//! One record's keys and values turned into the values of a row.

use super::field_map::FieldMap;
use super::fields::{FieldReader, Reading};
use super::ignored::IgnoredKeys;
use super::labels::Labels;
use super::read_rules::ReadRules;
use super::settings::Preset;
use crate::error::{ImportError, ImportHint, Result};
use crate::record::Table;
use crate::record::types::SqlValue;
use crate::record::types::raw_json::Member;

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
    pub(super) fields: FieldReader<'a>,
    pub(super) count: u64,
    labels: Labels,
}

impl<'a> Drafter<'a> {
    pub(crate) fn new(
        field_map: &'a FieldMap,
        strict: bool,
        rules: &'a mut dyn ReadRules,
        accept: Accept<'a>,
    ) -> Self {
        Self {
            field_map,
            rules,
            accept,
            ignored: IgnoredKeys::new(strict),
            fields: FieldReader::new(field_map),
            count: 0,
            labels: Labels::default(),
        }
    }

    /// For each column, whether any record has had a key for it.
    pub(crate) fn seen(&self) -> &[bool] {
        &self.fields.seen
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
        let reading = self.fields.read(members);
        self.complete(line, reading, label.map(|label| (label, members)))
    }

    /// The steps that must take the records in order.
    pub(super) fn complete(
        &mut self,
        line: u64,
        Reading { cells, mut rest, other_ids, fault }: Reading<'_>,
        labelled: Option<(&str, &[Member<'_>])>,
    ) -> Result<Draft, ImportError> {
        other_ids.iter().try_for_each(|path| self.ignored.note(path))?;
        fault.map_or(Ok(()), |fault| Err(*fault))?;
        let place = Place { record: self.count + 1, line };
        let mut draft =
            Draft { place, cells, notes: Notes::default(), implied: None, is_skipped: false };
        self.rules.complete(self.field_map, &mut draft, &mut rest)?;
        rest.iter().try_for_each(|(path, _)| self.ignored.note(path))?;

        if let Some((label, members)) = labelled {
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
                Err(missing(self.field_map.table, position))
            }
            _ => Ok(draft),
        }
    }
}
