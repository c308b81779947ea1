//! Full-text search: the words in a text, and the index that holds them.

mod index;
pub(crate) mod words;

pub(crate) use index::{SearchIndex, require_fts5, require_index};
pub(crate) use words::phrases;
