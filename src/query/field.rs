//! Filters and orders that the compiler checks.

use std::fmt;
use std::marker::PhantomData;

use super::filter::{Change, Filter, Order};
use super::operand::{Operand, Ordered, ToSqlValue};
use super::test::Test;
use super::tree::{Condition, Node};
use crate::error::Result;
use crate::record::Record;
use crate::record::table::without_raw_prefix;
use crate::record::types::{Codec, FieldType, Misfit, Number, SqlValue};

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
    pub(super) name: &'static str,
    types: PhantomData<fn() -> (R, T)>,
}

impl<R, T> Field<R, T> {
    #[doc(hidden)]
    pub const fn named(name: &'static str) -> Self {
        Self { name: without_raw_prefix(name), types: PhantomData }
    }
}

impl<R: Record, T: FieldType> Field<R, T> {
    /// Gives the field this value, in [`update_all`](crate::Collection::update_all). An optional
    /// field takes a bare value or an `Option`.
    ///
    /// ```
    #[doc = include_str!("../collection/example.txt")]
    /// tasks.add(Task { id: 1, done: false })?;
    /// tasks.update_all(|t| [t.done.set(true)])?;
    /// assert!(tasks.find(1)?.unwrap().done);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn set(&self, value: impl Operand<T>) -> Change<R> {
        Change::new(self.located(value.cell()), false)
    }

    /// Adds to the field's stored value, in [`update_all`](crate::Collection::update_all), so that
    /// no other writer's increase is lost. The amount may be negative, and a null stays null.
    ///
    /// If any record's field cannot hold the result, none changes. SQLite checks a unique field row
    /// by row, so shifting 1, 2 and 3 up by one is a duplicate.
    ///
    /// ```
    /// # tablekeep::record! { struct Item in "items" { #[key] id: i64, stock: u32 } }
    /// # let items = tablekeep::Collection::<Item>::define(&tablekeep::Database::in_memory()?).create()?;
    /// items.add(Item { id: 1, stock: 1 })?;
    /// let sell_one = || items.filter(|i| i.id.eq(1)).update_all(|i| [i.stock.increase_by(-1)]);
    /// assert_eq!(sell_one()?, 1);
    /// assert!(sell_one().is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn increase_by(&self, amount: impl Into<<T::Plain as Number>::Total>) -> Change<R>
    where
        T::Plain: Number,
    {
        Change::new(self.located(amount.into().to_cell()), true)
    }

    /// Equal to the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.eq(2)).len()?, 8);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn eq(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Eq(value.cell()))
    }

    /// Different from the value, or null.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.ne(2)).len()?, 110);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ne(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Ne(value.cell()))
    }

    /// Equal to one of the values, of which there may be any number.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.symbol.is_in(["Cu", "Ag", "Au"])).len()?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn is_in(&self, values: impl IntoIterator<Item: Operand<T::Plain>>) -> Filter<R> {
        self.test(Test::IsIn(values.into_iter().map(|value| value.cell()).collect()))
    }

    pub(crate) fn position(&self) -> Result<usize> {
        R::table().require(self.name)
    }

    fn located(&self, cell: Result<SqlValue, Misfit>) -> Result<(usize, SqlValue)> {
        let position = self.position()?;
        Ok((position, cell.map_err(|why| R::table().columns[position].invalid(why))?))
    }

    fn test(&self, test: Test<Result<SqlValue, Misfit>>) -> Filter<R> {
        let table = R::table();
        let condition = self.position().and_then(|position| {
            let test =
                test.try_map(|cell| cell).map_err(|why| table.columns[position].invalid(why))?;
            Ok(Condition::test(table, position, test))
        });
        Filter::new(condition.unwrap_or_else(Condition::invalid))
    }
}

impl<R: Record, T: FieldType> Field<R, Option<T>> {
    /// Null.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let unknown = elements.filter(|e| e.melt.is_null());
    /// assert_eq!(unknown.get(0)?.unwrap().melt(), None);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn is_null(&self) -> Filter<R> {
        self.test(Test::IsNull)
    }

    /// Not null.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert!(elements.filter(|e| e.melt.is_not_null()).len()? < elements.len()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn is_not_null(&self) -> Filter<R> {
        self.test(Test::IsNotNull)
    }
}

impl<R: Record, T: FieldType<Plain: Ordered>> Field<R, T> {
    /// Less than the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.lt(10)).len()?, 9);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn lt(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Lt(value.cell()))
    }

    /// At most the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.le(10)).len()?, 10);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn le(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Le(value.cell()))
    }

    /// Greater than the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.gt(110)).len()?, 8);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn gt(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Gt(value.cell()))
    }

    /// At least the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.ge(110)).len()?, 9);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ge(&self, value: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Ge(value.cell()))
    }

    /// From `low` to `high`, both included.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.between(3, 10)).len()?, 8);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn between(&self, low: impl Operand<T::Plain>, high: impl Operand<T::Plain>) -> Filter<R> {
        self.test(Test::Between(low.cell(), high.cell()))
    }

    /// Smallest first, nulls last.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.order_by(|e| e.name.asc()).get(0)?.unwrap().name(), "Actinium");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn asc(&self) -> Order<R> {
        Order::new(self.name, false)
    }

    /// Largest first, nulls last.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.order_by(|e| e.number.desc()).get(0)?.unwrap().symbol(), "Og");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn desc(&self) -> Order<R> {
        Order::new(self.name, true)
    }
}

impl<R: Record, T: FieldType<Plain = String>> Field<R, T> {
    /// The field without regard to ASCII letter case, to index or to compare.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.symbol.ignoring_case().eq("FE")).len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ignoring_case(&self) -> IgnoringCase<R> {
        IgnoringCase(Field::named(self.name))
    }

    /// Containing the text, ignoring ASCII letter case. `%` and `_` are plain characters.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.name.contains("ROGEN")).len()?, 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn contains(&self, text: impl Operand<String>) -> Filter<R> {
        self.test(Test::Contains(text.cell()))
    }

    /// Starting with the text, ignoring ASCII letter case. `%` and `_` are plain characters.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.name.starts_with("z")).len()?, 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn starts_with(&self, text: impl Operand<String>) -> Filter<R> {
        self.test(Test::StartsWith(text.cell()))
    }
}

impl<R, T> fmt::Debug for Field<R, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

impl<R, T> Copy for Field<R, T> {}

impl<R, T> Clone for Field<R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

/// A text field that compares without regard to ASCII letter case, from [`Field::ignoring_case`].
#[derive(Debug)]
pub struct IgnoringCase<R>(pub(crate) Field<R, String>);

impl<R: Record> IgnoringCase<R> {
    /// Equal to the text. An index that ignores case serves this.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.name.ignoring_case().eq("IRON")).len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn eq(&self, text: impl Operand<String>) -> Filter<R> {
        let cell = self.0.located(text.cell());
        let node = cell.map(|(position, cell)| Node::EqualIgnoringCase(position, cell));
        Filter::new(node.map_or_else(Condition::invalid, Condition::leaf))
    }
}
