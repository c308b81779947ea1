//! Numbered steps: what each version has changed, and what that adds up to for one file.

pub(crate) mod change;
pub(crate) mod column_plan;
pub(crate) mod conversion;
pub(crate) mod history;
mod step;
pub(crate) mod table_rename;

pub use step::{FillValue, Step};
