//! Changing fields in every record of a view.

use rusqlite::types::ValueRef;

use super::Collection;
use super::constraint_errors::{Attempted, name_fields_at_fault};
use crate::database::{PooledConnection, Source, cell_at};
use crate::error::{Error, Result};
use crate::query::Change;
use crate::record::types::{SqlValue, owned};
use crate::record::{Editable, KEY};

/// Changing many records.
impl<R: Editable, S: Source> Collection<R, S> {
    /// [Sets](crate::Field::set) or [increases](crate::Field::increase_by) fields in every record of
    /// the view, or in none, and returns their number.
    ///
    /// ```
    /// # tablekeep::record! { struct Task in "tasks" { #[key] id: i64, done: bool, edits: u32 } }
    /// # let tasks = tablekeep::Collection::<Task>::define(&tablekeep::Database::in_memory()?).create()?;
    /// # tasks.add(Task { id: 1, done: false, edits: 0 })?;
    /// let open = tasks.filter(|t| t.done.eq(false));
    /// assert_eq!(open.update_all(|t| [t.done.set(true), t.edits.increase_by(1)])?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add`](Self::add); [`Error::InvalidValue`] names a record that an increase would take
    /// past its field's range.
    pub fn update_all<C: IntoIterator<Item = Change<R>>>(
        &self,
        changes: impl FnOnce(&R::Fields) -> C,
    ) -> Result<usize> {
        let (mut settings, mut increases) = (Vec::new(), Vec::new());
        for change in changes(&R::FIELDS) {
            if change.is_increase { &mut increases } else { &mut settings }.push(change.setting?);
        }
        let all = settings.iter().chain(&increases);
        let (positions, values): (Vec<usize>, Vec<ValueRef<'_>>) =
            all.map(|(position, value)| (*position, ValueRef::from(value))).unzip();
        let (set, increased) = positions.split_at(settings.len());
        // SQLite would keep only the last.
        if let Some(&twice) =
            increased.iter().find(|&at| positions.iter().filter(|&it| it == at).count() > 1)
        {
            let field = R::table().columns[twice].name;
            return Err(Error::invalid_query(format!(
                "`{field}` is increased, and changed a second time"
            )));
        }
        let written: Vec<_> = set.iter().copied().zip(values.iter().copied()).collect();
        self.writing(|connection| {
            increases
                .iter()
                .try_for_each(|(at, amount)| self.require_room(connection, *at, amount))?;
            let sql = Self::statement(connection).update_all(
                Self::quirks(connection)?,
                &self.query,
                set,
                increased,
            )?;
            let attempted = Attempted::Write(&written);
            if !self.is_confined() {
                return Self::execute(connection, &sql, &values, attempted);
            }
            let mut update = sql.returning_keys().prepare(connection, &values)?;
            let keys: Result<Vec<_>> =
                update.raw_query().and_then(|row| Ok(owned(cell_at(row, KEY)))).collect();
            let keys = keys
                .map_err(|error| name_fields_at_fault(connection, R::table(), attempted, error))?;
            self.require_confined(connection, &keys).map(|()| keys.len())
        })
    }

    /// The column knows nothing of a `u8` or a newtype's rules, and turns an overflow into a float.
    fn require_room(
        &self,
        connection: &PooledConnection,
        position: usize,
        amount: &SqlValue,
    ) -> Result<()> {
        let (table, column) = (R::table(), &R::table().columns[position]);
        Self::statement(connection).values(&self.query, position)?.for_each_row(connection, |row| {
            let (key, stored) = (cell_at(row, 0), cell_at(row, 1));
            (column.accepts)(stored).map_err(|why| table.unreadable(key, position, why))?;
            let sum = match (stored, amount) {
                (ValueRef::Integer(old), SqlValue::Integer(more)) => {
                    old.checked_add(*more).map(ValueRef::Integer)
                }
                (ValueRef::Integer(old), SqlValue::Real(more)) => {
                    Some(ValueRef::Real(old as f64 + more))
                }
                (ValueRef::Real(old), SqlValue::Real(more)) => Some(ValueRef::Real(old + more)),
                _ => return Ok(()),
            };
            let finite = sum.filter(|sum| sum.as_f64().ok().is_none_or(f64::is_finite));
            finite.ok_or_else(|| "is out of range".into()).and_then(column.accepts).map_err(|why| {
                column.invalid(format!(
                    "{why} after the increase, in the record {}",
                    table.key_as_json(key)
                ))
            })
        })
    }
}
