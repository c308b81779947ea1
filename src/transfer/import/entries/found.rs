//! What the readers of JSON and CSV hand on.

use crate::error::{ImportError, Result};
use crate::record::types::raw_json::Member;
use crate::transfer::import::record::Place;

/// One record as its file spells it: keys, each with a value that is still JSON text.
pub(crate) struct Entry<'a> {
    pub(crate) place: Place,
    pub(crate) members: &'a [Member<'a>],
    /// The key that it stands under, in an object whose values are the records.
    pub(crate) label: Option<&'a str>,
    /// Where the records seem to be instead, to suggest if this entry is refused.
    pub(crate) better_pointer: Option<String>,
}

pub(crate) enum Found<'a> {
    Entry(Entry<'a>),
    /// It stands where an entry should, and is none. A dry run goes on after it.
    Faulty(ImportError),
    /// A key outside the records, whose value has been passed over.
    OtherKey {
        key: &'a str,
        line: u64,
    },
}

/// Numbers what is found, and passes it to the next stage.
pub(super) struct Output<'a> {
    /// How many entries there have been, faulty ones included.
    pub(super) count: u64,
    pub(super) next_stage: &'a mut dyn FnMut(Found<'_>) -> Result<()>,
}

impl Output<'_> {
    /// The place of the next entry, which starts on this line.
    pub(super) fn next_place(&mut self, line: u64) -> Place {
        self.count += 1;
        Place { record: self.count, line }
    }

    /// Passes on a row of a table, or else what is wrong with it.
    pub(super) fn row(
        &mut self,
        line: u64,
        members: Result<Vec<Member<'_>>, ImportError>,
    ) -> Result<()> {
        let place = self.next_place(line);
        (self.next_stage)(match &members {
            Ok(members) => {
                Found::Entry(Entry { place, members, label: None, better_pointer: None })
            }
            Err(problem) => Found::Faulty(place.locate(problem.clone())),
        })
    }
}
