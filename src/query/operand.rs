//! Which values a field can be compared with, or set to.

use std::fmt::Display;
use std::str::FromStr;

use super::tree::Term;
use crate::error::Result;
use crate::record::types::{
    Codec, CustomField, Date, FieldType, Json, Misfit, SqlValue, Text, Timestamp,
};

/// A field type that can be sorted: every one but lists, bytes and [`Json`]. Sealed.
pub trait Ordered: FieldType {}

macro_rules! ordered {
    ($($type:ty)*) => {$(impl Ordered for $type {})*};
}

ordered!(String bool f32 f64 i8 i16 i32 i64 u8 u16 u32 u64 Timestamp Date);

#[diagnostic::do_not_recommend]
impl<T: CustomField<Stored: Ordered>> Ordered for T {}

/// A value to compare with a field of the type `T`: a `T` or a `&T`, a `&str` for text, an array
/// for a list, or the bare value for [`Json`], [`Text`] or an `Option`. Sealed.
#[diagnostic::on_unimplemented(
    message = "a field of the type `{T}` cannot be compared with `{Self}`"
)]
pub trait Operand<T>: ToSqlValue<T> {}

impl<T, V: ToSqlValue<T>> Operand<T> for V {}

/// The private half of [`Operand`].
#[diagnostic::on_unimplemented(
    message = "a field of the type `{T}` cannot be compared with `{Self}`"
)]
pub trait ToSqlValue<T> {
    fn cell(self) -> Result<SqlValue, Misfit>;
}

impl<T: FieldType> ToSqlValue<T> for T {
    fn cell(self) -> Result<SqlValue, Misfit> {
        self.to_cell()
    }
}

impl<T: FieldType> ToSqlValue<T> for &T {
    fn cell(self) -> Result<SqlValue, Misfit> {
        self.to_cell()
    }
}

impl ToSqlValue<String> for &str {
    fn cell(self) -> Result<SqlValue, Misfit> {
        Ok(SqlValue::Text(self.into()))
    }
}

impl ToSqlValue<String> for &&str {
    fn cell(self) -> Result<SqlValue, Misfit> {
        (*self).to_owned().to_cell()
    }
}

impl<T: FieldType, const N: usize> ToSqlValue<Vec<T>> for [T; N] {
    fn cell(self) -> Result<SqlValue, Misfit> {
        Vec::from(self).to_cell()
    }
}

impl<T: serde::Serialize + serde::de::DeserializeOwned> ToSqlValue<Json<T>> for T {
    fn cell(self) -> Result<SqlValue, Misfit> {
        Json(self).to_cell()
    }
}

impl<T: Display + FromStr> ToSqlValue<Text<T>> for T {
    fn cell(self) -> Result<SqlValue, Misfit> {
        Text(self).to_cell()
    }
}

impl<T: FieldType> ToSqlValue<Option<T>> for T {
    fn cell(self) -> Result<SqlValue, Misfit> {
        self.to_cell()
    }
}

impl ToSqlValue<Option<String>> for &str {
    fn cell(self) -> Result<SqlValue, Misfit> {
        Ok(SqlValue::Text(self.into()))
    }
}

/// A value of the type `T`, or a field of `R` that has such values. `M` only keeps the two apart.
#[diagnostic::on_unimplemented(
    message = "a field of the type `{T}` cannot be compared with `{Self}`",
    note = "give a value of that type, or a field of the same record that has it"
)]
pub trait Comparand<R, T, M> {
    fn side(self) -> Side;
}

/// The right side of a comparison.
pub enum Side {
    Value(Result<SqlValue, Misfit>),
    Field(Result<Term>),
}

#[diagnostic::do_not_recommend]
impl<R, T, V: Operand<T>> Comparand<R, T, ()> for V {
    fn side(self) -> Side {
        Side::Value(self.cell())
    }
}

/// A field of this type can hold keys of the type `K`.
#[diagnostic::on_unimplemented(
    message = "a field of the type `{Self}` cannot hold keys of the type `{K}`"
)]
pub trait RefersTo<K> {}

impl<T: FieldType> RefersTo<T> for T {}

#[diagnostic::do_not_recommend]
impl<T: CustomField<Stored = i64>> RefersTo<i64> for T {}

#[diagnostic::do_not_recommend]
impl<T: CustomField<Stored = String>> RefersTo<String> for T {}

macro_rules! narrower {
    ($($type:ty)*) => {$(#[diagnostic::do_not_recommend] impl RefersTo<i64> for $type {})*};
}

narrower!(i8 i16 i32 u8 u16 u32 u64);
