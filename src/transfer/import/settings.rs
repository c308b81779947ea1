//! The options that say how to read a file.

use crate::error::{ImportError, ImportHint};
use crate::record::types::SqlValue;

/// How much of a file is in view at once, unless a record needs more. Its shape is told from this.
pub(super) const HEAD: usize = 1 << 20;

/// The format of a file, for a caller who would rather not have it told from the content.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportFormat {
    /// JSON of any accepted shape.
    Json,
    /// Objects one after another, each a record whatever it holds. An empty file has none.
    JsonLines,
    /// A header and rows, with commas, semicolons or bars between the cells.
    Csv,
    /// The same with tabs.
    Tsv,
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub(crate) format: Option<ImportFormat>,
    pub(crate) pointer: String,
    pub(crate) mappings: Vec<NamedMapping>,
    pub(crate) ignored: Vec<String>,
    pub(crate) strict: bool,
    pub(crate) encoding: Option<String>,
    pub(crate) decimal_comma: Option<bool>,
    pub(crate) largest_record: usize,
}

/// A field that the caller takes from a source of their own, before it has been looked up.
#[derive(Debug, Clone)]
pub(crate) struct NamedMapping {
    pub(crate) field: String,
    pub(crate) source: String,
    /// Whether the source holds the field's opposite.
    pub(crate) inverted: bool,
}

/// A field that the caller settles for every record, so that the file's value is not read.
#[derive(Debug, Clone)]
pub(crate) struct Preset {
    pub(crate) position: usize,
    /// `None` is a key that is given out later.
    pub(crate) cell: Option<SqlValue>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format: None,
            pointer: String::new(),
            mappings: Vec::new(),
            ignored: Vec::new(),
            strict: false,
            encoding: None,
            decimal_comma: None,
            largest_record: 16 << 20,
        }
    }
}

pub(super) fn too_large(limit: usize) -> ImportError {
    let size = if limit.is_multiple_of(1 << 20) {
        format!("{} MiB", limit >> 20)
    } else {
        format!("{limit} bytes")
    };
    ImportError::new(format!("a record or value is over the limit of {size}"))
        .with_hint(ImportHint::LargestRecord)
}
