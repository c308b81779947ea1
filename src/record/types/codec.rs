//! What it takes to be the type of a field.

use rusqlite::types::ValueRef;

use super::cell::{Kind, Misfit, OnIgnored, SqlValue};
use super::raw_json;
use super::shape::Shape;

/// A type that a [`record!`](crate::record) field can have.
///
/// | Rust | Column |
/// |---|---|
/// | `String` | `TEXT` |
/// | `i8` to `i64`, `u8` to `u64` (up to `i64::MAX`) | `INTEGER` |
/// | `f32`, `f64` (finite) | `REAL` |
/// | `bool` | `INTEGER`, 0 or 1 |
/// | [`Timestamp`](crate::Timestamp) | `TEXT`, RFC 3339 in UTC |
/// | [`Date`](crate::Date) | `TEXT`, as `2021-03-04` |
/// | [`Bytes`](crate::Bytes) | `BLOB` |
/// | [`Text<T>`](crate::Text) of any type with `Display` and `FromStr` | `TEXT` |
/// | your newtype or plain enum, by [`field_type!`](crate::field_type) | its inner type's, or `TEXT` |
/// | `Vec<T>` of any of these | `TEXT`, a JSON array |
/// | [`Json<T>`](crate::Json) of any serde type | `TEXT`, JSON |
/// | `Option<T>` | the same, without `NOT NULL` |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a field",
    note = "wrap it in `Json<_>` if it has serde, or in `Text<_>` if it has `Display` and `FromStr`",
    note = "declare a newtype or a plain enum with `field_type!`, and use `u64` for `usize`"
)]
pub trait FieldType: Codec {
    /// The type without its `Option`, which is what filters compare with.
    type Plain: FieldType;
}

/// The private half of [`FieldType`].
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be stored in a field; see `FieldType`")]
pub trait Codec: Sized {
    /// Whether it refuses values that its shape allows, so that only reading them shows a change.
    const IS_OPAQUE: bool = false;
    /// Whether it is an enum that sorts in declared order.
    const IS_RANKED: bool = false;
    /// Whether it is an `f32`.
    const IS_F32: bool = false;
    const KIND: Kind;
    const NULLABLE: bool = false;
    /// The names of an enum's variants, in declared order. A list has those of its items.
    const VARIANTS: &'static [&'static str] = &[];

    fn shape() -> Shape {
        Shape::of(Self::KIND)
    }

    fn to_cell(&self) -> Result<SqlValue, Misfit>;

    /// The cell without a copy, for a type that would need one.
    fn as_cell(&self) -> Option<ValueRef<'_>> {
        None
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit>;

    /// A quick way to read a list as we write it, for a type that has one.
    fn list_from_stored(_json: &str) -> Option<Vec<Self>> {
        None
    }

    /// Reads well-formed JSON, accepting each spelling that can have only one meaning.
    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit>;
}

impl<T: FieldType> FieldType for Option<T> {
    type Plain = T::Plain;
}

impl<T: Codec> Codec for Option<T> {
    const IS_OPAQUE: bool = T::IS_OPAQUE;
    const IS_RANKED: bool = T::IS_RANKED;
    const IS_F32: bool = T::IS_F32;
    const KIND: Kind = T::KIND;
    const NULLABLE: bool = true;
    const VARIANTS: &'static [&'static str] = T::VARIANTS;

    fn shape() -> Shape {
        T::shape()
    }

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        self.as_ref().map_or(Ok(SqlValue::Null), T::to_cell)
    }

    fn as_cell(&self) -> Option<ValueRef<'_>> {
        self.as_ref()?.as_cell()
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
            Err(_) if raw_json::is_unknown(json) => Ok(None),
            value => value.map(Some),
        }
    }
}
