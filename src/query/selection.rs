//! One view, for use in another's statement.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::field::Field;
use super::filter::Filter;
use super::origin::{Computed, Origin};
use super::tree::{Condition, Lookup, OtherView, Term};
use crate::error::Result;
use crate::record::Record;
use crate::record::types::FieldType;

/// The values of one field in a view, from [`Collection::select`](crate::Collection::select), for [`Field::is_among`].
#[must_use = "a selection does nothing until `is_among` is given it"]
pub struct Selection<T> {
    view: Arc<OtherView>,
    term: Computed,
    value: PhantomData<fn() -> T>,
}

impl<T> Selection<T> {
    pub(crate) fn new(view: Arc<OtherView>, term: Result<Term>) -> Self {
        Self { view, term: Computed::new(term), value: PhantomData }
    }
}

impl<R: Record, T: FieldType, O: Origin> Field<R, T, O> {
    /// Equal to one of the values that [`select`](crate::Collection::select) gives. A null equals none, so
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
        Filter::new(match (self.term(), values.term.term(values.view.table)) {
            (Ok(ours), Ok(theirs)) => {
                Condition::among(Lookup { ours, view: values.view.clone(), theirs })
            }
            (Err(fault), _) | (_, Err(fault)) => Condition::invalid(fault),
        })
    }
}

impl<T> Clone for Selection<T> {
    fn clone(&self) -> Self {
        Self { view: self.view.clone(), term: self.term.clone(), value: PhantomData }
    }
}

impl<T> fmt::Debug for Selection<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Selection").field(&self.view.table.name).finish_non_exhaustive()
    }
}
