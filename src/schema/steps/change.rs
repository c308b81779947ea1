//! What a declaration says of its table's earlier versions.

use std::sync::Arc;

use rusqlite::types::ValueRef;

use crate::error::Result;
use crate::record::types::{Misfit, Shape, SqlValue};

pub(super) struct History {
    /// A list for each column.
    pub(super) former_names: Vec<Vec<String>>,
    /// A list for each column, the oldest first.
    pub(super) converters: Vec<Vec<Converter>>,
    pub(super) dropped: Vec<String>,
}

type Convert = dyn Fn(ValueRef<'_>) -> Result<SqlValue, Misfit> + Send + Sync;

#[derive(Clone)]
pub(super) struct Converter {
    pub(super) from: Shape,
    pub(super) run: Arc<Convert>,
}

impl History {
    pub(super) fn new(width: usize) -> Self {
        Self {
            former_names: vec![Vec::new(); width],
            converters: vec![Vec::new(); width],
            dropped: Vec::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.dropped.is_empty()
            && self.former_names.iter().all(Vec::is_empty)
            && self.converters.iter().all(Vec::is_empty)
    }
}
