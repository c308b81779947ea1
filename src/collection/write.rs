//! Adding, updating and deleting records.

use std::borrow::Borrow;

use rusqlite::types::{ToSqlOutput, ValueRef};

use super::blame::{Attempted, blame, called_off};
use super::query::Operand;
use super::record::{each_cell, encode};
use super::sql::{Sql, cell_at};
use super::table::KEY;
use super::types::{Codec, Number, SqlValue, owned};
use super::{Collection, Editable, Indexed, Record, highest_key, schema};
use crate::database::{Ending, PooledConnection, Reservation, Source};
use crate::error::{Error, Result};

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
        self.writing(|connection| Self::insert_on(connection, &positioned(&cells)))
    }

    /// Adds the record that the closure makes for the next key, and returns that key.
    ///
    /// No row has had the key before, unless plain SQL has deleted that row from a table without
    /// `AUTOINCREMENT`. The closure runs under the write lock.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let id = tasks.add_new(|id| Task { id, done: false })?;
    /// assert_eq!(id, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add`](Self::add); also [`Error::InvalidValue`] if the record has another key, or the
    /// key's type has no value left.
    pub fn add_new(&self, make: impl FnOnce(R::Key) -> R) -> Result<R::Key>
    where
        R::Key: Number<Total = i64>,
    {
        self.with_next_key(make, |connection, cells| Self::insert_new(connection, &cells))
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
        self.source.writing(Ending::Commit, |connection| {
            let mut insert =
                Sql::insert_one(R::table(), Self::quirks(connection)?).prepare(connection, &[])?;
            records.into_iter().try_fold(0, |count, record| {
                each_cell(record.borrow(), |position, cell| {
                    Ok(insert.raw_bind_parameter(position + 1, ToSqlOutput::Borrowed(cell))?)
                })?;
                match insert.raw_execute() {
                    Ok(0) => Err(called_off()),
                    Ok(_) => Ok(count + 1),
                    Err(error) => {
                        let cells = encode(record.borrow())?;
                        Err(blame(
                            connection,
                            R::table(),
                            Attempted::Write(&positioned(&cells)),
                            error.into(),
                        ))
                    }
                }
            })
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
            Err(Error::NotFound { .. }) => Self::insert_on(connection, &values),
            outcome => outcome,
        })
    }

    /// Overwrites the record that has the same values in these unique fields, or else adds one as
    /// [`add_new`](Self::add_new) does. Returns its key.
    ///
    /// The closure is given the next key, and a stored record keeps its own instead. As in the
    /// unique index, a `None` equals nothing.
    ///
    /// ```
    /// # tablekeep::record! { struct Member in "members" { #[key] id: i64, team: i64, user: i64, admin: bool } }
    /// # let db = tablekeep::Database::in_memory()?;
    /// let members = tablekeep::Collection::<Member>::define(&db).unique(|m| (m.team, m.user)).create()?;
    /// let join = |admin| members.upsert_by(|m| (m.team, m.user), |id| Member { id, team: 1, user: 7, admin });
    /// assert_eq!(join(false)?, join(true)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add_new`](Self::add_new). Values that are stored outside the view are a duplicate.
    /// [`Error::Declaration`] if the table has no unique index on just these fields.
    pub fn upsert_by<I: Indexed<R>>(
        &self,
        fields: impl FnOnce(&R::Fields) -> I,
        make: impl FnOnce(R::Key) -> R,
    ) -> Result<R::Key>
    where
        R::Key: Number<Total = i64>,
    {
        let (table, parts) = (R::table(), fields(&R::FIELDS).parts()?);
        self.with_next_key(make, |connection, cells| {
            let unique = schema::unique_key_on(connection, table, &parts)?;
            let sought: Vec<_> =
                unique.0.iter().map(|part| (&cells[part.position]).into()).collect();
            let mut find = Sql::holder(table, &unique).prepare(connection, &sought)?;
            let holder = find.raw_query().next()?.map(|row| owned(cell_at(row, KEY)));
            let Some(key) = holder.as_ref().map(ValueRef::from) else {
                return Self::insert_new(connection, &cells);
            };
            match self.update_on(connection, key, &positioned(&cells)[1..]) {
                Ok(()) => Self::key_from(key),
                // The index then refuses it, and names the fields.
                Err(Error::NotFound { .. }) => Self::insert_new(connection, &cells),
                Err(other) => Err(other),
            }
        })
    }

    /// Gives `write` the values of the record that `make` makes for the next key.
    fn with_next_key<T>(
        &self,
        make: impl FnOnce(R::Key) -> R,
        write: impl FnOnce(&PooledConnection, Vec<SqlValue>) -> Result<T>,
    ) -> Result<T> {
        let (table, column) = (R::table(), &R::table().columns[KEY]);
        let used_up = || column.invalid("has no value left to take");
        let choose = |connection: &PooledConnection| {
            Self::quirks(connection)?;
            let next = highest_key::read(connection, table)?.checked_add(1).ok_or_else(used_up)?;
            let reserve: Reservation =
                Box::new(move |connection| highest_key::set(connection, table, next));
            Ok((next, reserve))
        };
        let values = |next: i64| {
            let cells =
                encode(&make(R::Key::from_cell(ValueRef::Integer(next)).map_err(|_| used_up())?))?;
            if cells[KEY] != SqlValue::Integer(next) {
                return Err(column.invalid("is not the key that the closure was given"));
            }
            Ok(cells)
        };
        self.source.writing_around(choose, values, write)
    }

    fn insert_new(connection: &PooledConnection, cells: &[SqlValue]) -> Result<R::Key> {
        Self::insert_on(connection, &positioned(cells))?;
        highest_key::remember(connection, R::table(), Self::quirks(connection)?)?;
        Self::key_from((&cells[KEY]).into())
    }

    fn key_from(stored: ValueRef<'_>) -> Result<R::Key> {
        R::Key::from_cell(stored).map_err(|why| R::table().unreadable(stored, KEY, why))
    }
}

