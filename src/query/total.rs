//! Figures over a field, and how each is read from a result row.

use std::fmt;
use std::marker::PhantomData;

use rusqlite::types::ValueRef;

use super::field::Field;
use super::operand::Ordered;
use super::origin::{Computed, Origin};
use super::sql::comparable;
use super::tree::Term;
use crate::database::cell_at;
use crate::error::Result;
use crate::record::types::{Codec, FieldType, Number};
use crate::record::{Column, Record};

pub(crate) const TOO_LARGE: &str = "adds up to no number that fits";

/// One of SQL's aggregate functions, and the column that it is given.
#[derive(Clone)]
pub struct Measure {
    pub(crate) function: &'static str,
    pub(crate) term: Term,
}

/// A figure of the type `T` over a field of `R`, for [`totals_by`](crate::Collection::totals_by).
#[must_use]
pub struct Total<R, T> {
    function: &'static str,
    field: Computed,
    read: fn(&Column, ValueRef<'_>) -> Result<T>,
    record: PhantomData<fn() -> R>,
}

/// Figures for [`totals_by`](crate::Collection::totals_by), which has an example. They pass over nulls.
impl<R: Record, T: FieldType, O: Origin> Field<R, T, O> {
    /// How many records have a value. For all of them, count the key.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.totals_by(|e| e.period, |e| e.number.count())?[1], (Some(2), 8));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn count(&self) -> Total<R, usize> {
        self.total("count", |_, count| {
            Ok(count.as_i64().unwrap_or(0).try_into().unwrap_or(usize::MAX))
        })
    }

    /// The sum, as an `i64` or an `f64`. It is 0 if there are no values.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.totals_by(|e| e.period, |e| e.number.sum())?[0], (Some(1), 3));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn sum(&self) -> Total<R, <T::Plain as Number>::Total>
    where
        T::Plain: Number,
    {
        self.total("sum", |column, sum| {
            let sum = if sum == ValueRef::Null { ValueRef::Integer(0) } else { sum };
            Codec::from_cell(sum).map_err(|_| column.invalid(TOO_LARGE))
        })
    }

    /// The mean, if there is any value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.totals_by(|e| e.period, |e| e.number.average())?[0], (Some(1), Some(1.5)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn average(&self) -> Total<R, Option<f64>>
    where
        T::Plain: Number,
    {
        self.total("avg", |_, mean| Ok(mean.as_f64().ok()))
    }

    /// The smallest value, if there is any.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.totals_by(|e| e.period, |e| e.number.min())?[1], (Some(2), Some(3)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn min(&self) -> Total<R, Option<T::Plain>>
    where
        T::Plain: Ordered,
    {
        self.total("min", extreme)
    }

    /// The largest value, if there is any.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.totals_by(|e| e.period, |e| e.number.max())?[1], (Some(2), Some(10)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn max(&self) -> Total<R, Option<T::Plain>>
    where
        T::Plain: Ordered,
    {
        self.total("max", extreme)
    }

    fn total<V>(
        &self,
        function: &'static str,
        read: fn(&Column, ValueRef<'_>) -> Result<V>,
    ) -> Total<R, V> {
        Total { function, field: Computed::new(self.term()), read, record: PhantomData }
    }
}

fn extreme<T: Codec>(column: &Column, compared: ValueRef<'_>) -> Result<T> {
    T::from_cell((&comparable::stored(column, compared)).into())
        .map_err(|why| column.invalid(format!("of a stored row {why}; `check` lists such rows")))
}

/// A [`Total`], or a tuple of up to eight. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no total",
    note = "write `r.field.count()`, `.sum()`, `.min()`, `.max()` or `.average()`, or a tuple of up to eight"
)]
pub trait Totals<R>: Measures {
    /// The figure, or the tuple of them.
    type Values;

    #[doc(hidden)]
    fn read(
        &self,
        row: &rusqlite::Row<'_>,
        measures: &[Measure],
        next: &mut usize,
    ) -> Result<Self::Values>;
}

/// The private half of [`Totals`].
pub trait Measures {
    fn measures(&self) -> Result<Vec<Measure>>;
}

impl<R: Record, T: FieldType> Field<R, T, Computed> {
    pub(crate) fn of_term(term: Result<Term>) -> Self {
        Self::of(Computed::new(term))
    }
}

impl<R: Record, T> Measures for Total<R, T> {
    fn measures(&self) -> Result<Vec<Measure>> {
        Ok(vec![Measure { function: self.function, term: self.field.term(R::table())? }])
    }
}

impl<R: Record, T> Totals<R> for Total<R, T> {
    type Values = T;

    fn read(&self, row: &rusqlite::Row<'_>, measures: &[Measure], next: &mut usize) -> Result<T> {
        let at = std::mem::replace(next, *next + 1);
        (self.read)(measures[at].term.column(R::table()), cell_at(row, at))
    }
}

macro_rules! tuples {
    ($($type:ident $index:tt)+) => {
        impl<$($type: Measures),+> Measures for ($($type,)+) {
            fn measures(&self) -> Result<Vec<Measure>> {
                Ok([$(self.$index.measures()?),+].concat())
            }
        }

        impl<R, $($type: Totals<R>),+> Totals<R> for ($($type,)+) {
            type Values = ($($type::Values,)+);

            fn read(&self, row: &rusqlite::Row<'_>, measures: &[Measure], next: &mut usize) -> Result<Self::Values> {
                Ok(($(self.$index.read(row, measures, next)?,)+))
            }
        }
    };
}

for_tuples!(tuples: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);

impl<R, T> fmt::Debug for Total<R, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Total").field(&self.function).finish_non_exhaustive()
    }
}
