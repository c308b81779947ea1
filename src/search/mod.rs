//! Full-text search.
//!
//! A searchable table has an FTS5 table with its text in folded form. Only this library can fold, and
//! any program may write to the file. So triggers only *note* the keys of changed rows. The library
//! indexes noted rows before it commits, and a search reads any that are left from the table itself.

mod faults;
mod folding;
mod hits;
mod index;
mod indexing;
mod parts;
mod words;

pub(crate) use hits::hits;
pub(crate) use index::{SearchIndex, require_fts5};
pub(crate) use indexing::{Patience, index_all_noted, index_batch, index_before_commit};
pub(crate) use parts::rebuild_older_indexes;
pub(crate) use words::has_words;
