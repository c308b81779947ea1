//! Fields to records: adds what the entry's label and the caller give, and checks that nothing is
//! missing.

use std::collections::BTreeSet;

use super::entries::Entry;
use super::field_map::FieldMap;
use super::fields::Fields;
use super::labels::Labels;
use super::limits::{LONGEST_UNKNOWN_KEY, MOST_UNKNOWN_KEYS};
use super::record::{OwnedRecord, missing};
use crate::error::{ImportError, ImportHint};

pub(super) struct Completer<'a> {
    field_map: &'a FieldMap,
    is_strict: bool,
    labels: Labels,
    pub(super) ignored_keys: BTreeSet<String>,
}

impl<'a> Completer<'a> {
    pub(super) fn new(field_map: &'a FieldMap, is_strict: bool) -> Self {
        Self { field_map, is_strict, labels: Labels::default(), ignored_keys: BTreeSet::new() }
    }

    /// Gives `None` for a record that is to be skipped.
    pub(super) fn complete(
        &mut self,
        Fields { mut record, unknown, ignored, is_skipped }: Fields<'_>,
        entry: &Entry<'_>,
    ) -> Result<Option<OwnedRecord>, ImportError> {
        let FieldMap { table, presets, required, allows_partial, .. } = self.field_map;
        ignored.iter().try_for_each(|path| self.ignore(path))?;
        unknown.iter().try_for_each(|(path, _)| self.ignore(path))?;
        if let Some(label) = entry.label {
            self.labels.apply(label, entry.members, self.field_map, &mut record)?;
        }
        presets.apply(&mut record);
        let lacking = required.iter().find(|&&at| record.cells[at].is_none());
        if let Some(&position) = lacking.filter(|_| !allows_partial && !is_skipped) {
            return Err(missing(table, position));
        }
        presets.refuse_own_references(table, &record)?;
        Ok((!is_skipped).then_some(record))
    }

    /// Notes a key that no field has taken.
    pub(super) fn ignore(&mut self, key: &str) -> Result<(), ImportError> {
        if self.ignored_keys.contains(key) {
            Ok(())
        } else if key.len() > LONGEST_UNKNOWN_KEY {
            let cause = format!("an unknown key is over the limit of {LONGEST_UNKNOWN_KEY} bytes");
            Err(ImportError::new(cause))
        } else if self.is_strict {
            let refusal = ImportError::new("is not a field, and the import is strict");
            Err(refusal.in_field(key).with_hint(ImportHint::Ignore(key.into())))
        } else if self.ignored_keys.len() == MOST_UNKNOWN_KEYS {
            let cause = format!("the file is over the limit of {MOST_UNKNOWN_KEYS} unknown keys");
            Err(ImportError::new(cause))
        } else {
            self.ignored_keys.insert(key.into());
            Ok(())
        }
    }
}
