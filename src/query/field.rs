//! Filters and orders that the compiler checks.

use std::fmt;
use std::marker::PhantomData;

use super::filter::{Change, Filter, Order};
use super::operand::{Comparand, Operand, Ordered, Side, ToSqlValue};
use super::origin::{Declared, Origin};
use super::test::Test;
use super::tree::{Condition, Term};
use crate::error::{Error, Result};
use crate::record::Record;
use crate::record::table::without_raw_prefix;
use crate::record::types::{Codec, FieldType, Misfit, Number, SqlValue};

/// A value as it would be stored, or why it cannot be.
type Cell = Result<SqlValue, Misfit>;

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
///
/// A comparison also takes another field of the record, and is false where either is null:
///
/// ```
#[doc = include_str!("example.txt")]
/// assert_eq!(bookings.filter(|b| b.returned.gt(b.ends)).len()?, 1);
/// # Ok::<(), tablekeep::Error>(())
/// ```
///
/// [`count_in`](Self::count_in), [`follow`](Self::follow), [`day`](Self::day), [`month`](Self::month) and
/// [`year`](Self::year) give [`Computed`](crate::Computed) fields. Those can be filtered, ordered,
/// selected and totalled by, like any other. They cannot be set or indexed.
pub struct Field<R, T, O = Declared> {
    pub(super) origin: O,
    types: PhantomData<fn() -> (R, T)>,
}

impl<R, T> Field<R, T> {
    #[doc(hidden)]
    pub const fn named(name: &'static str) -> Self {
        Self { origin: Declared(without_raw_prefix(name)), types: PhantomData }
    }
}

impl<R: Record, T, O: Origin> Field<R, T, O> {
    pub(super) fn of(origin: O) -> Self {
        Self { origin, types: PhantomData }
    }

    pub(crate) fn term(&self) -> Result<Term> {
        self.origin.term(R::table())
    }

    fn test(&self, test: Test<Cell>) -> Filter<R> {
        Filter::testing(self.term(), test)
    }

    fn compare(
        &self,
        test: fn(Cell) -> Test<Cell>,
        operator: &'static str,
        side: Side,
    ) -> Filter<R> {
        match side {
            Side::Value(value) => self.test(test(value)),
            Side::Field(other) => {
                let comparison = || Ok(Condition::compare(self.term()?, operator, other?));
                Filter::new(comparison().unwrap_or_else(|fault: Error| Condition::invalid(fault)))
            }
        }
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

    pub(crate) fn position(&self) -> Result<usize> {
        R::table().require(self.origin.0)
    }

    fn located(&self, cell: Cell) -> Result<(usize, SqlValue)> {
        let position = self.position()?;
        Ok((position, cell.map_err(|why| R::table().columns[position].invalid(why))?))
    }
}

impl<R: Record, T: FieldType, O: Origin> Field<R, T, O> {
    /// Equal to the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.eq(2)).len()?, 8);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn eq<M>(&self, value: impl Comparand<R, T::Plain, M>) -> Filter<R> {
        self.compare(Test::Eq, " = ", value.side())
    }

    /// Different from the value, or null.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.ne(2)).len()?, 110);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ne<M>(&self, value: impl Comparand<R, T::Plain, M>) -> Filter<R> {
        match value.side() {
            Side::Value(value) => self.test(Test::Ne(value)),
            field => !self.compare(Test::Eq, " = ", field),
        }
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
}

impl<R: Record, T: FieldType, O: Origin> Field<R, Option<T>, O> {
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

impl<R: Record, T: FieldType<Plain: Ordered>, O: Origin> Field<R, T, O> {
    /// Less than the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.lt(10)).len()?, 9);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn lt<M>(&self, value: impl Comparand<R, T::Plain, M>) -> Filter<R> {
        self.compare(Test::Lt, " < ", value.side())
    }

