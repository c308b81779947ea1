//! What the file records of the steps that a table has had. Their JSON is part of the file's format.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RecordedStep {
    pub(crate) version: u32,
    pub(crate) changes: Vec<RecordedChange>,
}

/// It has no types or values, so that an enum may gain a variant after a step has converted to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RecordedChange {
    Rename { from: String, to: String },
    Drop(String),
    Convert(String),
    Fill(String),
    Derive { field: String, from: String },
    RenameTable { from: String, to: String },
}

impl RecordedChange {
    /// Whether a field of this name has other values afterwards, or is gone.
    pub(crate) fn touches(&self, name: &str) -> bool {
        let is_it = |field: &String| field.eq_ignore_ascii_case(name);
        match self {
            Self::Rename { from, to } => is_it(from) || is_it(to),
            Self::Drop(field)
            | Self::Convert(field)
            | Self::Fill(field)
            | Self::Derive { field, .. } => is_it(field),
            Self::RenameTable { .. } => false,
        }
    }
}

/// As a program writes it.
impl fmt::Display for RecordedStep {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes: String = self.changes.iter().map(ToString::to_string).collect();
        write!(formatter, ".step({}, |s| s{changes})", self.version)
    }
}

impl fmt::Display for RecordedChange {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rename { from, to } => write!(formatter, ".rename({from:?}, {to:?})"),
            Self::Drop(field) => write!(formatter, ".drop({field:?})"),
            Self::Convert(field) => write!(formatter, ".convert({field:?}, …)"),
            Self::Fill(field) => write!(formatter, ".fill({field:?}, …)"),
            Self::Derive { field, from } => write!(formatter, ".derive({field:?}, {from:?}, …)"),
            Self::RenameTable { from, to } => write!(formatter, ".rename_table({from:?}, {to:?})"),
        }
    }
}
