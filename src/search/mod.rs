//! Full-text search: the words in a text, and the index that holds them.

pub(crate) mod index;
