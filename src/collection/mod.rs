//! A view of one table: its reads and writes.

mod aggregate;
pub(crate) mod check;
mod clock;
pub(crate) mod confinement;
pub(crate) mod constraint_errors;
mod delete;
pub(crate) mod highest_key;
mod iter;
mod next_key;
mod read;
pub(crate) mod related;
mod run;
pub(crate) mod search;
mod select;
mod side_tables;
pub(crate) mod spool;
pub(crate) mod unique_keys;
mod update_all;
mod write;

use std::fmt;

use crate::catalog;
use crate::database::{CommitMode, Database, PooledConnection, Source, Transaction};
use crate::error::{Error, Result};
use crate::query::file::NoFile;
use crate::query::sql::{Sql, TableQuirks};
use crate::query::{Condition, Filter, Node, Order, Origin, Predecessor, Query, Value};
use crate::record::types::SqlValue;
use crate::record::{Record, encode};

pub use iter::Iter;
pub use related::{Join, Related, RelatedRow};

/// A view of one table's records, in key order unless another order is set.
///
/// It holds no rows: narrowing a view does no I/O, and every other call is SQL against the file.
/// Finding, counting, updating, deleting and exporting all keep to the view; adding, and by default importing,
/// go to the whole table, unless the view is [`confined`](Self::confined). Views are cheap to clone, and `Send + Sync` outside a transaction.
///
/// [`ElementCollection`](crate::ElementCollection) and [`UserCollection`](crate::UserCollection)
/// are this type, and [`record!`](crate::record) declares others.
pub struct Collection<R: Record, S = Database> {
    pub(crate) source: S,
    pub(crate) query: Query,
    pub(crate) settings: R::Settings,
}

impl<R: Record> Collection<R> {
    /// The whole table. This does no I/O and seeds nothing.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// let elements = tablekeep::ElementCollection::new(&db);
    /// assert!(elements.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn new(database: &Database) -> Self {
        Self { source: database.clone(), query: Query::default(), settings: R::settings(database) }
    }

    /// The same view inside a transaction, on that transaction's database.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// db.transaction(|tx| {
    ///     tasks.within(tx).add(Task { id: 1, done: false })?;
    ///     tasks.within(tx).add(Task { id: 2, done: false })
    /// })?;
    /// assert_eq!(tasks.len()?, 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn within<'a, 't>(&self, tx: &'a Transaction<'t>) -> Collection<R, &'a Transaction<'t>> {
        Collection { source: tx, query: self.query.clone(), settings: self.settings.clone() }
    }
}

