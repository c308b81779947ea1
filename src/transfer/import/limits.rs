//! The limits that keep an import's memory bounded.

use crate::error::{ImportError, ImportHint};

/// How much of a file is in view at once, unless a record needs more. Its shape is told from this.
pub(super) const HEAD: usize = 1 << 20;
pub(super) const DEFAULT_LARGEST_RECORD: usize = 16 << 20;
pub(super) const MOST_UNKNOWN_KEYS: usize = 1000;
pub(super) const LONGEST_UNKNOWN_KEY: usize = 1024;

pub(super) fn too_large(limit: usize) -> ImportError {
    let size = if limit.is_multiple_of(1 << 20) {
        format!("{} MiB", limit >> 20)
    } else {
        format!("{limit} bytes")
    };
    ImportError::new(format!("a record or value is over the limit of {size}"))
        .with_hint(ImportHint::LargestRecord)
}
