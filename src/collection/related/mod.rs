//! Records together with those that they refer to, or that refer to them.

mod children;
pub(crate) mod row;

use std::fmt;
use std::marker::PhantomData;

use super::Collection;
use crate::database::{Database, Source, cell_at};
use crate::error::{Error, Result};
use crate::query::sql::{Link, Relation, Sql};
use crate::query::tree::Lookup;
use crate::query::{Field, OtherView, RefersTo, THE_KEY};
use crate::record::types::{FieldType, owned};
use crate::record::{KEY, Record, Table};

pub use row::RelatedRow;

/// The records of a view, each in a tuple with what is related to it.
///
/// [`join`](Collection::join), [`left_join`](Collection::left_join),
/// [`with_count`](Collection::with_count) and [`with_children`](Collection::with_children) each add
/// one item to the tuple, up to seven times. Each is about the first record. So filter, order and
/// page that one's view first; the tuples keep its order.
///
/// Everything runs where the first view does, so only that needs to be `within` a transaction.
#[must_use = "nothing is read until `to_vec` is called"]
pub struct Related<L: Record, Row, S = Database> {
    left: Collection<L, S>,
    /// Relating cannot fail, so its first fault waits here.
    links: Result<Vec<Link>, String>,
    row: PhantomData<fn() -> Row>,
}

/// Pairs of records, from [`Collection::join`].
pub type Join<L, R, S = Database> = Related<L, (L, R), S>;

/// Relations. They [chain](Related), and each other view keeps its own filter.
impl<L: Record, S: Source> Collection<L, S> {
    /// Pairs each record with the one in another view whose key it has in this field. A record whose
    /// partner is not in that view is left out.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let pairs: Vec<(Comment, Issue)> = comments.join(&issues, |c| c.issue).to_vec()?;
    /// # assert_eq!(pairs.len(), 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn join<R: Record, T: FieldType>(
        &self,
        other: &Collection<R, impl Source>,
        field: impl FnOnce(&L::Fields) -> Field<L, T>,
    ) -> Join<L, R, S> {
        self.alone().join(other, field)
    }

    /// Like [`join`](Self::join), but a record without a partner stays, beside `None`.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let rows: Vec<(Issue, Option<User>)> = issues.left_join(&users, |i| i.assignee).to_vec()?;
    /// assert!(rows[0].1.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn left_join<R: Record, T: FieldType>(
        &self,
        other: &Collection<R, impl Source>,
        field: impl FnOnce(&L::Fields) -> Field<L, T>,
    ) -> Related<L, (L, Option<R>), S> {
        self.alone().left_join(other, field)
    }

    /// Pairs each record with the number of those in another view that have its key in this field.
    /// The field needs an index, which [`references`](crate::Definition::references) gives it.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let rows: Vec<(Issue, usize)> = issues.with_count(&comments, |c| c.issue).to_vec()?;
    /// assert_eq!(rows[0].1, 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_count<C: Record, T: FieldType>(
        &self,
        children: &Collection<C, impl Source>,
        field: impl FnOnce(&C::Fields) -> Field<C, T>,
    ) -> Related<L, (L, usize), S> {
        self.alone().with_count(children, field)
    }

    /// Pairs each record with those in another view that have its key in this field, in that view's
    /// order. A limit on that view counts all its records, and not those of each parent.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let newest_first = comments.order_by(|c| c.id.desc());
    /// let threads = issues.with_children(&newest_first, |c| c.issue).to_vec()?;
    /// assert_eq!(threads[0].1[0].id, 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_children<C: Record, T: FieldType>(
        &self,
        children: &Collection<C, impl Source>,
        field: impl FnOnce(&C::Fields) -> Field<C, T>,
    ) -> Related<L, (L, Vec<C>), S> {
        self.alone().with_children(children, field)
    }

    /// Each record with those of `others` that `links` tie it to, such as an item with its tags.
    ///
    /// They come once for each link: in the order of `others`, then in that of `links`, and then by key.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// record! { struct Label in "labels" { #[key] id: i64, name: String } }
    /// record! { struct Labelling in "labellings" { #[key] id: i64, issue: i64, label: i64 } }
    /// let (labels, labellings) = db.create_all((Collection::<Label>::define(&db), Collection::<Labelling>::define(&db)))?;
    /// labels.add(Label { id: 7, name: "bug".into() })?;
    /// labellings.add(Labelling { id: 1, issue: 1, label: 7 })?;
    ///
    /// let rows = issues.limit(25).with_linked(&labellings, |l| l.issue, &labels, |l| l.label).to_vec()?;
    /// assert_eq!(rows[0].1[0].name, "bug");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_linked<
        M: Record,
        A: FieldType<Plain: RefersTo<L::Key>>,
        F: Record,
        B: FieldType<Plain: RefersTo<F::Key>>,
    >(
        &self,
        links: &Collection<M, impl Source>,
        to_ours: impl FnOnce(&M::Fields) -> Field<M, A>,
        others: &Collection<F, impl Source>,
        to_theirs: impl FnOnce(&M::Fields) -> Field<M, B>,
    ) -> Related<L, (L, Vec<F>), S> {
        self.alone().with_linked(links, to_ours, others, to_theirs)
    }

    fn alone(&self) -> Related<L, (L,), S> {
        Related { left: self.clone(), links: Ok(Vec::new()), row: PhantomData }
    }
}

