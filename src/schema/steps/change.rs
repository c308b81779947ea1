//! One change to a table, as a step holds it.

use std::fmt::Display;
use std::sync::Arc;

use rusqlite::types::ValueRef;

use crate::catalog::{RecordedChange, RecordedStep};
use crate::record::types::{FieldType, Misfit, Shape, SqlValue};

/// The changes that one version has made, in order.
#[derive(Clone)]
pub(crate) struct NumberedStep {
    pub(crate) version: u32,
    pub(crate) changes: Vec<Change>,
}

#[derive(Clone)]
pub(crate) enum Change {
    Rename { from: String, to: String },
    Drop(String),
    Convert(String, Converter),
    Fill(String, SqlValue),
    Derive { field: String, from: String, converter: Converter },
    RenameTable { from: String, to: String },
}

type Convert = dyn Fn(ValueRef<'_>) -> Result<SqlValue, Misfit> + Send + Sync;

/// A program's function from one stored value to another.
#[derive(Clone)]
pub(crate) struct Converter {
    pub(crate) from: Shape,
    /// Whether the function takes an `Option`. If not, a null stays null.
    pub(crate) takes_null: bool,
    pub(crate) run: Arc<Convert>,
}

impl Converter {
    pub(crate) fn new<Old: FieldType, New, E: Display>(
        convert: impl Fn(Old) -> Result<New, E> + Send + Sync + 'static,
        store: impl Fn(New) -> Result<SqlValue, Misfit> + Send + Sync + 'static,
    ) -> Self {
        let run = move |stored: ValueRef<'_>| match stored {
            ValueRef::Null if !Old::NULLABLE => Ok(SqlValue::Null),
            _ => store(
                convert(Old::from_cell(stored)?)
                    .map_err(|error| format!("cannot be converted: {error}"))?,
            ),
        };
        Self { from: Old::shape(), takes_null: Old::NULLABLE, run: Arc::new(run) }
    }
}

impl NumberedStep {
    pub(crate) fn recorded(&self) -> RecordedStep {
        let recorded = |change: &Change| match change.clone() {
            Change::Rename { from, to } => RecordedChange::Rename { from, to },
            Change::Drop(field) => RecordedChange::Drop(field),
            Change::Convert(field, _) => RecordedChange::Convert(field),
            Change::Fill(field, _) => RecordedChange::Fill(field),
            Change::Derive { field, from, .. } => RecordedChange::Derive { field, from },
            Change::RenameTable { from, to } => RecordedChange::RenameTable { from, to },
        };
        RecordedStep { version: self.version, changes: self.changes.iter().map(recorded).collect() }
    }
}
