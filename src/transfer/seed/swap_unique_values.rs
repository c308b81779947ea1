//! Lets unique values move between rows.
//!
//! SQLite checks a unique index at each row, so two rows cannot simply swap values. Deleting and
//! adding them again would take their children along. They get spare values for a moment instead.

use rusqlite::types::{ToSqlOutput, ValueRef};

use crate::catalog;
use crate::catalog::StoredIndex;
use crate::database::quoted;
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::{ImportReport, Load, Pending, Rules};

/// A field of a stored row that is about to lose its value.
struct Vacancy {
    row: SqlValue,
    position: usize,
}

impl Load<'_, '_> {
    /// Like [`write`](Self::write), but only the end result has to be unique. The rows that are
    /// `leaving` give up their values too, and the caller must delete them afterwards.
    pub(crate) fn write_making_room(
        &mut self,
        rules: &mut dyn Rules,
        leaving: &[SqlValue],
    ) -> Result<ImportReport> {
        let connection = self.connection;
        let mut indexes = catalog::indexes(connection, self.pending.destination.table)?;
        indexes.retain(|index| index.is_unique);
        if indexes.is_empty() {
            return self.write(rules);
        }

        // The plain way comes first, so that the host's triggers see spare values only at need.
        let had_put_keys_off = self.has_put_keys_off()?;
        connection.execute_batch("SAVEPOINT tablekeep_plain")?;
        let refusal = match self.write(rules) {
            Err(refusal @ Error::Import(_)) if !connection.is_autocommit() => refusal,
            outcome => {
                let report = outcome?;
                connection.execute_batch("RELEASE tablekeep_plain")?;
                return Ok(report);
            }
        };
        connection.execute_batch("ROLLBACK TO tablekeep_plain; RELEASE tablekeep_plain")?;

        let creates = self.drop_opaque(&mut indexes)?;
        let vacancies = self.vacancies(&indexes, rules, leaving)?;
        if creates.is_empty() && vacancies.is_empty() {
            return Err(refusal);
        }
        match self.vacate(&vacancies) {
            Err(Error::Constraint(_) | Error::Duplicate(_)) => return Err(refusal),
            outcome => outcome?,
        }
        self.pending.destination.checks_deferred_keys |=
            self.has_put_keys_off()? && !had_put_keys_off;
        let report = self.write(rules)?;
        creates.iter().try_for_each(|create| connection.execute_batch(create))?;
        Ok(report)
    }

    fn has_put_keys_off(&self) -> Result<bool> {
        Ok(self.connection.pragma_query_value(None, "defer_foreign_keys", |row| row.get(0))?)
    }

    /// Drops the indexes that are partial or on expressions, in which no value is sure to be spare.
    /// Returns the SQL that makes them again.
    fn drop_opaque(&self, indexes: &mut Vec<StoredIndex>) -> Result<Vec<String>> {
        let mut creates = Vec::new();
        for index in std::mem::take(indexes) {
            let create = catalog::definition(self.connection, &index.name)?;
            if index.plain_parts().is_some() || create.is_empty() || self.connection.is_busy() {
                indexes.push(index);
            } else {
                self.connection.execute_batch(&format!("DROP INDEX {}", quoted(&index.name)))?;
                creates.push(create);
            }
        }
        Ok(creates)
    }

    fn vacancies(
        &mut self,
        indexes: &[StoredIndex],
        rules: &dyn Rules,
        leaving: &[SqlValue],
    ) -> Result<Vec<Vacancy>> {
        let (connection, Pending { staged, destination, .. }) =
            (self.connection, &mut *self.pending);
        let (table, mut vacancies) = (destination.table, Vec::new());
        let (name, key) = (quoted(table.name), quoted(table.columns[KEY].name));
        let parts = || indexes.iter().flat_map(|index| index.parts.iter().flatten());
        for position in
            (1..table.columns.len()).filter(|&at| parts().any(|part| part.position == at))
        {
            let column = quoted(table.columns[position].name);
            let mut other_value = connection.prepare(&format!(
                "SELECT {key} FROM {name} WHERE {key} = ? AND {column} NOT NULL AND {column} IS NOT ? COLLATE BINARY"
            ))?;
            let mut note = |row: ValueRef<'_>, new: ValueRef<'_>| -> Result<()> {
                if let Some(found) =
                    other_value.query([row, new].map(ToSqlOutput::Borrowed))?.next()?
                {
                    vacancies.push(Vacancy { row: found.get(0)?, position });
                }
                Ok(())
            };
            leaving.iter().try_for_each(|row| note(row.into(), ValueRef::Null))?;
            staged.for_each(|batch| {
                for parked in batch {
                    let Some(row) = parked.value(KEY) else { continue };
                    let ruling = rules.before(
                        connection,
                        parked,
                        Some(row),
                        &mut ImportReport::default(),
                    )?;
                    destination
                        .new_value(parked, position, &ruling)
                        .map_or(Ok(()), |new| note(row, new))?;
                }
                Ok(())
            })?;
        }
        Ok(vacancies)
    }

    /// The spare values are random, and need pass no CHECK or foreign key. The real ones will.
    fn vacate(&self, vacancies: &[Vacancy]) -> Result<()> {
        let (connection, table) = (self.connection, self.pending.destination.table);
        let is_vacated = |owner: &str, column: &str| {
            let position =
                table.column_named(column).filter(|_| owner.eq_ignore_ascii_case(table.name));
            vacancies.iter().any(|vacancy| Some(vacancy.position) == position)
        };
        if catalog::foreign_keys(connection, table.name)?.iter().any(|key| {
            key.columns
                .iter()
                .any(|(from, to)| is_vacated(&key.child, from) || is_vacated(&key.parent, to))
        }) {
            // This lasts until the transaction ends. Switching it off would forget the violations.
            connection.execute_batch("PRAGMA defer_foreign_keys = ON")?;
        }
        connection.execute_batch("PRAGMA ignore_check_constraints = ON")?;
        let _restore = connection.on_exit("PRAGMA ignore_check_constraints = OFF");
        let (name, key) = (quoted(table.name), quoted(table.columns[KEY].name));
        for Vacancy { row, position } in vacancies {
            let column = &table.columns[*position];
            let (field, sql_type) = (quoted(column.name), column.kind.sql_type());
            let sql = format!(
                "UPDATE {name} SET {field} = CAST(abs(random() >> 1) AS {sql_type}) WHERE {key} = ?"
            );
            connection.prepare_cached(&sql)?.execute([row])?;
        }
        Ok(())
    }
}
