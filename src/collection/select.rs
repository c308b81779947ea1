//! A view as a part of another view's statement.

use std::sync::Arc;

use super::Collection;
use crate::database::Source;
use crate::query::tree::Lookup;
use crate::query::{Chooses, Computed, Field, Origin, OtherView, RefersTo, Selection, Term};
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
    pub fn select<T: FieldType>(&self, field: impl Chooses<R, T>) -> Selection<T::Plain> {
        Selection::new(OtherView::of(self), field.one_term())
    }
}

/// Fields that are worked out from another view, which keeps its filter.
impl<R: Record, T: FieldType, O: Origin> Field<R, T, O> {
    /// How many records of the view have this field's value in theirs.
    ///
    /// ```
    #[doc = include_str!("../query/example.txt")]
    /// let open = bookings.filter(|b| b.returned.is_null());
    /// assert_eq!(items.filter(|i| i.id.count_in(&open, |b| b.item).eq(1)).len()?, 2);
    /// let busiest = items.order_by(|i| i.id.count_in(&bookings, |b| b.item).desc());
    /// assert_eq!(busiest.get(0)?.unwrap().name, "drill");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn count_in<C: Record, U: FieldType<Plain: RefersTo<T::Plain>>>(
        &self,
        view: &Collection<C, impl Source>,
        field: impl Chooses<C, U>,
    ) -> Field<R, i64, Computed> {
        self.computed(|ours| {
            Ok(Term::Count(
                Lookup { ours, view: OtherView::of(view), theirs: field.one_term()? }.into(),
            ))
        })
    }

    /// A field of the record whose key this one holds, or null if the view has no such record.
    ///
    /// ```
    #[doc = include_str!("../query/example.txt")]
    /// let by_name = bookings.order_by(|b| b.item.follow(&items, |i| i.name).asc());
    /// assert_eq!(by_name.get(0)?.unwrap().id, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// This field must be of the type of the key:
    ///
    /// ```compile_fail,E0277
    #[doc = include_str!("../query/example.txt")]
    /// bookings.order_by(|b| b.ends.follow(&items, |i| i.name).asc());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn follow<P: Record, U: FieldType>(
        &self,
        view: &Collection<P, impl Source>,
        field: impl Chooses<P, U>,
    ) -> Field<R, Option<U::Plain>, Computed>
    where
        T::Plain: RefersTo<P::Key>,
    {
        self.computed(|ours| {
            Ok(Term::Follow(
                Lookup { ours, view: OtherView::of(view), theirs: field.one_term()? }.into(),
            ))
        })
    }
}
