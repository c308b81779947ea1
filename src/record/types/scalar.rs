//! Text, integers, floats and booleans as fields.

use rusqlite::types::ValueRef;

use super::cell::{Kind, Misfit, OnIgnored, SqlValue, text_of, unexpected};
use super::codec::{Codec, FieldType};
use super::decimal::OUT_OF_RANGE;
use super::shape::Shape;
use super::{decimal, raw_json};

impl FieldType for String {
    type Plain = Self;
}

impl Codec for String {
    const KIND: Kind = Kind::Text;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        Ok(SqlValue::Text(self.clone()))
    }

    #[inline]
    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        text_of(cell).map(str::to_owned)
    }

    fn as_cell(&self) -> Option<ValueRef<'_>> {
        Some(self.as_str().into())
    }

    fn list_from_stored(json: &str) -> Option<Vec<Self>> {
        serde_json::from_str(json).ok()
    }

    fn from_json(json: &str, _: OnIgnored<'_>) -> Result<Self, Misfit> {
        raw_json::text(json, "text").map(Into::into)
    }
}

/// A field type that can be added up: an integer, a float, or a newtype of one.
pub trait Number: FieldType {
    /// The type of a sum: `i64` or `f64`.
    type Total: FieldType;
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl FieldType for $integer {
            type Plain = Self;
        }

        impl Number for $integer {
            type Total = i64;
        }

        impl Codec for $integer {
            const KIND: Kind = Kind::Integer;

            fn shape() -> Shape {
                let limit = |end: Self| in_range(end).unwrap_or(i64::MAX);
                Shape::Integer { min: limit(Self::MIN), max: limit(Self::MAX) }
            }

            fn to_cell(&self) -> Result<SqlValue, Misfit> {
                in_range(*self).map(SqlValue::Integer)
            }

            #[inline]
fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
                match cell {
                    ValueRef::Integer(integer) => in_range(integer),
                    other => Err(unexpected(other, "an integer")),
                }
            }

            fn list_from_stored(json: &str) -> Option<Vec<Self>> {
                serde_json::from_str(json).ok()
            }

            fn from_json(json: &str, _: OnIgnored<'_>) -> Result<Self, Misfit> {
                in_range(decimal::integer_from_json(json)?)
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 u8 u16 u32 u64);

fn in_range<T>(integer: impl TryInto<T>) -> Result<T, Misfit> {
    integer.try_into().map_err(|_| OUT_OF_RANGE.into())
}

impl FieldType for f64 {
    type Plain = Self;
}

impl Codec for f64 {
    const KIND: Kind = Kind::Float;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        finite(*self).map(SqlValue::Real)
    }

    #[inline]
    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        match cell {
            ValueRef::Real(float) => finite(float),
            // A NUMERIC column stores 2.0 as 2.
            ValueRef::Integer(whole) => Ok(whole as f64),
            other => Err(unexpected(other, "a number")),
        }
    }

    fn from_json(json: &str, _: OnIgnored<'_>) -> Result<Self, Misfit> {
        decimal::float(raw_json::text(json, "a number")?.trim())
    }

    fn list_from_stored(json: &str) -> Option<Vec<Self>> {
        serde_json::from_str(json).ok()
    }
}

impl Number for f64 {
    type Total = f64;
}

/// SQLite would store NaN as null, and JSON cannot write it or an infinity.
fn finite(float: f64) -> Result<f64, Misfit> {
    if float.is_finite() { Ok(float) } else { Err("is not a finite number".into()) }
}

impl FieldType for bool {
    type Plain = Self;
}

impl Codec for bool {
    const KIND: Kind = Kind::Bool;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        Ok(SqlValue::Integer(i64::from(*self)))
    }

    #[inline]
    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        match cell {
            ValueRef::Integer(bit @ (0 | 1)) => Ok(bit == 1),
            _ => Err("is neither 0 nor 1".into()),
        }
    }

    fn from_json(json: &str, _: OnIgnored<'_>) -> Result<Self, Misfit> {
        let word = raw_json::text(json, "").unwrap_or(json.into());
        match word.trim().to_ascii_lowercase().as_str() {
            "true" | "t" | "yes" | "y" | "1" | "1.0" => Ok(true),
            "false" | "f" | "no" | "n" | "0" | "0.0" => Ok(false),
            _ => Err("is not true or false, yes or no, 1 or 0".into()),
        }
    }
}
