//! The importer, a pipeline. Each stage takes what the one before it gives, and never calls back to it.
//!
//! | Stage | Takes | Gives |
//! |---|---|---|
//! | `text` | Bytes in any encoding | UTF-8 |
//! | `entries` | JSON or CSV | An `Entry`: keys, with values as JSON text |
//! | `fields` | An `Entry` | `Fields`: a cell for each column, and the unknown keys |
//! | `complete` | `Fields` | An `OwnedRecord`, which waits in a temporary file |
//! | `rows` | All the `Records` | Rows, in one transaction |
//!
//! `read.rs` joins the first four, and `pipeline.rs` adds the last. A collection takes part through
//! `hooks.rs`.

mod complete;
mod destination;
mod entries;
mod field_map;
mod fields;
mod hooks;
mod labels;
mod limits;
mod lists;
mod options;
mod pending;
mod pipeline;
mod presets;
mod problems;
mod read;
mod record;
mod report;
pub(crate) mod rows;
#[cfg(test)]
mod tests;
mod text;
mod upload;

pub(crate) use field_map::{Clue, Dialect, FieldMap, fold_key};
pub(crate) use fields::Fields;
pub(crate) use hooks::{NoHooks, ReadHooks, Update, WriteHooks, WritePlan};
pub(crate) use options::AccountOptions;
pub use options::{ImportFormat, ImportOptions, OnConflict};
pub(crate) use pending::Pending;
pub(crate) use record::{OwnedRecord, Place, RecordRef};
pub(crate) use report::AccountCounts;
pub use report::{ImportProgress, ImportReport, KeyToReview};
pub(crate) use text::Inspected;
