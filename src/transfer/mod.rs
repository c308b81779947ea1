//! JSON and CSV in and out of any collection.

mod export;
mod formula;
pub(crate) mod import;
mod prune;
pub(crate) mod read;
pub(crate) mod seed;
mod seeded_rows;

pub use export::{ExportFormat, ExportOptions};
