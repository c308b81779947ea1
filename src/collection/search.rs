//! Full-text search.

use std::ops::RangeInclusive;

use unicode_normalization::char::is_combining_mark;

use super::Collection;
use crate::database::Source;
use crate::query::Condition;
use crate::record::Record;

const LONGEST_TEXT: usize = 10_000;

/// What FTS5, which knows Unicode 6.1, would take for letters: later emoji, currency signs and marks
/// of direction. They are in each index's definition, so a change here rebuilds them all.
pub(crate) const GAPS: [RangeInclusive<char>; 9] = [
    '\u{2066}'..='\u{2069}',
    '\u{20bb}'..='\u{20c0}',
    '\u{fe0e}'..='\u{fe0f}',
    '\u{1f3fb}'..='\u{1f3ff}',
    '\u{1f641}'..='\u{1f644}',
    '\u{1f6d1}'..='\u{1f6d2}',
    '\u{1f7e0}'..='\u{1f7f0}',
    '\u{1f90c}'..='\u{1f9ff}',
    '\u{1fa70}'..='\u{1faf8}',
];

/// Searching.
impl<R: Record, S: Source> Collection<R, S> {
    /// The records that have every word of this text in their
    /// [`searchable`](crate::Definition::searchable) fields, the best first unless the view has an order.
    ///
    /// Any text is taken as words, and none as syntax. Words match whole, whatever their letter case
    /// and, in Latin script, their accents; but `ø`, `ł` and `ß` are letters of their own. A text
    /// without a word matches nothing.
    ///
    /// ```
    /// # tablekeep::record! { struct Note in "notes" { #[key] id: i64, text: String } }
    /// # let db = tablekeep::Database::in_memory()?;
    /// let notes = tablekeep::Collection::<Note>::define(&db).searchable(|n| n.text).create()?;
    /// notes.add(Note { id: 1, text: "Crash in the Übersicht".into() })?;
    /// assert_eq!(notes.search("ubersicht, CRASH!").len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// Reading gives [`InvalidQuery`](crate::Error::InvalidQuery) for a text of over 10,000 bytes,
    /// and for `after` or a cursor without an order, since a record does not hold its rank.
    #[must_use]
    pub fn search(&self, text: &str) -> Self {
        if text.len() > LONGEST_TEXT {
            let reason = format!("the text to search for is over {LONGEST_TEXT} bytes long");
            return self.view(self.query.and(Condition::invalid(reason)));
        }
        let phrases = phrases(text);
        self.view(if phrases.is_empty() {
            self.query.and(Condition::never())
        } else {
            self.query.matching(&phrases)
        })
    }
}

/// Each word in quotes, inside which FTS5 has no syntax but the quote, and no word holds one.
fn phrases(text: &str) -> String {
    let is_gap = |character: char| {
        !character.is_alphanumeric() && !is_combining_mark(character)
            || GAPS.iter().any(|gaps| gaps.contains(&character))
    };
    let mut words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    words.sort_unstable();
    words.dedup();
    words.iter().map(|word| format!("\"{word}\" ")).collect()
}
