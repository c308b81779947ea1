//! A view as a part of another view's statement.

use std::sync::Arc;

use super::Collection;
use crate::database::Source;
use crate::query::{Field, OtherView, Selection};
use crate::record::Record;
use crate::record::types::FieldType;

impl OtherView {
    pub(crate) fn of<R: Record, S: Source>(view: &Collection<R, S>) -> Arc<Self> {
        Arc::new(Self {
            table: R::table(),
            query: view.query.clone(),
            database: view.source.shared().identity(),
        })
    }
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
        Selection::new(OtherView::of(self), position)
    }
}
