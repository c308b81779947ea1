//! JSON and CSV in and out of any collection.

mod export;
mod formula;
pub(crate) mod import;
pub(crate) mod seed;

pub use export::{ExportFormat, ExportOptions};
