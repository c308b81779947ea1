//! Totals, extremes and counts.

use super::Collection;
use crate::database::{Source, cell_at, count_at};
use crate::error::{Error, Result};
use crate::query::sql::ExtraColumn;
use crate::query::{Field, Measure, Measures, Ordered, TOO_LARGE, Total, Totals};
use crate::record::types::{Codec, FieldType, Number};
use crate::record::{KEY, Record};

/// Summing up. Nulls are passed over, except as a group of their own.
impl<R: Record, S: Source> Collection<R, S> {
    /// The total of a field, as an `i64` or an `f64`. It is 0 if there are no values.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.filter(|e| e.period.eq(1)).sum(|e| e.number)?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidValue`] if the total does not fit its type, or a [storage error](Error).
    pub fn sum<T: FieldType<Plain: Number>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<<T::Plain as Number>::Total> {
        self.total(&field(&R::FIELDS).sum())
    }

    /// The mean of a field, if it has any value.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.average(|e| e.number)?, Some(59.5));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn average<T: FieldType<Plain: Number>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Option<f64>> {
        self.total(&field(&R::FIELDS).average())
    }

    /// The smallest value of a field, if it has any.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.min(|e| e.name)?.as_deref(), Some("Actinium"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn min<T: FieldType<Plain: Ordered>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Option<T::Plain>> {
        self.extreme("min", field(&R::FIELDS).position()?)
    }

    /// The largest value of a field, if it has any.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.max(|e| e.period)?, Some(7));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn max<T: FieldType<Plain: Ordered>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Option<T::Plain>> {
        self.extreme("max", field(&R::FIELDS).position()?)
    }

    /// Each value of a field with the number of records that have it, in order and with null last.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// assert_eq!(elements.count_by(|e| e.period)?[..2], [(Some(1), 2), (Some(2), 8)]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn count_by<T: FieldType>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
    ) -> Result<Vec<(T, usize)>> {
        let count = Measure { function: "count", position: KEY };
        self.grouped(field(&R::FIELDS), &[count], |row| count_at(row, 0))
    }

    /// Each value of a field with figures over the records that have it, in order and with null last.
    ///
    /// The figures are a field's [`count`](Field::count), [`sum`](Field::sum), [`min`](Field::min),
    /// [`max`](Field::max) and [`average`](Field::average). Give one, or a tuple of them.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollectionInitializer::generate(&tablekeep::Database::in_memory()?)?;
    /// let periods = elements.totals_by(|e| e.period, |e| (e.number.count(), e.number.max()))?;
    /// assert_eq!(periods[1], (Some(2), (8, Some(10))));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidValue`] if a sum does not fit its type, or a [storage error](Error).
    pub fn totals_by<T: FieldType, F: Totals<R>>(
        &self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
        totals: impl FnOnce(&R::Fields) -> F,
    ) -> Result<Vec<(T, F::Values)>> {
        let totals = totals(&R::FIELDS);
        let measures = totals.measures()?;
        self.grouped(field(&R::FIELDS), &measures, |row| totals.read(row, &measures, &mut 0))
    }

    fn grouped<T: FieldType, V>(
        &self,
        field: Field<R, T>,
        measures: &[Measure],
        read: impl Fn(&rusqlite::Row<'_>) -> Result<V>,
    ) -> Result<Vec<(T, V)>> {
        let (position, mut groups) = (field.position()?, Vec::new());
        self.measure(measures, ExtraColumn::Group(position), &mut |row| {
            groups.push((value_after::<R, T>(measures, row, position)?, read(row)?));
            Ok(())
        })?;
        Ok(groups)
    }

    fn total<T>(&self, total: &Total<R, T>) -> Result<T> {
        let measures = total.measures()?;
        let outcome = self.one_row(
            |sql| sql.totals(&self.query, &measures, ExtraColumn::Nothing),
            |row| total.read(row, &measures, &mut 0),
        );
        outcome.map_err(|error| naming_overflow::<R>(error, &measures))
    }

    fn extreme<T: Codec>(&self, function: &'static str, position: usize) -> Result<T> {
        let measures = [Measure { function, position }];
        self.one_row(
            |sql| sql.totals(&self.query, &measures, ExtraColumn::Extreme(position)),
            |row| value_after::<R, T>(&measures, row, position),
        )
    }

    fn measure(
        &self,
        measures: &[Measure],
        extra: ExtraColumn,
        visit: &mut dyn FnMut(&rusqlite::Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let outcome = self.reading(|connection| {
            Self::statement(connection)
                .totals(&self.query, measures, extra)?
                .for_each_row(connection, visit)
        });
        if measures.len() > 1 && outcome.as_ref().is_err_and(is_overflow) {
            // SQLite does not say which sum it was.
            measures.chunks(1).try_for_each(|one| self.measure(one, extra, &mut |_| Ok(())))?;
        }
        outcome.map_err(|error| naming_overflow::<R>(error, measures))
    }
}

fn is_overflow(error: &Error) -> bool {
    matches!(error, Error::Sqlite(cause) if cause.to_string() == "integer overflow")
}

fn naming_overflow<R: Record>(error: Error, measures: &[Measure]) -> Error {
    match measures {
        [sum] if is_overflow(&error) => R::table().columns[sum.position].invalid(TOO_LARGE),
        _ => error,
    }
}

/// Reads the value from a row of figures, a key and a value.
fn value_after<R: Record, T: Codec>(
    measures: &[Measure],
    row: &rusqlite::Row<'_>,
    position: usize,
) -> Result<T> {
    T::from_cell(cell_at(row, measures.len() + 1))
        .map_err(|why| R::table().unreadable(cell_at(row, measures.len()), position, why))
}
