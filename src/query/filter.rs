//! Filters, orders and changes, tied to the record type whose fields they name.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Not;

use super::sort::Sort;
use super::tree::Condition;
use crate::error::Result;
use crate::record::Record;
use crate::record::types::SqlValue;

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
pub struct Order<R> {
    /// The field's name, which is looked up in the whitelist when the order is applied.
    field: &'static str,
    descending: bool,
    record: PhantomData<fn() -> R>,
}

impl<R> Order<R> {
    pub(super) fn new(field: &'static str, descending: bool) -> Self {
        Self { field, descending, record: PhantomData }
    }
}

impl<R: Record> Order<R> {
    pub(crate) fn sort(self) -> Result<Sort> {
        Ok(Sort { position: R::table().require(self.field)?, descending: self.descending })
    }
}

impl<R> Copy for Order<R> {}

impl<R> Clone for Order<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> fmt::Debug for Order<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.field, if self.descending { "desc" } else { "asc" })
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
