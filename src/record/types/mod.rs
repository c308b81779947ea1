//! The types that a field can have, and how each moves between Rust, SQLite and JSON.

mod bytes;
mod cell;
mod codec;
pub(crate) mod custom;
mod date;
mod fit;
pub(crate) mod marks;
mod nested;
pub(crate) mod number;
pub(crate) mod raw;
mod scalar;
mod shape;
pub(crate) mod single;
mod stored;
mod timestamp;
pub(crate) mod variants;

pub use bytes::Bytes;
pub(crate) use cell::owned;
pub use cell::{Kind, Misfit, OnIgnored, SqlValue};
pub use codec::{Codec, FieldType};
pub use custom::{CustomField, Text};
pub use date::Date;
pub use nested::Json;
pub use scalar::Number;
pub use shape::Shape;
pub(crate) use stored::Stored;
pub use timestamp::Timestamp;
