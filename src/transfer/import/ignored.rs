//! The keys that an import has passed over.

use std::collections::BTreeSet;

use crate::error::{ImportError, ImportHint};

pub(super) const MOST_KEYS: usize = 1000;
const LONGEST_KEY: usize = 1024;

pub(crate) struct IgnoredKeys {
    keys: BTreeSet<String>,
    strict: bool,
}

impl IgnoredKeys {
    pub(crate) fn new(strict: bool) -> Self {
        Self { keys: BTreeSet::new(), strict }
    }

    pub(crate) fn note(&mut self, key: &str) -> Result<(), ImportError> {
        if self.keys.contains(key) {
            Ok(())
        } else if key.len() > LONGEST_KEY {
            Err(ImportError::new(format!(
                "an unknown key is over the limit of {LONGEST_KEY} bytes"
            )))
        } else if self.strict {
            let refusal = ImportError::new("is not a field, and the import is strict");
            Err(refusal.in_field(key).with_hint(ImportHint::Ignore(key.into())))
        } else if self.keys.len() == MOST_KEYS {
            Err(ImportError::new(format!("the file is over the limit of {MOST_KEYS} unknown keys")))
        } else {
            self.keys.insert(key.into());
            Ok(())
        }
    }

    pub(crate) fn into_sorted(self) -> Vec<String> {
        self.keys.into_iter().collect()
    }
}
