//! Adding a record under the next integer key.

use rusqlite::types::ValueRef;

use super::write::positioned;
use super::{Collection, highest_key, unique_keys};
use crate::catalog;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::query::Indexed;
use crate::record::types::{Codec, Number, SqlValue};
use crate::record::{Editable, KEY, encode};

/// Writing under a new key.
impl<R: Editable, S: Source> Collection<R, S> {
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
        self.with_next_key(make, |connection, cells| self.insert_new(connection, &cells))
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
            let keys = catalog::unique_keys_on(connection, table, &parts)?;
            let holder = unique_keys::holder(connection, table, &keys, &cells)?;
            let Some(key) = holder.as_ref().map(ValueRef::from) else {
                return self.insert_new(connection, &cells);
            };
            match self.update_on(connection, key, &positioned(&cells)[1..]) {
                Ok(()) => Self::key_from(key),
                // The index then refuses it, and names the fields.
                Err(Error::NotFound { .. }) => self.insert_new(connection, &cells),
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
            highest_key::read(connection, table)?.checked_add(1).ok_or_else(used_up)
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

    fn insert_new(&self, connection: &PooledConnection, cells: &[SqlValue]) -> Result<R::Key> {
        self.insert_on(connection, &positioned(cells))?;
        highest_key::remember(connection, R::table(), Self::quirks(connection)?)?;
        Self::key_from((&cells[KEY]).into())
    }

    fn key_from(stored: ValueRef<'_>) -> Result<R::Key> {
        R::Key::from_cell(stored).map_err(|why| R::table().unreadable(stored, KEY, why))
    }
}
