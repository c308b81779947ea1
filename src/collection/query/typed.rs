//! Filters and orders that the compiler checks.

use std::fmt;
use std::marker::PhantomData;

use super::{Condition, Filter, Order, Test};
use crate::collection::Record;
use crate::collection::table::without_raw_prefix;
use crate::collection::types::{Cell, Codec, FieldType, Json, Misfit, Timestamp};
use crate::error::Result;

/// The field of the type `T` in records of the type `R`, as a query's closure is given it.
///
/// ```
/// # let elements = tablekeep::ElementCollection::new(&tablekeep::Database::in_memory()?);
/// elements.filter(|e| e.melt.gt(3000.0));
/// # Ok::<(), tablekeep::Error>(())
/// ```
///
/// A misspelt field does not compile:
///
/// ```compile_fail,E0609
/// # let elements = tablekeep::ElementCollection::new(&tablekeep::Database::in_memory()?);
/// elements.filter(|e| e.mlet.gt(3000.0));
/// # Ok::<(), tablekeep::Error>(())
/// ```
///
/// Nor does a value of the wrong type:
///
/// ```compile_fail,E0277
/// # let elements = tablekeep::ElementCollection::new(&tablekeep::Database::in_memory()?);
/// elements.filter(|e| e.melt.gt("hot"));
/// # Ok::<(), tablekeep::Error>(())
/// ```
///
/// Text compares by its column's collation. A value that cannot be stored, such as NaN, gives
/// [`Error::InvalidQuery`](crate::Error::InvalidQuery) when the query runs.
pub struct Field<R, T> {
    name: &'static str,
    types: PhantomData<fn() -> (R, T)>,
}

impl<R, T> Field<R, T> {
    #[doc(hidden)]
    pub const fn named(name: &'static str) -> Self {
        Self { name: without_raw_prefix(name), types: PhantomData }
    }
}

impl<R: Record, T: FieldType> Field<R, T> {
    /// Equal to the value.
    pub fn eq(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Eq(value.cell()))
    }

    /// Different from the value, or null.
    pub fn ne(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Ne(value.cell()))
    }

    /// Equal to one of the values, of which there may be any number.
    pub fn is_in(&self, values: impl IntoIterator<Item: Operand<T::Plain>>) -> Filter<R> {
        self.test(Test::IsIn(values.into_iter().map(|value| value.cell()).collect()))
    }

    fn test(&self, test: Test<Result<Cell, Misfit>>) -> Filter<R> {
        let table = R::table();
        let condition = table.require(self.name).and_then(|position| {
            let test =
                test.try_map(|cell| cell).map_err(|why| table.columns[position].invalid(why))?;
            Ok(Condition::test(table, position, test))
        });
        Filter::new(condition.unwrap_or_else(Condition::invalid))
    }
}

impl<R: Record, T: FieldType> Field<R, Option<T>> {
    /// Null.
    pub fn is_null(&self) -> Filter<R> {
        self.test(Test::IsNull)
    }

    /// Not null.
    pub fn is_not_null(&self) -> Filter<R> {
        self.test(Test::IsNotNull)
    }
}

impl<R: Record, T: FieldType<Plain: Ordered>> Field<R, T> {
    /// Less than the value.
    pub fn lt(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Lt(value.cell()))
    }

    /// At most the value.
    pub fn le(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Le(value.cell()))
    }

    /// Greater than the value.
    pub fn gt(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Gt(value.cell()))
    }

    /// At least the value.
    pub fn ge(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Ge(value.cell()))
    }

    /// From `low` to `high`, both included.
    pub fn between(&self, low: impl Operand<T::Plain>, high: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Between(low.cell(), high.cell()))
    }

    /// Smallest first, nulls last.
    pub fn asc(&self) -> Order<R> {
        Order::new(self.name, false)
    }

    /// Largest first, nulls last.
    pub fn desc(&self) -> Order<R> {
        Order::new(self.name, true)
    }
}

impl<R: Record, T: FieldType<Plain = String>> Field<R, T> {
    /// Containing the text, ignoring ASCII letter case. `%` and `_` are plain characters.
    pub fn contains(&self, text: impl Operand<String>) -> Filter<R> {
        self.test(Test::Contains(text.cell()))
    }

    /// Starting with the text, ignoring ASCII letter case. `%` and `_` are plain characters.
    pub fn starts_with(&self, text: impl Operand<String>) -> Filter<R> {
        self.test(Test::StartsWith(text.cell()))
    }
}

impl<R, T> fmt::Debug for Field<R, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

/// A field type that can be sorted: every one but lists and [`Json`]. Sealed.
pub trait Ordered: FieldType {}

macro_rules! ordered {
    ($($type:ty)*) => {$(impl Ordered for $type {})*};
}

ordered!(String bool f64 i8 i16 i32 i64 u8 u16 u32 u64 Timestamp);

/// A value to compare with a field of the type `T`: a `T` or a `&T`, a `&str` for text, an array
/// for a list, or the bare value for [`Json`]. Sealed.
#[diagnostic::on_unimplemented(
    message = "a field of the type `{T}` cannot be compared with `{Self}`"
)]
pub trait Operand<T>: ToCell<T> {}

impl<T, V: ToCell<T>> Operand<T> for V {}

/// The private half of [`Operand`].
#[diagnostic::on_unimplemented(
    message = "a field of the type `{T}` cannot be compared with `{Self}`"
)]
pub trait ToCell<T> {
    fn cell(self) -> Result<Cell, Misfit>;
}

impl<T: FieldType> ToCell<T> for T {
    fn cell(self) -> Result<Cell, Misfit> {
        self.to_cell()
    }
}

impl<T: FieldType> ToCell<T> for &T {
    fn cell(self) -> Result<Cell, Misfit> {
        self.to_cell()
    }
}

impl ToCell<String> for &str {
    fn cell(self) -> Result<Cell, Misfit> {
        Ok(Cell::Text(self.into()))
    }
}

impl ToCell<String> for &&str {
    fn cell(self) -> Result<Cell, Misfit> {
        (*self).to_owned().to_cell()
    }
}

impl<T: FieldType, const N: usize> ToCell<Vec<T>> for [T; N] {
    fn cell(self) -> Result<Cell, Misfit> {
        Vec::from(self).to_cell()
    }
}

impl<T: serde::Serialize + serde::de::DeserializeOwned> ToCell<Json<T>> for T {
    fn cell(self) -> Result<Cell, Misfit> {
        Json(self).to_cell()
    }
}