/// Deleting.
impl<R: Record, S: Source> Collection<R, S> {
    /// Deletes the record with this key. A deleted user's id is never used again.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// tasks.add(Task { id: 1, done: true })?;
    /// tasks.delete(1)?;
    /// assert!(tasks.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`] if the view has no such key; [`Error::Constraint`] if a foreign key still
    /// needs the record; or another [storage error](Error).
    pub fn delete(&self, key: impl Operand<R::Key>) -> Result<()> {
        let key = key.cell().map_err(|reason| R::table().columns[KEY].invalid(reason))?;
        let (key, sql) = (ValueRef::from(&key), Sql::delete(R::table(), &self.query)?);
        self.writing(|connection| {
            R::allow_deleting(connection)?;
            highest_key::remember(connection, R::table(), Self::quirks(connection)?)?;
            let count = Self::execute(connection, &sql, &[key], Attempted::Delete(Some(key)))?;
            self.require_changed(connection, key, count)
        })
    }

    /// Deletes every record of the view, or none, and returns their number.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// tasks.add_all([Task { id: 1, done: true }, Task { id: 2, done: false }])?;
    /// assert_eq!(tasks.filter(|t| t.done.eq(true)).delete_all()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Constraint`] if a foreign key still needs one, or another [storage error](Error).
    pub fn delete_all(&self) -> Result<usize> {
        let sql = Sql::delete_all(R::table(), &self.query)?;
        self.writing(|connection| {
            R::allow_deleting(connection)?;
            let quirks = Self::quirks(connection)?;
            highest_key::remember(connection, R::table(), quirks)?;
            // SQLite does not count a row that a cascade from another has reached first.
            let in_view = quirks
                .refers_to_itself
                .then(|| self.count_on(connection, &self.query))
                .transpose()?;
            let count = Self::execute(connection, &sql, &[], Attempted::Delete(None))?;
            Ok(in_view.unwrap_or(count))
        })
    }

    /// Takes a value for each column.
    pub(crate) fn insert_on(
        connection: &PooledConnection,
        row: &[(usize, ValueRef<'_>)],
    ) -> Result<()> {
        let values: Vec<_> = row.iter().map(|&(_, value)| value).collect();
        let sql = Sql::insert_one(R::table(), Self::quirks(connection)?);
        match Self::execute(connection, &sql, &values, Attempted::Write(row))? {
            0 => Err(called_off()),
            _ => Ok(()),
        }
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
        let sql = Sql::update(R::table(), Self::quirks(connection)?, &self.query, &positions)?;
        let count = Self::execute(connection, &sql, &values, Attempted::Write(changes))?;
        self.require_changed(connection, key, count)
    }

    pub(super) fn execute(
        connection: &PooledConnection,
        sql: &Sql,
        values: &[ValueRef<'_>],
        attempted: Attempted<'_>,
    ) -> Result<usize> {
        let outcome = sql.prepare(connection, values)?.raw_execute();
        outcome.map_err(|error| blame(connection, R::table(), attempted, error.into()))
    }

    fn require_changed(
        &self,
        connection: &PooledConnection,
        key: ValueRef<'_>,
        count: usize,
    ) -> Result<()> {
        if count > 0 {
            return Ok(());
        }
        let mut find = Sql::find(R::table(), &self.query, KEY)?.prepare(connection, &[key])?;
        let is_there = find.raw_query().next()?.is_some();
        Err(if is_there { called_off() } else { R::table().not_found(key) })
    }
}

fn positioned(cells: &[SqlValue]) -> Vec<(usize, ValueRef<'_>)> {
    cells.iter().map(ValueRef::from).enumerate().collect()
}
