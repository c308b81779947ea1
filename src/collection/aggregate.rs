//! Totals, extremes and counts.

use rusqlite::types::ValueRef;

use super::query::{Field, Ordered};
use super::sql::{Sql, cell_at};
use super::types::{Codec, FieldType, Number};
use super::{Collection, Record};
use crate::database::Source;
use crate::error::{Error, Result};

/// Summing up. Nulls are passed over, except by `count_by`.
impl<R: Record, S: Source> Collection<R, S> {
    /// The total of a field, as an `i64` or an `f64`. It is 0 if there are no values.
    ///
    /// # Errors
    /// [`Error::InvalidValue`] if the total does not fit its type, or a [storage error](Error).
    pub fn sum<T: FieldType<Plain: Number>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<<T::Plain as Number>::Total> {
        let position = field(&R::FIELDS).position()?;
        let too_large = || R::table().columns[position].invalid("adds up to no number that fits");
        let total = self.aggregate("sum", position, |row| {
            let total = Some(cell_at(row, 0)).filter(|&total| total != ValueRef::Null);
            Codec::from_cell(total.unwrap_or(ValueRef::Integer(0))).map_err(|_| too_large())
        });
        total.map_err(|error| match error {
            Error::Sqlite(cause) if cause.to_string() == "integer overflow" => too_large(),
            other => other,
        })
    }

    /// The mean of a field, if it has any value.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn average<T: FieldType<Plain: Number>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Option<f64>> {
        self.aggregate("avg", field(&R::FIELDS).position()?, |row| Ok(row.get(0)?))
    }

    /// The smallest value of a field, if it has any.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn min<T: FieldType<Plain: Ordered>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Option<T::Plain>> {
        let position = field(&R::FIELDS).position()?;
        self.aggregate("min", position, |row| value_in::<R, _>(row, position))
    }

    /// The largest value of a field, if it has any.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn max<T: FieldType<Plain: Ordered>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Option<T::Plain>> {
        let position = field(&R::FIELDS).position()?;
        self.aggregate("max", position, |row| value_in::<R, _>(row, position))
    }

    /// Each value of a field with the number of records that have it, in order and with null last.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn count_by<T: FieldType>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Vec<(T, usize)>> {
        let position = field(&R::FIELDS).position()?;
        let sql = Sql::count_by(R::table(), &self.query, position)?;
        let mut counts = Vec::new();
        self.reading(|connection| {
            sql.for_each_row(connection, |row| {
                let count = row.get::<_, i64>(0)?.try_into().unwrap_or(usize::MAX);
                counts.push((value_in::<R, T>(row, position)?, count));
                Ok(())
            })
        })?;
        Ok(counts)
    }

    fn aggregate<T>(
        &self,
        function: &'static str,
        position: usize,
        read: impl FnOnce(&rusqlite::Row<'_>) -> Result<T>,
    ) -> Result<T> {
        self.one_row(&Sql::aggregate(R::table(), &self.query, function, position)?, read)
    }
}

/// Reads the value from a row of an aggregate, a key and a value.
fn value_in<R: Record, T: Codec>(row: &rusqlite::Row<'_>, position: usize) -> Result<T> {
    T::from_cell(cell_at(row, 2))
        .map_err(|why| R::table().unreadable(cell_at(row, 1), position, why))
}
