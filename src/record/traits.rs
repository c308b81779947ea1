//! What a record type is, and how its fields move to and from a row.

use rusqlite::types::ValueRef;

use super::table::{KEY, Table};
use super::types::{FieldType, SqlValue, owned};
use crate::database::{Database, PooledConnection};
use crate::error::Result;

/// A type stored as one row of one table. Implement it with [`record!`](crate::record), not by hand.
pub trait Record: Sized + 'static {
    /// The type of the key field.
    type Key: FieldType;

    /// A struct with a [`Field`](crate::Field) for each field that a query may use.
    type Fields;

    /// What a collection of these carries besides its query.
    #[doc(hidden)]
    type Settings: Clone + Default + Send + Sync;

    #[doc(hidden)]
    const FIELDS: Self::Fields;

    #[doc(hidden)]
    fn table() -> &'static Table;

    #[doc(hidden)]
    fn from_row(row: &mut RowReader<'_>) -> Result<Self>;

    #[doc(hidden)]
    fn to_row(&self, row: &mut RowWriter<'_>) -> Result<()>;

    /// What is wrong with a record that could be read, if another tool has left it so.
    #[doc(hidden)]
    fn defect(&self) -> Option<String> {
        None
    }

    /// What a new collection on this handle starts with.
    #[doc(hidden)]
    fn settings(_database: &Database) -> Self::Settings {
        Self::Settings::default()
    }

    /// Runs each write that a collection makes, inside its transaction.
    #[doc(hidden)]
    fn around_write<T>(
        _settings: &Self::Settings,
        _connection: &PooledConnection,
        write: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        write()
    }

    /// Fails if deleting a record would leave behind what belongs to it.
    #[doc(hidden)]
    fn allow_deleting(_connection: &PooledConnection) -> Result<()> {
        Ok(())
    }
}

/// A record that can be written as it is: every [`record!`](crate::record) type, and not
/// [`User`](crate::User), whose collection has methods that apply the rules for accounts.
pub trait Editable: Record {}

/// Hands out a row's columns in order.
pub struct RowReader<'a> {
    table: &'static Table,
    cell: &'a dyn Fn(usize) -> ValueRef<'a>,
    position: usize,
}

impl RowReader<'_> {
    /// The next column, as its field.
    pub fn take<T: FieldType>(&mut self) -> Result<T> {
        let position = self.position;
        self.position += 1;
        T::from_cell((self.cell)(position))
            .map_err(|reason| self.table.unreadable((self.cell)(KEY), position, reason))
    }
}

/// Passes a record's fields on in column order.
pub struct RowWriter<'a> {
    table: &'static Table,
    accept: &'a mut dyn FnMut(usize, ValueRef<'_>) -> Result<()>,
    position: usize,
}

impl RowWriter<'_> {
    /// Passes on the next field.
    pub fn put<T: FieldType>(&mut self, value: &T) -> Result<()> {
        let position = self.position;
        self.position += 1;
        if let Some(borrowed) = value.as_cell() {
            return (self.accept)(position, borrowed);
        }
        let cell =
            value.to_cell().map_err(|reason| self.table.columns[position].invalid(reason))?;
        (self.accept)(position, (&cell).into())
    }
}

pub(crate) fn decode<'a, R: Record>(cell: impl Fn(usize) -> ValueRef<'a>) -> Result<R> {
    R::from_row(&mut RowReader { table: R::table(), cell: &|position| cell(position), position: 0 })
}

pub(crate) fn each_cell<R: Record>(
    record: &R,
    mut accept: impl FnMut(usize, ValueRef<'_>) -> Result<()>,
) -> Result<()> {
    record.to_row(&mut RowWriter { table: R::table(), accept: &mut accept, position: 0 })
}

pub(crate) fn encode<R: Record>(record: &R) -> Result<Vec<SqlValue>> {
    let mut cells = Vec::new();
    each_cell(record, |_, cell| {
        cells.push(owned(cell));
        Ok(())
    })?;
    Ok(cells)
}
