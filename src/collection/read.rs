//! Running a view's query.

use rusqlite::types::ValueRef;

use super::Collection;
use super::iter::Iter;
use crate::database::{PooledConnection, Source, cell_at, count_at};
use crate::error::Result;
use crate::query::file::{File, NoFile};
use crate::query::sql::Sql;
use crate::query::{Operand, Query, ToSqlValue};
use crate::record::types::SqlValue;
use crate::record::{KEY, Record, decode};

/// Reading.
impl<R: Record, S: Source> Collection<R, S> {
    /// The record with this key, if the view has it.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.find(26)?.unwrap().name(), "Iron");
    /// assert!(elements.limit(10).find(26)?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn find(&self, key: impl Operand<R::Key>) -> Result<Option<R>> {
        // A key that cannot be stored is not in the table.
        let Ok(key) = key.cell() else { return Ok(None) };
        self.reading(|connection| self.find_on(connection, KEY, (&key).into()))
    }

    /// What [`find`](Self::find) gives for each key, in the order of the keys, from one snapshot.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let found = elements.find_many([26, 999])?;
    /// assert!(found[0].is_some() && found[1].is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn find_many(
        &self,
        keys: impl IntoIterator<Item: Operand<R::Key>>,
    ) -> Result<Vec<Option<R>>> {
        let keys = keys.into_iter().map(|key| key.cell().unwrap_or(SqlValue::Null));
        let mut keys: Vec<(usize, SqlValue)> = keys.enumerate().collect();
        // Neighbouring keys share pages.
        keys.sort_unstable_by(|(_, left), (_, right)| match (left, right) {
            (SqlValue::Integer(left), SqlValue::Integer(right)) => left.cmp(right),
            (SqlValue::Text(left), SqlValue::Text(right)) => left.cmp(right),
            _ => (*left == SqlValue::Null).cmp(&(*right == SqlValue::Null)),
        });
        let mut found: Vec<Option<R>> = keys.iter().map(|_| None).collect();
        let (places, keys): (Vec<usize>, _) = keys.into_iter().unzip();
        self.reading(|connection| {
            Self::statement(connection).at_keys(&self.query, keys)?.for_each_row(
                connection,
                |row| {
                    let place = places[count_at(row, R::table().columns.len())? - 1];
                    found[place] = Some(decode(|position| cell_at(row, position))?);
                    Ok(())
                },
            )
        })?;
        Ok(found)
    }

    /// Counts the records.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.len()?, 118);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn len(&self) -> Result<usize> {
        self.reading(|connection| self.count_on(connection, &self.query))
    }

    /// Whether there are no records. It stops at the first one.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert!(elements.filter(|e| e.name.eq("Kryptonite")).is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn is_empty(&self) -> Result<bool> {
        Ok(self.reading(|connection| self.count_on(connection, &self.query.slice(0, 1)))? == 0)
    }

    /// The record at this place in the view's order, from 0. Use [`iter`](Self::iter) to get many.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let last = elements.order_by(|e| e.name.desc()).get(0)?;
    /// assert_eq!(last.unwrap().name(), "Zirconium");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn get(&self, index: usize) -> Result<Option<R>> {
        Ok(self.view(self.query.slice(index, 1)).to_vec()?.pop())
    }

    /// All the records, from one snapshot.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let first_period = elements.filter(|e| e.period.eq(1)).to_vec()?;
    /// assert_eq!(first_period[1].name(), "Helium");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn to_vec(&self) -> Result<Vec<R>> {
        let mut records = Vec::new();
        self.for_each_row(&self.query, |row| {
            records.push(decode(|position| cell_at(row, position))?);
            Ok(())
        })?;
        Ok(records)
    }

    /// Streams the records in bounded memory. No lock is held between items, so the loop's body
    /// may read and write through the library. See [`Iter`] for what it then sees.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// for element in elements.iter() {
    ///     assert!(element?.atomic_mass() > 1.0);
    /// }
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn iter(&self) -> Iter<R, S> {
        Iter::new(self.clone())
    }

    /// The `SELECT` that this view runs, with a `?` for each value.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let sql = tasks.filter(|t| t.id.gt(7)).sql()?;
    /// assert!(sql.starts_with("SELECT") && sql.contains('?'));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidQuery`](crate::Error::InvalidQuery).
    pub fn sql(&self) -> Result<String> {
        let write = |file: &dyn File| {
            Ok(Sql::about(R::table(), file).select(&self.query, &[])?.with_plain_values())
        };
        // It may name an index. Where the file cannot be read, it names none.
        self.source.reading(|connection| write(connection)).or_else(|_| write(&NoFile))
    }

    /// SQLite's plan for [`sql`](Self::sql), a step a line. The wording is SQLite's, and may change.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert!(tasks.filter(|t| t.id.eq(7)).plan()?.contains("PRIMARY KEY"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn plan(&self) -> Result<String> {
        self.reading(|connection| {
            // EXPLAIN never looks at the file, so make the connection notice any new index first.
            connection.execute_batch("SELECT 1 FROM sqlite_schema LIMIT 1")?;
            connection.forget();
            let mut sql = Self::statement(connection).select(&self.query, &[])?;
            sql.text.to_mut().insert_str(0, "EXPLAIN QUERY PLAN ");
            let mut statement = sql.prepare(connection, &[])?;
            let steps = statement.raw_query().mapped(|row| row.get("detail"));
            let steps = steps.collect::<rusqlite::Result<Vec<String>>>();
            statement.discard();
            Ok(steps?.join("\n"))
        })
    }

    /// The record in view that has this value in a unique column.
    pub(crate) fn find_by(&self, field: &str, value: ValueRef<'_>) -> Result<Option<R>> {
        let position = R::table().require(field)?;
        self.reading(|connection| self.find_on(connection, position, value))
    }

    pub(crate) fn find_on(
        &self,
        connection: &PooledConnection,
        position: usize,
        value: ValueRef<'_>,
    ) -> Result<Option<R>> {
        let mut statement = Self::statement(connection)
            .find(&self.query, position)?
            .prepare(connection, &[value])?;
        first_record(&mut statement)
    }

    /// Visits a query's rows, all from one snapshot.
    pub(crate) fn for_each_row(
        &self,
        query: &Query,
        visit: impl FnMut(&rusqlite::Row<'_>) -> Result<()>,
    ) -> Result<()> {
        self.reading(|connection| {
            Self::statement(connection).select(query, &[])?.for_each_row(connection, visit)
        })
    }

    pub(super) fn count_on(&self, connection: &PooledConnection, query: &Query) -> Result<usize> {
        let mut count = 0;
        Self::statement(connection).count(query)?.for_each_row(connection, |row| {
            count = count_at(row, 0)?;
            Ok(())
        })?;
        Ok(count)
    }

    pub(super) fn one_row<T>(
        &self,
        write: impl FnOnce(Sql<'_>) -> Result<Sql<'_>>,
        read: impl FnOnce(&rusqlite::Row<'_>) -> Result<T>,
    ) -> Result<T> {
        self.reading(|connection| {
            let mut statement = write(Self::statement(connection))?.prepare(connection, &[])?;
            let mut rows = statement.raw_query();
            read(rows.next()?.ok_or(rusqlite::Error::QueryReturnedNoRows)?)
        })
    }
}

fn first_record<R: Record>(statement: &mut rusqlite::Statement<'_>) -> Result<Option<R>> {
    statement.raw_query().next()?.map(|row| decode(|position| cell_at(row, position))).transpose()
}
