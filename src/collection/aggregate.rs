//! Totals, extremes and counts.

use super::Collection;
use crate::database::{Source, cell_at, count_at};
use crate::error::{Error, Result};
use crate::query::{
    Chooses, Field, Group, Measure, Measures, Ordered, THE_KEY, TOO_LARGE, Term, Total, Totals,
};
use crate::record::Record;
use crate::record::types::{FieldType, Number};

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
        field: impl Chooses<R, T>,
    ) -> Result<<T::Plain as Number>::Total> {
        self.total(&Field::<R, T, _>::of_term(field.one_term()).sum())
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
        field: impl Chooses<R, T>,
    ) -> Result<Option<f64>> {
        self.total(&Field::<R, T, _>::of_term(field.one_term()).average())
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
        field: impl Chooses<R, T>,
    ) -> Result<Option<T::Plain>> {
        self.extreme("min", field.one_term()?)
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
        field: impl Chooses<R, T>,
    ) -> Result<Option<T::Plain>> {
        self.extreme("max", field.one_term()?)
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
    pub fn count_by<T>(&self, field: impl Chooses<R, T>) -> Result<Vec<(T, usize)>> {
        let count = Measure { function: "count", term: THE_KEY };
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
    pub fn totals_by<T, F: Totals<R>>(
        &self,
        field: impl Chooses<R, T>,
        totals: impl FnOnce(&R::Fields) -> F,
    ) -> Result<Vec<(T, F::Values)>> {
        let totals = totals(&R::FIELDS);
        let measures = totals.measures()?;
        self.grouped(field(&R::FIELDS), &measures, |row| totals.read(row, &measures, &mut 0))
    }

    fn grouped<G: Group<R>, V>(
        &self,
        group: G,
        measures: &[Measure],
        read: impl Fn(&rusqlite::Row<'_>) -> Result<V>,
    ) -> Result<Vec<(G::Value, V)>> {
        let (terms, mut groups) = (group.terms()?, Vec::new());
        self.measure(measures, &terms, &mut |row| {
            groups.push((value_after::<R, G>(measures, row, &terms)?, read(row)?));
            Ok(())
        })?;
        Ok(groups)
    }

    fn total<T>(&self, total: &Total<R, T>) -> Result<T> {
        let measures = total.measures()?;
        let outcome = self.one_row(
            |sql| sql.totals(&self.query, &measures, &[]),
            |row| total.read(row, &measures, &mut 0),
        );
        outcome.map_err(|error| naming_overflow::<R>(error, &measures))
    }

    fn extreme<T: FieldType>(&self, function: &'static str, term: Term) -> Result<T> {
        let (terms, measures) = ([term.clone()], [Measure { function, term }]);
        self.one_row(
            |sql| sql.extreme(&self.query, &measures[0]),
            |row| value_after::<R, Field<R, T>>(&measures, row, &terms),
        )
    }

    fn measure(
        &self,
        measures: &[Measure],
        groups: &[Term],
        visit: &mut dyn FnMut(&rusqlite::Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let outcome = self.reading(|connection| {
            Self::statement(connection)
                .totals(&self.query, measures, groups)?
                .for_each_row(connection, visit)
        });
        if measures.len() > 1 && outcome.as_ref().is_err_and(is_overflow) {
            // SQLite does not say which sum it was.
            measures.chunks(1).try_for_each(|one| self.measure(one, groups, &mut |_| Ok(())))?;
        }
        outcome.map_err(|error| naming_overflow::<R>(error, measures))
    }
}

fn is_overflow(error: &Error) -> bool {
    matches!(error, Error::Sqlite(cause) if cause.to_string() == "integer overflow")
}

fn naming_overflow<R: Record>(error: Error, measures: &[Measure]) -> Error {
    match measures {
        [sum] if is_overflow(&error) => sum.term.column(R::table()).invalid(TOO_LARGE),
        _ => error,
    }
}

/// Reads the values from a row of figures, a key and values.
fn value_after<R: Record, G: Group<R>>(
    measures: &[Measure],
    row: &rusqlite::Row<'_>,
    terms: &[Term],
) -> Result<G::Value> {
    let mut count = 0;
    let value = G::read(&mut || {
        count += 1;
        cell_at(row, measures.len() + count)
    });
    value.map_err(|why| terms[count - 1].unreadable(R::table(), cell_at(row, measures.len()), why))
}
