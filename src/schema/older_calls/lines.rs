//! What a declaration has said with the older calls.

use crate::schema::steps::change::Converter;

pub(crate) struct Lines {
    /// A list for each column.
    pub(crate) former_names: Vec<Vec<String>>,
    /// A list for each column, the oldest first.
    pub(crate) converters: Vec<Vec<Converter>>,
    pub(crate) dropped: Vec<String>,
}

impl Lines {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            former_names: vec![Vec::new(); width],
            converters: vec![Vec::new(); width],
            dropped: Vec::new(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.dropped.is_empty()
            && self.former_names.iter().all(Vec::is_empty)
            && self.converters.iter().all(Vec::is_empty)
    }
}
