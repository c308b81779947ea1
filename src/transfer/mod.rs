//! JSON in and out of any collection.

mod export;
pub(crate) mod import;
mod read;
pub(crate) mod seed;

pub use export::{ExportFormat, ExportOptions};
