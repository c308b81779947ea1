//! The loosely typed value that `where` and `fix` take.

use serde::Serialize;
use serde_json::Value as Tree;

use super::test::Test;
use super::tree::{Condition, Term};
use crate::record::types::{
    Bytes, CellAsJson, Codec, Date, Json, Misfit, SqlValue, Text, Timestamp, raw_json,
};
use crate::record::{Column, Table};

/// A value for [`Collection::where`](crate::Collection::where) or
/// [`ImportOptions::fix`](crate::ImportOptions::fix), made by `From`.
///
/// Text, numbers, booleans, and the other [field types](crate::FieldType) convert, and so do
/// options and lists of them. Name the type of a bare `None`, as in `None::<f64>`; any type will do.
#[derive(Debug, Clone, PartialEq)]
pub struct Value(
    /// `None` is a value that equals nothing, such as NaN.
    Option<Tree>,
);

impl Value {
    /// Selects rows whose field equals this; none if there is no such field or the types differ.
    pub(crate) fn equality(self, table: &'static Table, field: &str) -> Condition {
        let test = || {
            let position = table.position(field)?;
            let cell = self.cell(&table.columns[position]).ok()?;
            Some(Condition::test(table, Term::Column(position), Test::Eq(cell)))
        };
        test().unwrap_or_else(Condition::never)
    }

    /// What the column stores for this, if it is of the field's type.
    pub(crate) fn cell(&self, column: &Column) -> Result<SqlValue, Misfit> {
        let given = self.0.as_ref().ok_or("cannot hold this value")?;
        let (json, mut lost_a_key) = (given.to_string(), false);
        let cell = (column.parse)(&json, &mut |_| lost_a_key = true)?;
        // Parsing is as lenient as an import, which reads "1" as 1, so look at what came of it.
        match serde_json::to_value(CellAsJson(column.kind, (&cell).into())) {
            Ok(read) if same_type(given, &read) && !lost_a_key => Ok(cell),
            _ => Err(format!("is given {} that is not of its type", raw_json::describe(&json))),
        }
    }
}

fn same_type(left: &Tree, right: &Tree) -> bool {
    match (left, right) {
        (Tree::Array(left), Tree::Array(right)) => {
            left.iter().zip(right).all(|(left, right)| same_type(left, right))
        }
        _ => std::mem::discriminant(left) == std::mem::discriminant(right),
    }
}

macro_rules! from_serializable {
    ($($type:ty),*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self(serde_json::to_value(value).ok())
            }
        }
    )*};
}

from_serializable!(bool, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
from_serializable!(&str, String, Timestamp, Date, Bytes, Tree);

impl From<f64> for Value {
    fn from(float: f64) -> Self {
        Self(serde_json::Number::from_f64(float).map(Tree::Number))
    }
}

impl From<f32> for Value {
    fn from(float: f32) -> Self {
        let cell = float.to_cell().ok();
        Self(cell.and_then(|cell| serde_json::to_value(CellAsJson(f32::KIND, (&cell).into())).ok()))
    }
}

impl<T: std::fmt::Display> From<Text<T>> for Value {
    fn from(value: Text<T>) -> Self {
        value.0.to_string().into()
    }
}

impl<T: Serialize> From<Json<T>> for Value {
    fn from(value: Json<T>) -> Self {
        Self(serde_json::to_value(value).ok())
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self(Some(Tree::Null)), T::into)
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self(items.into_iter().map(|item| item.into().0).collect())
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

impl<T: Into<Self> + Clone> From<&[T]> for Value {
    fn from(items: &[T]) -> Self {
        items.to_vec().into()
    }
}

impl<T: Into<Self> + Clone> From<&T> for Value {
    fn from(value: &T) -> Self {
        value.clone().into()
    }
}
