//! Full-text search.

pub(crate) mod index;

use super::query::Condition;
use super::{Collection, Record};
use crate::database::Source;

const LONGEST_TEXT: usize = 10_000;

/// Searching.
impl<R: Record, S: Source> Collection<R, S> {
    /// The records that have every word of this text in their
    /// [`searchable`](crate::Definition::searchable) fields, the best first unless the view has an order.
    ///
    /// Any text is taken as words, and none as syntax. Words match whole, whatever their letter case
    /// and, in Latin script, their accents. A text without a word matches nothing.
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
        character.is_whitespace()
            || character.is_ascii() && !character.is_ascii_alphanumeric()
            || is_punctuation(character)
    };
    let mut words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    words.sort_unstable();
    words.dedup();
    words.iter().map(|word| format!("\"{word}\" ")).collect()
}

/// Dashes, curly quotes and East Asian commas. Left in a word, they would make it a phrase.
fn is_punctuation(character: char) -> bool {
    matches!(character, '\u{2010}'..='\u{2027}' | '\u{3001}' | '\u{3002}' | '\u{ff0c}')
}
