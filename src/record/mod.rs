//! What a program declares: `record!`, the types that a field can have, and columns. No I/O.

pub(crate) mod macros;
pub(crate) mod table;
mod traits;
pub(crate) mod types;
mod unique_key;

pub(crate) use table::{Attachment, KEY, SideTable};
pub use table::{Column, Table};
pub use traits::{Editable, Record, RowReader, RowWriter};
pub(crate) use traits::{decode, each_cell, encode};
pub(crate) use unique_key::{KeyPart, UniqueKey};
