//! Notices a flag whose false is written as a blank, as PHP does.

use std::collections::BTreeMap;

use super::status_keys::Verdict;
use crate::error::{ImportError, ImportHint};
use crate::transfer::import::Place;

/// What the flags that let people in have said so far.
#[derive(Default)]
pub(super) struct BlankFlags(BTreeMap<String, Seen>);

#[derive(Default)]
struct Seen {
    yes: bool,
    no: bool,
    first_blank: Option<Place>,
}

impl BlankFlags {
    pub(super) fn note(&mut self, path: &str, verdict: Verdict, place: Place) {
        let seen = match self.0.get_mut(path) {
            Some(seen) => seen,
            None => self.0.entry(path.into()).or_default(),
        };
        match verdict {
            Verdict::Active => seen.yes = true,
            Verdict::Inactive => seen.no = true,
            Verdict::Silent => _ = seen.first_blank.get_or_insert(place),
            Verdict::Unclear { .. } => {}
        }
    }

    /// In a file that spells out false, a blank is only unknown.
    pub(super) fn refusals(&self) -> impl Iterator<Item = ImportError> {
        self.0.iter().filter(|(_, seen)| seen.yes && !seen.no).filter_map(|(key, seen)| {
            let cause = "is blank, which may mean false, since the file has only true beside it";
            let hint = ImportHint::InactiveIf { key: key.clone(), words: vec![String::new()] };
            Some(seen.first_blank?.locate(ImportError::new(cause).in_field(key).with_hint(hint)))
        })
    }
}
