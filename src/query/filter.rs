//! Filters, orders and changes, tied to the record type whose fields they name.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Not;

use super::origin::{Computed, Declared, Origin};
use super::test::Test;
use super::tree::{Condition, Sort, Term};
use crate::error::Result;
use crate::record::Record;
use crate::record::types::{Misfit, SqlValue};

/// A condition on records of the type `R`, for [`Collection::filter`](crate::Collection::filter).
///
/// Make one from a [`Field`](crate::Field), with [`Filter::by_name`], or by parsing text such as
/// `melt>3000`. Combine them with [`and`](Self::and), [`or`](Self::or) and `!`.
///
/// A filter is true or false for every record, never unknown: `melt > 3000` is false where `melt`
/// is null, so its negation is true there. One query takes 500 tests, nested 24 deep.
#[must_use]
pub struct Filter<R> {
    pub(crate) condition: Condition,
    record: PhantomData<fn() -> R>,
}

impl<R> Filter<R> {
    pub(super) fn new(condition: Condition) -> Self {
        Self { condition, record: PhantomData }
    }

    /// Holds where both hold.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.eq(2).and(e.phase.eq("Gas"))).len()?, 4);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn and(self, other: Self) -> Self {
        Self::new(self.condition.and(other.condition))
    }

    /// Holds where either holds.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.eq(1).or(e.symbol.eq("Fe"))).len()?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn or(self, other: Self) -> Self {
        Self::new(self.condition.or(other.condition))
    }
}

impl<R: Record> Filter<R> {
    pub(super) fn testing(term: Result<Term>, test: Test<Result<SqlValue, Misfit>>) -> Self {
        let condition = term.and_then(|term| {
            let test =
                test.try_map(|cell| cell).map_err(|why| term.column(R::table()).invalid(why))?;
            Ok(Condition::test(R::table(), term, test))
        });
        Self::new(condition.unwrap_or_else(Condition::invalid))
    }
}

impl<R> Not for Filter<R> {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(self.condition.not())
    }
}

impl<R> Clone for Filter<R> {
    fn clone(&self) -> Self {
        Self::new(self.condition.clone())
    }
}

impl<R> fmt::Debug for Filter<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Filter").finish_non_exhaustive()
    }
}

/// A field of `R` and a direction, for [`Collection::order_by`](crate::Collection::order_by).
///
/// Make one from a [`Field`](crate::Field), or by parsing text such as `density:desc`.
#[must_use]
pub struct Order<R, O = Declared> {
    field: O,
    descending: bool,
    ignores_case: bool,
    record: PhantomData<fn() -> R>,
}

impl<R, O> Order<R, O> {
    pub(super) fn new(field: O, descending: bool) -> Self {
        Self { field, descending, ignores_case: false, record: PhantomData }
    }

    pub(super) fn ignoring_case(self) -> Self {
        Self { ignores_case: true, ..self }
    }
}

impl<R: Record, O: Origin> Order<R, O> {
    pub(crate) fn sort(self) -> Result<Sort> {
        let term = self.field.term(R::table())?;
        let term = if self.ignores_case { Term::IgnoringCase(term.into()) } else { term };
        Ok(Sort { term, descending: self.descending })
    }
}

impl<R: Record> Order<R> {
    /// The same order with the type of a computed one, so that a `match` can give either.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # let by_use = true;
    /// let sorted = items.order_by(|i| match by_use {
    ///     true => i.id.count_in(&bookings, |b| b.item).desc(),
    ///     false => i.name.asc().computed(),
    /// });
    /// assert_eq!(sorted.get(0)?.unwrap().name, "drill");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    // As a `From`, it would make `into()` ambiguous in released programs.
    pub fn computed(self) -> Order<R, Computed> {
        let Self { field, descending, ignores_case, record } = self;
        Order { field: Computed::new(field.term(R::table())), descending, ignores_case, record }
    }
}

impl<R, O: Copy> Copy for Order<R, O> {}

impl<R, O: Clone> Clone for Order<R, O> {
    fn clone(&self) -> Self {
        Self { field: self.field.clone(), ..*self }
    }
}

impl<R, O: Origin> fmt::Debug for Order<R, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.field.name(), if self.descending { "desc" } else { "asc" })
    }
}

/// A new value for a field of `R`, from [`set`](crate::Field::set) or
/// [`increase_by`](crate::Field::increase_by).
#[must_use]
pub struct Change<R> {
    pub(crate) setting: Result<(usize, SqlValue)>,
    /// Whether the value is to be added to the stored one.
    pub(crate) is_increase: bool,
    record: PhantomData<fn() -> R>,
}

impl<R> Change<R> {
    pub(super) fn new(setting: Result<(usize, SqlValue)>, is_increase: bool) -> Self {
        Self { setting, is_increase, record: PhantomData }
    }
}

impl<R> fmt::Debug for Change<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Change").finish_non_exhaustive()
    }
}