impl<L: Record, Row: RelatedRow, S: Source> Related<L, Row, S> {
    /// Adds the first record's partner, as [`Collection::join`] does.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let assigned = issues.with_count(&comments, |c| c.issue).join(&users, |i| i.assignee);
    /// assert!(assigned.to_vec()?.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn join<R: Record, T: FieldType>(
        self,
        other: &Collection<R, impl Source>,
        field: impl FnOnce(&L::Fields) -> Field<L, T>,
    ) -> Related<L, Row::With<R>, S> {
        self.link(Relation::Partner, other, field(&L::FIELDS), R::table())
    }

    /// Adds the first record's partner or `None`, as [`Collection::left_join`] does.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let rows = issues.with_count(&comments, |c| c.issue).left_join(&users, |i| i.assignee).to_vec()?;
    /// assert!(matches!(rows[0], (_, 2, None)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn left_join<R: Record, T: FieldType>(
        self,
        other: &Collection<R, impl Source>,
        field: impl FnOnce(&L::Fields) -> Field<L, T>,
    ) -> Related<L, Row::With<Option<R>>, S> {
        self.link(Relation::OptionalPartner, other, field(&L::FIELDS), R::table())
    }

    /// Adds the number of the first record's children, as [`Collection::with_count`] does.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let rows = issues.left_join(&users, |i| i.assignee).with_count(&comments, |c| c.issue).to_vec()?;
    /// assert!(matches!(rows[0], (_, None, 2)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_count<C: Record, T: FieldType>(
        self,
        children: &Collection<C, impl Source>,
        field: impl FnOnce(&C::Fields) -> Field<C, T>,
    ) -> Related<L, Row::With<usize>, S> {
        self.link(Relation::Count, children, field(&C::FIELDS), L::table())
    }

    /// Adds the first record's children, as [`Collection::with_children`] does.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let rows = issues.left_join(&users, |i| i.assignee).with_children(&comments, |c| c.issue).to_vec()?;
    /// assert_eq!(rows[0].2.len(), 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_children<C: Record, T: FieldType>(
        self,
        children: &Collection<C, impl Source>,
        field: impl FnOnce(&C::Fields) -> Field<C, T>,
    ) -> Related<L, Row::With<Vec<C>>, S> {
        self.link(Relation::Children, children, field(&C::FIELDS), L::table())
    }

    /// Adds the records that the first is linked to, as [`Collection::with_linked`] does.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// record! { struct Watch in "watches" { #[key] id: i64, issue: i64, user: i64 } }
    /// let watches = Collection::<Watch>::define(&db).create()?;
    /// let counted = issues.with_count(&comments, |c| c.issue);
    /// let rows = counted.with_linked(&watches, |w| w.issue, &users, |w| w.user).to_vec()?;
    /// assert!(rows[0].2.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn with_linked<
        M: Record,
        A: FieldType<Plain: RefersTo<L::Key>>,
        F: Record,
        B: FieldType<Plain: RefersTo<F::Key>>,
    >(
        self,
        links: &Collection<M, impl Source>,
        to_ours: impl FnOnce(&M::Fields) -> Field<M, A>,
        others: &Collection<F, impl Source>,
        to_theirs: impl FnOnce(&M::Fields) -> Field<M, B>,
    ) -> Related<L, Row::With<Vec<F>>, S> {
        let mut related = self.link(Relation::Children, links, to_ours(&M::FIELDS), L::table());
        related.links = related.links.and_then(|mut links| {
            let ours = to_theirs(&M::FIELDS).term().map_err(|error| error.to_string())?;
            let onward = Lookup { ours, view: OtherView::of(others), theirs: THE_KEY };
            if let Some(link) = links.last_mut() {
                link.onward = Some(onward);
            }
            Ok(links)
        });
        related
    }

    /// All the tuples, from one snapshot. It takes one statement, and one more for each list in them.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let page = issues.limit(25).left_join(&users, |i| i.assignee);
    /// for (issue, assignee, replies) in page.with_count(&comments, |c| c.issue).to_vec()? {
    ///     assert_eq!((issue.id, assignee, replies), (1, None, 2));
    /// }
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn to_vec(&self) -> Result<Vec<Row>> {
        let links = self.links.as_ref().map_err(Error::invalid_query)?;
        let has_children = links.iter().any(|link| link.relation == Relation::Children);
        self.left.reading(|connection| {
            let read = || {
                let (mut rows, mut keys) = (Vec::new(), Vec::new());
                let sql = Sql::about(L::table(), connection).related(&self.left.query, links)?;
                sql.for_each_row(connection, |row| {
                    rows.push(Row::read(row)?);
                    keys.extend(has_children.then(|| owned(cell_at(row, KEY))));
                    Ok(())
                })?;
                children::fill(connection, links, &keys, &mut rows)?;
                Ok(rows)
            };
            if has_children { connection.snapshot(read) } else { read() }
        })
    }

    /// The field is to hold keys of `parent`.
    fn link<F: Record, T: FieldType, Longer>(
        self,
        relation: Relation,
        other: &Collection<impl Record, impl Source>,
        field: Field<F, T>,
        parent: &Table,
    ) -> Related<L, Longer, S> {
        let links = self.links.and_then(|mut links| {
            if T::KIND != parent.columns[KEY].kind {
                let parent = parent.name;
                return Err(format!(
                    "the field `{field:?}` is not of the type of the key of `{parent}`"
                ));
            }
            let position = field.position().map_err(|error| error.to_string())?;
            links.push(Link { relation, view: OtherView::of(other), position, onward: None });
            Ok(links)
        });
        Related { left: self.left, links, row: PhantomData }
    }
}

impl<L: Record, Row, S> fmt::Debug for Related<L, Row, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Related").field(&L::table().name).finish_non_exhaustive()
    }
}
