//! Foreign keys that are checked at the end of an import, when every parent has been written.

use rusqlite::types::ValueRef;

use crate::catalog;
use crate::catalog::ForeignKey;
use crate::collection::constraint_errors::lacks_parent;
use crate::collection::spool::SpoolWriter;
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::record::Table;
use crate::transfer::import::parked::Parked;
use crate::transfer::import::problems::Problems;

/// The records that lacked a parent when they were written.
pub(super) struct Orphans {
    table: &'static Table,
    keys: Vec<ForeignKey>,
    suspects: SpoolWriter,
}

impl Orphans {
    pub(super) fn new(connection: &PooledConnection, table: &'static Table) -> Result<Self> {
        let mut keys = catalog::foreign_keys(connection, table.name)?;
        keys.retain(|key| key.child.eq_ignore_ascii_case(table.name));
        Ok(Self { table, keys, suspects: SpoolWriter::new() })
    }

    pub(super) fn watch(
        &mut self,
        connection: &PooledConnection,
        parked: &Parked<'_>,
    ) -> Result<()> {
        if broken(connection, self.table, &self.keys, &parked.cells)?.is_some() {
            let place = [parked.place.record, parked.place.line]
                .map(|number| Some(ValueRef::Integer(number.cast_signed())));
            self.suspects.push(place.into_iter().chain(parked.cells.iter().copied()))?;
        }
        Ok(())
    }

    pub(super) fn refuse_remaining(
        self,
        connection: &PooledConnection,
        problems: &mut Problems,
    ) -> Result<()> {
        let mut suspects = self.suspects.finish()?;
        while let Some(row) = suspects.next_row()? {
            if let [Some(ValueRef::Integer(record)), Some(ValueRef::Integer(line)), cells @ ..] =
                &row[..]
                && let Some(key) = broken(connection, self.table, &self.keys, cells)?
            {
                let fields: Vec<&str> = key.columns.iter().map(|(from, _)| from.as_str()).collect();
                let error = ImportError::new(format!(
                    "breaks a FOREIGN KEY: `{}` has no such row",
                    key.parent
                ));
                let error = error.in_field(&fields.join(", "));
                problems
                    .note(error.in_record(record.cast_unsigned()).on_line(line.cast_unsigned()))?;
            }
        }
        Ok(())
    }
}

fn broken<'k>(
    connection: &PooledConnection,
    table: &Table,
    keys: &'k [ForeignKey],
    cells: &[Option<ValueRef<'_>>],
) -> Result<Option<&'k ForeignKey>> {
    let values: Vec<_> =
        cells.iter().enumerate().filter_map(|(at, cell)| Some((at, (*cell)?))).collect();
    for key in keys {
        if lacks_parent(connection, table, key, &values)? {
            return Ok(Some(key));
        }
    }
    Ok(None)
}
