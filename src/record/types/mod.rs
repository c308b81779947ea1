//! The types that a field can have, and how each moves between Rust, SQLite and JSON.

mod bytes;
pub(crate) mod cell;
pub(super) mod cell_as_json;
mod codec;
pub(super) mod custom;
mod date;
pub(crate) mod decimal;
pub(crate) mod f32;
mod in_sql;
pub(crate) mod lists_and_json;
pub(crate) mod number_marks;
pub(crate) mod raw_json;
mod scalar;
mod shape;
mod shape_check;
mod timestamp;
pub(crate) mod variants;
mod written_time;

pub use bytes::Bytes;
pub(crate) use cell::owned;
pub use cell::{Kind, Misfit, OnIgnored, SqlValue};
pub(crate) use cell_as_json::CellAsJson;
pub use codec::{Codec, FieldType};
pub use custom::{CustomField, Text};
pub use date::Date;
pub use in_sql::InSql;
pub use lists_and_json::Json;
pub use scalar::Number;
pub use shape::Shape;
pub use timestamp::Timestamp;