    /// At most the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.le(10)).len()?, 10);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn le<M>(&self, value: impl Comparand<R, T::Plain, M>) -> Filter<R> {
        self.compare(Test::Le, " <= ", value.side())
    }

    /// Greater than the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.gt(110)).len()?, 8);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn gt<M>(&self, value: impl Comparand<R, T::Plain, M>) -> Filter<R> {
        self.compare(Test::Gt, " > ", value.side())
    }

    /// At least the value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.ge(110)).len()?, 9);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ge<M>(&self, value: impl Comparand<R, T::Plain, M>) -> Filter<R> {
        self.compare(Test::Ge, " >= ", value.side())
    }

    /// From `low` to `high`, both included.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.number.between(3, 10)).len()?, 8);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn between<M, N>(
        &self,
        low: impl Comparand<R, T::Plain, M>,
        high: impl Comparand<R, T::Plain, N>,
    ) -> Filter<R> {
        match (low.side(), high.side()) {
            (Side::Value(low), Side::Value(high)) => self.test(Test::Between(low, high)),
            (low, high) => {
                self.compare(Test::Ge, " >= ", low).and(self.compare(Test::Le, " <= ", high))
            }
        }
    }

    /// Smallest first, nulls last.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.order_by(|e| e.name.asc()).get(0)?.unwrap().name(), "Actinium");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn asc(&self) -> Order<R, O> {
        Order::new(self.origin.clone(), false)
    }

    /// Largest first, nulls last.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.order_by(|e| e.number.desc()).get(0)?.unwrap().symbol(), "Og");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn desc(&self) -> Order<R, O> {
        Order::new(self.origin.clone(), true)
    }
}

impl<R: Record, T: FieldType<Plain = String>, O: Origin> Field<R, T, O> {
    /// The field without regard to ASCII letter case, to index or to compare.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.symbol.ignoring_case().eq("FE")).len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ignoring_case(&self) -> IgnoringCase<R, O> {
        IgnoringCase(Field::of(self.origin.clone()))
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

impl<R: Record, T: FieldType, O: Origin> Comparand<R, T::Plain, Declared> for &Field<R, T, O> {
    fn side(self) -> Side {
        Side::Field(self.term())
    }
}

impl<R: Record, T: FieldType, O: Origin> Comparand<R, T::Plain, Declared> for Field<R, T, O> {
    fn side(self) -> Side {
        Side::Field(self.term())
    }
}

impl<R, T, O: Origin> fmt::Debug for Field<R, T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.origin.name())
    }
}

impl<R, T, O: Copy> Copy for Field<R, T, O> {}

impl<R, T, O: Clone> Clone for Field<R, T, O> {
    fn clone(&self) -> Self {
        Self { origin: self.origin.clone(), types: PhantomData }
    }
}

/// A text field that compares without regard to letter case, from [`Field::ignoring_case`].
///
/// That covers the letters A to Z, and no others: `É` and `é` stay apart, and sort after `z`.
#[derive(Debug)]
pub struct IgnoringCase<R, O: Origin = Declared>(pub(crate) Field<R, String, O>);

impl<R: Record, O: Origin> IgnoringCase<R, O> {
    /// Equal to the text. An index that ignores case serves this.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.name.ignoring_case().eq("IRON")).len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn eq(&self, text: impl Operand<String>) -> Filter<R> {
        Filter::testing(
            self.0.term().map(|text| Term::IgnoringCase(text.into())),
            Test::Eq(text.cell()),
        )
    }

    /// Sorts from A to Z. An index that ignores case serves this too.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(items.order_by(|i| i.name.ignoring_case().asc()).get(0)?.unwrap().name, "drill");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn asc(&self) -> Order<R, O> {
        self.0.asc().ignoring_case()
    }

    /// Sorts from Z to A.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(items.order_by(|i| i.name.ignoring_case().desc()).get(0)?.unwrap().name, "Saw");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn desc(&self) -> Order<R, O> {
        self.0.desc().ignoring_case()
    }
}
