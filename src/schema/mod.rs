//! All that changes a table: making it from its declaration, upgrading it and rebuilding it.

mod checks;
mod create;
mod definition;
pub(crate) mod design;
mod indexes;
mod merge;
mod obstacles;
mod older_calls;
pub(crate) mod plan;
pub(crate) mod rebuild;
mod rollback;
mod rules;
mod steps;
mod unversioned;
mod upgrade;

pub use create::Definitions;
pub use definition::Definition;
pub use design::OnDelete;
pub(crate) use rebuild::rebuild;

pub use steps::{FillValue, Step};
