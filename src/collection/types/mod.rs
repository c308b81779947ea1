//! The types that a field can have, and how each moves between Rust, SQLite and JSON.

mod nested;
mod number;
pub(crate) mod raw;
mod scalar;
mod stored;
mod timestamp;

use rusqlite::types::ValueRef;
use serde::de::DeserializeOwned;

pub use nested::Json;
pub(crate) use stored::Stored;
pub use timestamp::Timestamp;

/// One value as SQLite stores it.
pub type Cell = rusqlite::types::Value;

/// Why a value does not fit its field, as the rest of a sentence that starts with the field's name.
pub type Misfit = String;

/// Told the path of each key, inside a field's value, that the field's type has no use for.
pub type OnIgnored<'a> = &'a mut dyn FnMut(&str);

/// What a column holds, whatever its Rust type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Integer,
    Float,
    Text,
    Time,
    Json,
}

/// A type that a [`record!`](crate::record) field can have. Sealed.
///
/// | Rust | Column |
/// |---|---|
/// | `String` | `TEXT` |
/// | `i8` to `i64`, `u8` to `u64` (up to `i64::MAX`) | `INTEGER` |
/// | `f64` (finite) | `REAL` |
/// | `bool` | `INTEGER`, 0 or 1 |
/// | [`Timestamp`] | `TEXT`, RFC 3339 in UTC |
/// | `Vec<T>` of any of these | `TEXT`, a JSON array |
/// | [`Json<T>`] of any serde type | `TEXT`, JSON |
/// | `Option<T>` | the same, without `NOT NULL` |
pub trait FieldType: Codec {
    /// The type without its `Option`, which is what filters compare with.
    type Plain: FieldType;
}

/// The private half of [`FieldType`].
pub trait Codec: DeserializeOwned {
    const KIND: Kind;
    const NULLABLE: bool = false;

    fn to_cell(&self) -> Result<Cell, Misfit>;

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit>;

    /// Reads well-formed JSON, accepting each spelling that can have only one meaning.
    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit>;
}

impl<T: FieldType> FieldType for Option<T> {
    type Plain = T::Plain;
}

impl<T: Codec> Codec for Option<T> {
    const KIND: Kind = T::KIND;
    const NULLABLE: bool = true;

    fn to_cell(&self) -> Result<Cell, Misfit> {
        self.as_ref().map_or(Ok(Cell::Null), T::to_cell)
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        match cell {
            ValueRef::Null => Ok(None),
            _ => T::from_cell(cell).map(Some),
        }
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        if json == "null" {
            return Ok(None);
        }
        match T::from_json(json, ignored) {
            Err(_) if raw::is_blank(json) => Ok(None),
            value => value.map(Some),
        }
    }
}

/// Borrows a stored value's text.
pub(crate) fn text_of(cell: ValueRef<'_>) -> Result<&str, Misfit> {
    match cell {
        ValueRef::Text(bytes) => str::from_utf8(bytes).map_err(|_| "is not valid UTF-8".into()),
        other => Err(unexpected(other, "text")),
    }
}

fn unexpected(cell: ValueRef<'_>, wanted: &str) -> Misfit {
    format!("holds a value of the type {}, not {wanted}", cell.data_type())
}
