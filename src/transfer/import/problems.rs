//! The faults that an import has found. A real run stops at the first, and a dry run goes on.

use std::collections::BTreeSet;

use crate::error::{Error, ImportError, Result};

pub(super) struct Problems {
    goes_on: bool,
    found: Vec<ImportError>,
    records: BTreeSet<u64>,
}

impl Problems {
    pub(super) fn new(goes_on: bool) -> Self {
        Self { goes_on, found: Vec::new(), records: BTreeSet::new() }
    }

    /// Fails if the import is to stop here.
    pub(super) fn note(&mut self, problem: ImportError) -> Result<()> {
        if !self.goes_on || self.found.len() + 1 == ImportError::MOST_PROBLEMS {
            return Err(problem.into());
        }
        self.records.extend(problem.record());
        self.found.push(problem);
        Ok(())
    }

    /// Notes the outcome if it is a refusal.
    pub(super) fn check(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(Error::Import(problem)) => self.note(problem),
            other => other,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    pub(super) fn has_refused(&self, record: u64) -> bool {
        self.records.contains(&record)
    }

    /// The outcome, or else all that has been found, in the order of the file.
    pub(super) fn conclude<T>(mut self, outcome: Result<T>) -> Result<T> {
        match outcome {
            Err(Error::Import(last)) => self.found.push(last),
            Ok(_) if !self.found.is_empty() => {}
            other => return other,
        }
        self.found.sort_by_key(|problem| problem.line().unwrap_or(u64::MAX));
        let further = self.found.split_off(1);
        Err(self.found.remove(0).with_further(further).into())
    }
}
