//! Deleting records.

use rusqlite::types::ValueRef;

use super::constraint_errors::Attempted;
use super::{Collection, highest_key};
use crate::database::{PooledConnection, Source};
use crate::error::Result;
use crate::query::Operand;
use crate::record::{KEY, Record};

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
    /// [`NotFound`](crate::Error::NotFound) if the view has no such key;
    /// [`Constraint`](crate::Error::Constraint) if a foreign key still needs the record; or another
    /// [storage error](crate::Error).
    pub fn delete(&self, key: impl Operand<R::Key>) -> Result<()> {
        let key = key.cell().map_err(|reason| R::table().columns[KEY].invalid(reason))?;
        self.writing(|connection| self.delete_on(connection, (&key).into()))
    }

    pub(crate) fn delete_on(&self, connection: &PooledConnection, key: ValueRef<'_>) -> Result<()> {
        let sql = Self::statement(connection).delete(&self.query)?;
        R::allow_deleting(connection)?;
        highest_key::remember(connection, R::table(), Self::quirks(connection)?)?;
        let count = Self::execute(connection, &sql, &[key], Attempted::Delete(Some(key)))?;
        self.require_changed(connection, key, count)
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
    /// [`Constraint`](crate::Error::Constraint) if a foreign key still needs one, or another
    /// [storage error](crate::Error).
    pub fn delete_all(&self) -> Result<usize> {
        self.writing(|connection| {
            let sql = Self::statement(connection).delete_all(&self.query)?;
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
}
