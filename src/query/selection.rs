//! One view, for use in another's statement.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Query;
use super::condition::Condition;
use super::filter::Filter;
use super::typed::Field;
use crate::catalog::schema::TableQuirks;
use crate::collection::Collection;
use crate::database::{Identity, PooledConnection, Source};
use crate::error::{Error, Result};
use crate::record::types::FieldType;
use crate::record::{Record, Table};

/// A view without its record type and its connection. It is read wherever the statement runs.
#[derive(Debug)]
pub(crate) struct OtherView {
    pub(crate) table: &'static Table,
    pub(crate) query: Query,
    database: Identity,
    quirks: fn(&PooledConnection) -> Result<TableQuirks>,
}

impl OtherView {
    pub(crate) fn of<R: Record, S: Source>(view: &Collection<R, S>) -> Arc<Self> {
        Arc::new(Self {
            table: R::table(),
            query: view.query.clone(),
            database: view.source.shared().identity(),
            quirks: Collection::<R>::quirks,
        })
    }

    /// Fails unless the table is in this database, and fits its declaration.
    pub(crate) fn verify(&self, connection: &PooledConnection) -> Result<()> {
        if self.database != connection.shared.identity() {
            return Err(Error::invalid_query("the two views are of different databases"));
        }
        (self.quirks)(connection).map(drop)
    }
}

/// The values of one field in a view, from [`Collection::select`], for [`Field::is_among`].
#[must_use = "a selection does nothing until `is_among` is given it"]
pub struct Selection<T> {
    view: Arc<OtherView>,
    position: Result<usize, String>,
    value: PhantomData<fn() -> T>,
}

/// Subqueries.
impl<R: Record, S: Source> Collection<R, S> {
    /// A field's values in this view, for [`is_among`](Field::is_among). It does no I/O: they are
    /// looked up whenever the view that uses them is read.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let periods = elements.filter(|e| e.symbol.is_in(["H", "C"])).select(|e| e.period);
    /// assert_eq!(elements.filter(|e| e.period.is_among(&periods)).len()?, 10);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn select<T: FieldType>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Selection<T::Plain> {
        let position = field(&R::FIELDS).position().map_err(|error| error.to_string());
        Selection { view: OtherView::of(self), position, value: PhantomData }
    }
}

impl<R: Record, T: FieldType> Field<R, T> {
    /// Equal to one of the values that [`select`](Collection::select) gives. A null equals none, so
    /// the negation holds for it.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let with_a_gas = elements.filter(|e| e.phase.eq("Gas")).select(|e| e.group);
    /// let others = elements.filter(|e| !e.group.is_among(&with_a_gas));
    /// assert!(others.find(26)?.is_some());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn is_among(&self, values: &Selection<T::Plain>) -> Filter<R> {
        Filter::new(match (self.position(), &values.position) {
            (Ok(ours), &Ok(theirs)) => Condition::among(ours, values.view.clone(), theirs),
            (Err(fault), _) => Condition::invalid(fault),
            (_, Err(fault)) => Condition::invalid(fault),
        })
    }
}

impl<T> Clone for Selection<T> {
    fn clone(&self) -> Self {
        Self { view: self.view.clone(), position: self.position.clone(), value: PhantomData }
    }
}

impl<T> fmt::Debug for Selection<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Selection").field(&self.view.table.name).finish_non_exhaustive()
    }
}
