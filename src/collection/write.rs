//! Adding and updating whole records.

use std::borrow::Borrow;

use rusqlite::types::{ToSqlOutput, ValueRef};

use super::Collection;
use super::constraint_errors::{Attempted, cancelled_by_trigger, name_fields_at_fault};
use crate::database::{CommitMode, PooledConnection, Source};
use crate::error::{Error, Result};
use crate::query::sql::Sql;
use crate::record::types::{SqlValue, owned};
use crate::record::{Editable, KEY, Record, each_cell, encode};

/// Writing.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Adds a record to the table.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// tasks.add(Task { id: 1, done: false })?;
    /// assert!(tasks.add(Task { id: 1, done: true }).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Duplicate`], [`Error::InvalidValue`], or a [storage error](Error).
    pub fn add(&self, record: impl Borrow<R>) -> Result<()> {
        let cells = encode(record.borrow())?;
        self.writing(|connection| self.insert_on(connection, &positioned(&cells)))
    }

    /// Adds every record, or none, and returns their number. It keeps none of them in memory, and
    /// holds the write lock while the iterator runs.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(tasks.add_all((1..=3).map(|id| Task { id, done: false }))?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add`](Self::add).
    pub fn add_all(&self, records: impl IntoIterator<Item: Borrow<R>>) -> Result<usize> {
        self.source.writing(CommitMode::Alone, |connection| {
            let mut insert =
                Sql::insert_one(R::table(), Self::quirks(connection)?).prepare(connection, &[])?;
            let mut keys = Vec::new();
            let count = records.into_iter().try_fold(0, |count, record| {
                each_cell(record.borrow(), |position, cell| {
                    keys.extend((position == KEY && self.is_confined()).then(|| owned(cell)));
                    Ok(insert.raw_bind_parameter(position + 1, ToSqlOutput::Borrowed(cell))?)
                })?;
                match insert.raw_execute() {
                    Ok(0) => Err(cancelled_by_trigger()),
                    Ok(_) => Ok(count + 1),
                    Err(error) => {
                        let cells = encode(record.borrow())?;
                        Err(name_fields_at_fault(
                            connection,
                            R::table(),
                            Attempted::Write(&positioned(&cells)),
                            error.into(),
                        ))
                    }
                }
            })?;
            self.require_confined(connection, &keys).map(|()| count)
        })
    }

    /// Overwrites, in place, the record that has this one's key.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// tasks.add(Task { id: 1, done: false })?;
    /// tasks.update(Task { id: 1, done: true })?;
    /// assert!(tasks.find(1)?.unwrap().done);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`] if the view has no such key, or as [`add`](Self::add).
    pub fn update(&self, record: impl Borrow<R>) -> Result<()> {
        let cells = encode(record.borrow())?;
        self.writing(|connection| {
            self.update_on(connection, (&cells[KEY]).into(), &positioned(&cells)[1..])
        })
    }

    /// [Updates](Self::update) the record if the view has its key, and otherwise adds it.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// tasks.upsert(Task { id: 1, done: false })?;
    /// tasks.upsert(Task { id: 1, done: true })?;
    /// assert_eq!(tasks.count_by(|t| t.done)?, [(true, 1)]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add`](Self::add). A key that is stored outside the view is a duplicate.
    pub fn upsert(&self, record: impl Borrow<R>) -> Result<()> {
        let cells = encode(record.borrow())?;
        let values = positioned(&cells);
        self.writing(|connection| match self.update_on(connection, values[KEY].1, &values[1..]) {
            Err(Error::NotFound { .. }) => self.insert_on(connection, &values),
            outcome => outcome,
        })
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Takes a value for each column.
    pub(crate) fn insert_on(
        &self,
        connection: &PooledConnection,
        row: &[(usize, ValueRef<'_>)],
    ) -> Result<()> {
        let values: Vec<_> = row.iter().map(|&(_, value)| value).collect();
        let sql = Sql::insert_one(R::table(), Self::quirks(connection)?);
        match Self::execute(connection, &sql, &values, Attempted::Write(row))? {
            0 => Err(cancelled_by_trigger()),
            _ => self.require_row_confined(connection, values[KEY]),
        }
    }

    fn require_row_confined(&self, connection: &PooledConnection, key: ValueRef<'_>) -> Result<()> {
        if self.is_confined() { self.require_confined(connection, &[owned(key)]) } else { Ok(()) }
    }

    /// Sets the columns at these positions, in the record in view that has this key.
    pub(crate) fn update_on(
        &self,
        connection: &PooledConnection,
        key: ValueRef<'_>,
        changes: &[(usize, ValueRef<'_>)],
    ) -> Result<()> {
        let (positions, mut values): (Vec<_>, Vec<_>) = changes.iter().copied().unzip();
        values.push(key);
        let sql = Self::statement(connection).update(
            Self::quirks(connection)?,
            &self.query,
            &positions,
        )?;
        let count = Self::execute(connection, &sql, &values, Attempted::Write(changes))?;
        self.require_changed(connection, key, count)?;
        self.require_row_confined(connection, key)
    }

    pub(super) fn execute(
        connection: &PooledConnection,
        sql: &Sql<'_>,
        values: &[ValueRef<'_>],
        attempted: Attempted<'_>,
    ) -> Result<usize> {
        let outcome = sql.prepare(connection, values)?.raw_execute();
        outcome
            .map_err(|error| name_fields_at_fault(connection, R::table(), attempted, error.into()))
    }

    pub(super) fn require_changed(
        &self,
        connection: &PooledConnection,
        key: ValueRef<'_>,
        count: usize,
    ) -> Result<()> {
        if count > 0 {
            return Ok(());
        }
        let mut find =
            Self::statement(connection).find(&self.query, KEY)?.prepare(connection, &[key])?;
        let is_there = find.raw_query().next()?.is_some();
        Err(if is_there { cancelled_by_trigger() } else { R::table().not_found(key) })
    }
}

pub(super) fn positioned(cells: &[SqlValue]) -> Vec<(usize, ValueRef<'_>)> {
    cells.iter().map(ValueRef::from).enumerate().collect()
}
