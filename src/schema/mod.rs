//! All that changes a table: making it from its declaration, upgrading it and rebuilding it.

mod changes;
mod conversion;
mod create;
mod definition;
pub(crate) mod design;
mod history;
mod indexes;
mod merge;
mod obstacles;
pub(crate) mod plan;
pub(crate) mod rebuild;
mod unversioned;
mod upgrade;
mod versions;

pub use create::Definitions;
pub use definition::Definition;
pub use design::OnDelete;
pub(crate) use rebuild::rebuild;