/// Narrowing, ordering and paging.
impl<R: Record, S: Source> Collection<R, S> {
    /// The records whose field equals the value. An unknown field, or a value of the wrong type,
    /// gives an empty view.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&db)?;
    /// assert_eq!(elements.r#where("phase", "Gas").r#where("period", 1).len()?, 2);
    /// assert_eq!(elements.r#where("shells", [2, 8]).len()?, 1);
    /// assert!(!elements.r#where("melt", None::<f64>).is_empty()?);
    /// assert!(elements.r#where("period", "1").is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn r#where(&self, field: &str, value: impl Into<Value>) -> Self {
        self.view(self.query.and(value.into().equality(R::table(), field)))
    }

    /// The records that pass a [`Filter`], built from the [fields](crate::Field) that the closure
    /// is given. For one made elsewhere, write `filter(|_| made)`.
    ///
    /// A filter only ever narrows: after [`limit`](Self::limit), [`offset`](Self::offset) or
    /// [`after`](Self::after) it picks among that page's records, as `where` does.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let light_gases = elements.filter(|e| e.phase.eq("Gas").and(e.number.lt(8)));
    /// assert_eq!(light_gases.len()?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn filter(&self, build: impl FnOnce(&R::Fields) -> Filter<R>) -> Self {
        self.view(self.query.and(build(&R::FIELDS).condition))
    }

    /// Sorts by a field, with nulls last. Each further call breaks ties, and last the key does.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let sorted = elements.order_by(|e| e.period.asc()).order_by(|e| e.name.asc());
    /// assert_eq!(sorted.get(0)?.unwrap().name(), "Helium");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn order_by<O: Origin>(&self, choose: impl FnOnce(&R::Fields) -> Order<R, O>) -> Self {
        self.view_or_fault(choose(&R::FIELDS).sort().map(|sort| self.query.then_by(sort)))
    }

    /// At most this many records, counted after ordering and any offset. Replaces an earlier limit.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.limit(25).len()?, 25);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn limit(&self, count: usize) -> Self {
        let mut view = self.clone();
        view.query.limit = Some(count);
        view
    }

    /// Skips this many records, counted after ordering. Replaces an earlier offset.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let second_page = elements.offset(25).limit(25).to_vec()?;
    /// assert_eq!(second_page[0].number(), 26);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn offset(&self, count: usize) -> Self {
        let mut view = self.clone();
        view.query.offset = count;
        view
    }

    /// The records that follow this one in the view's order: keyset paging.
    ///
    /// Unlike an offset, it neither skips nor repeats a record when others are added or deleted
    /// between pages. The record itself need no longer exist. A computed field of the order is worked
    /// out for it when the view is read.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let page = elements.limit(25).to_vec()?;
    /// let next = elements.after(&page[24]).limit(25).to_vec()?;
    /// assert_eq!(next[0].number(), 26);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn after(&self, record: &R) -> Self {
        self.view_or_fault(encode(record).map(|row| {
            let mut query = self.query.clone();
            query.after = Some(Predecessor::Row(row));
            query
        }))
    }

    /// This record's place in the view's order, as text for [`after_cursor`](Self::after_cursor).
    ///
    /// It is safe in a URL, and outlives the record. It holds the key and the fields of the order,
    /// which anyone can read from it, and no others. A computed field is read from the file now.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let page = elements.order_by(|e| e.name.asc()).limit(25);
    /// let cursor = page.cursor(&page.to_vec()?[24])?;
    /// assert_eq!(page.after_cursor(&cursor).get(0)?, page.offset(25).get(0)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidValue`] if the record could not be stored.
    pub fn cursor(&self, record: &R) -> Result<String> {
        let row = encode(record)?;
        if self.query.has_computed_order() {
            self.reading(|connection| self.query.cursor(R::table(), &row, connection))
        } else {
            self.query.cursor(R::table(), &row, &NoFile)
        }
    }

    /// The records that follow a [`cursor`](Self::cursor) in the view's order. It replaces an
    /// earlier cursor, and no text brings in a record that the view's filters leave out.
    ///
    /// Reading gives [`Error::InvalidQuery`] if the cursor is damaged, or is from another order.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert!(elements.after_cursor("page-2").to_vec().is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn after_cursor(&self, cursor: &str) -> Self {
        self.view(self.query.after_cursor(cursor))
    }

    /// The whitelist: the fields that can be filtered on, sorted on and exported, the key first.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(tasks.field_names(), ["id", "done"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn field_names(&self) -> Vec<&'static str> {
        R::table().whitelist().map(|(_, column)| column.name).collect()
    }

    /// The whole table, whatever this view has narrowed it to.
    pub(crate) fn unfiltered(&self) -> Self {
        self.view(Query::default())
    }

    /// The records whose keys a statement selects `AS key`, given any value that it takes.
    pub(crate) fn among(&self, select_keys: &'static str, value: Option<SqlValue>) -> Self {
        self.view(self.query.and(Condition::leaf(Node::KeyIn(select_keys, value))))
    }

    pub(crate) fn reading<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.source.reading(|connection| {
            Self::quirks(connection)?;
            work(connection).or_else(|error| {
                // Another process may have changed the table since this connection looked.
                if matches!(error, Error::Sqlite(_)) {
                    connection.forget();
                    Self::quirks(connection)?;
                }
                Err(error)
            })
        })
    }

    pub(crate) fn writing<T>(
        &self,
        work: impl FnOnce(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        self.source.writing(CommitMode::Shared, |connection| {
            Self::quirks(connection)?;
            R::around_write(&self.settings, connection, || work(connection))
        })
    }

    /// Fails unless the table fits its declaration.
    pub(crate) fn quirks(connection: &PooledConnection) -> Result<TableQuirks> {
        connection.remembered_of(R::table(), || catalog::verify(connection, R::table()))
    }

    /// A statement to write about the table.
    pub(crate) fn statement(connection: &PooledConnection) -> Sql<'_> {
        Sql::about(R::table(), connection)
    }

    fn view(&self, query: Query) -> Self {
        Self { source: self.source.clone(), query, settings: self.settings.clone() }
    }

    fn view_or_fault(&self, query: Result<Query>) -> Self {
        self.view(query.unwrap_or_else(|fault| self.query.and(Condition::invalid(fault))))
    }
}

impl<R: Record, S: Source> Clone for Collection<R, S> {
    fn clone(&self) -> Self {
        self.view(self.query.clone())
    }
}

impl<R: Record, S> fmt::Debug for Collection<R, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Collection")
            .field("table", &R::table().name)
            .finish_non_exhaustive()
    }
}
