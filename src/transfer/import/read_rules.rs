//! What a collection adds to the reading of its records.

use super::draft::{Draft, Leftover};
use super::field_map::FieldMap;
use crate::error::{ImportError, Result};

/// How a collection's files differ from a plain list of its fields.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    /// A field that no key gives directly, and that the rules work out.
    pub(crate) derived: Option<usize>,
    /// A required field that records may leave out, because the rules judge the file as a whole.
    pub(crate) settled_later: Option<usize>,
    pub(crate) marks: &'static [Mark],
    /// Folded keys of systems whose ids are of another type. Beside one, such an id is ignored.
    pub(crate) signs_of_other_ids: &'static [&'static str],
    /// How many drafts [`ReadRules::finish`] takes at a time, if it has work to do.
    pub(crate) slow_batch: Option<usize>,
}

/// A path that is no field, and from which the rules fill one. It helps to recognize a record.
pub(crate) struct Mark {
    pub(crate) path: &'static str,
    pub(crate) field: usize,
}

/// The steps run in this order, with no lock held.
pub(crate) trait ReadRules {
    fn dialect(&self) -> Dialect {
        Dialect::default()
    }

    /// Completes one record, and takes from the leftovers those that it has used.
    fn complete(
        &mut self,
        _field_map: &FieldMap,
        _draft: &mut Draft,
        _rest: &mut Vec<Leftover<'_>>,
    ) -> Result<(), ImportError> {
        Ok(())
    }

    /// Has the last word on why a record is refused.
    fn explain(&self, problem: ImportError) -> ImportError {
        problem
    }

    /// Does any slow work, on several records at a time.
    fn finish(&self, _drafts: &mut [Draft]) -> Result<()> {
        Ok(())
    }

    /// The problems that only the whole file shows. `seen` says which fields any record had a key for.
    fn conclude(&mut self, _seen: &[bool]) -> Vec<ImportError> {
        Vec::new()
    }
}
