//! Full-text search.

use super::Collection;
use crate::database::Source;
use crate::query::Condition;
use crate::record::Record;
use crate::search::phrases;

const LONGEST_TEXT: usize = 10_000;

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
