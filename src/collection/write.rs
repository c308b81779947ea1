//! Adding, updating and deleting single records.

use std::borrow::Borrow;

use rusqlite::types::ValueRef;

use super::query::Operand;
use super::query::sql::Sql;
use super::record::encode;
use super::table::KEY;
use super::{Collection, Editable, Record};
use crate::database::{Link, Source};
use crate::error::Result;

/// Writing.
impl<R: Editable, S: Source> Collection<R, S> {
    /// Adds a record to the table.
    ///
    /// # Errors
    /// [`Error::Duplicate`](crate::Error::Duplicate),
    /// [`Error::InvalidValue`](crate::Error::InvalidValue), or a [storage error](crate::Error).
    pub fn add(&self, record: impl Borrow<R>) -> Result<()> {
        let cells = encode(record.borrow())?;
        let values: Vec<_> = cells.iter().map(ValueRef::from).collect();
        self.writing(|link| Self::insert_on(link, &values))
    }

    /// Overwrites, in place, the record that has this one's key.
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound) if the view has no such key, or as
    /// [`add`](Self::add).
    pub fn update(&self, record: impl Borrow<R>) -> Result<()> {
        let cells = encode(record.borrow())?;
        let changes: Vec<_> = cells.iter().map(ValueRef::from).enumerate().skip(1).collect();
        self.writing(|link| self.update_on(link, (&cells[KEY]).into(), &changes))
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    /// Deletes the record with this key. A deleted user's id is never used again.
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound) if the view has no such key;
    /// [`Error::Constraint`](crate::Error::Constraint) if a foreign key still needs the record; or
    /// another [storage error](crate::Error).
    pub fn delete(&self, key: impl Operand<R::Key>) -> Result<()> {
        let table = R::table();
        let key = key.cell().map_err(|reason| table.columns[KEY].invalid(reason))?;
        let sql = Sql::delete(table, &self.query)?;
        self.writing(|link| Self::change_one(link, &sql, &[(&key).into()], (&key).into()))
    }

    pub(crate) fn insert_on(link: &Link, values: &[ValueRef<'_>]) -> Result<()> {
        Sql::insert(R::table()).prepare(link, values)?.raw_execute()?;
        Ok(())
    }

    /// Sets the columns at these positions, in the record in view that has this key.
    pub(crate) fn update_on(
        &self,
        link: &Link,
        key: ValueRef<'_>,
        changes: &[(usize, ValueRef<'_>)],
    ) -> Result<()> {
        let (positions, mut values): (Vec<_>, Vec<_>) = changes.iter().copied().unzip();
        values.push(key);
        Self::change_one(link, &Sql::update(R::table(), &self.query, &positions)?, &values, key)
    }

    fn change_one(
        link: &Link,
        sql: &Sql,
        values: &[ValueRef<'_>],
        key: ValueRef<'_>,
    ) -> Result<()> {
        match sql.prepare(link, values)?.raw_execute()? {
            0 => Err(R::table().not_found(key)),
            _ => Ok(()),
        }
    }
}
