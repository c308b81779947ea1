//! Full-text search.

use super::Collection;
use crate::database::Source;
use crate::query::{Condition, SearchText};
use crate::record::Record;
use crate::search::has_words;

const LONGEST_TEXT: usize = 10_000;

/// Searching.
impl<R: Record, S: Source> Collection<R, S> {
    /// The records that have every word of this text in their
    /// [`searchable`](crate::Definition::searchable) fields, the best first unless the view has an order.
    ///
    /// Any text is taken as words, and none as syntax. Words match whole, whatever their letter case
    /// and accents, so `lodz` finds `Łódź`. In scripts without spaces, such as Chinese, a word is
    /// found anywhere in the text. A text without a word matches nothing.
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
        self.searching(text, false)
    }

    /// Like [`search`](Self::search), for a box that suggests: the last word may be unfinished.
    /// A space or a sign after it finishes it.
    ///
    /// ```
    /// # tablekeep::record! { struct Item in "items" { #[key] id: i64, name: String } }
    /// # let db = tablekeep::Database::in_memory()?;
    /// let items = tablekeep::Collection::<Item>::define(&db).searchable(|i| i.name).create()?;
    /// items.add(Item { id: 1, name: "Cordless drill".into() })?;
    /// assert_eq!(items.search_as_typed("cordless dr").limit(10).len()?, 1);
    /// assert!(items.search_as_typed("cord dr").is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn search_as_typed(&self, text: &str) -> Self {
        self.searching(text, true)
    }

    fn searching(&self, text: &str, is_being_typed: bool) -> Self {
        self.view(if text.len() > LONGEST_TEXT {
            let reason = format!("the text to search for is over {LONGEST_TEXT} bytes long");
            self.query.and(Condition::invalid(reason))
        } else if has_words(text) {
            self.query.matching(SearchText { text: text.into(), is_being_typed })
        } else {
            self.query.and(Condition::never())
        })
    }
}
