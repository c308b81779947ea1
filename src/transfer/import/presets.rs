//! The fields in which the caller has the last word, and not the file.

use super::options::ImportOptions;
use super::record::OwnedRecord;
use crate::catalog;
use crate::database::PooledConnection;
use crate::error::{ImportError, ImportHint, Result};
use crate::record::types::{Kind, SqlValue};
use crate::record::{KEY, Table};

#[derive(Clone, Default)]
pub(crate) struct Presets {
    /// Each position with its value. `None` is a key that is given out later.
    cells: Vec<(usize, Option<SqlValue>)>,
    /// The fields that refer to the table's own keys, if the file's keys are being replaced.
    own_references: Vec<usize>,
}

impl Presets {
    pub(super) fn of(
        connection: &PooledConnection,
        table: &Table,
        options: &ImportOptions<'_>,
    ) -> Result<Self> {
        let mut presets = Self::default();
        for (field, value) in &options.fixed {
            let position = table.require(field)?;
            let column = &table.columns[position];
            if position == KEY {
                return Err(column.invalid("is the key, so it cannot be fixed"));
            }
            let cell = value.cell(column).map_err(|misfit| column.invalid(misfit))?;
            presets.cells.push((position, Some(cell)));
        }
        if options.new_keys {
            presets.replace_keys(connection, table, options.identified_by.as_deref())?;
        }
        Ok(presets)
    }

    pub(crate) fn has(&self, position: usize) -> bool {
        self.cells.iter().any(|&(at, _)| at == position)
    }

    pub(super) fn apply(&self, record: &mut OwnedRecord) {
        for (position, cell) in &self.cells {
            record.cells[*position].clone_from(cell);
            record.implied.take_if(|implied| implied == position);
        }
    }

    /// Refuses a record that would be linked to whichever row has the key that the file names.
    pub(super) fn refuse_own_references(
        &self,
        table: &Table,
        record: &OwnedRecord,
    ) -> Result<(), ImportError> {
        let is_given = |&&at: &&usize| !matches!(record.cells[at], None | Some(SqlValue::Null));
        let Some(&position) = self.own_references.iter().find(is_given) else { return Ok(()) };
        let name = table.columns[position].name;
        let error = ImportError::new("refers to a key of this table, and the records get new keys");
        Err(error.in_field(name).with_hint(ImportHint::Ignore(name.into())))
    }

    fn replace_keys(
        &mut self,
        connection: &PooledConnection,
        table: &Table,
        identified_by: Option<&str>,
    ) -> Result<()> {
        let key = &table.columns[KEY];
        if key.kind != Kind::Integer {
            return Err(key.invalid("is text, so the records cannot get new keys"));
        }
        if identified_by == Some(key.name) {
            return Err(key.invalid("cannot identify a record that gets a new key"));
        }
        let is_ours = |name: &str| name.eq_ignore_ascii_case(table.name);
        let foreign_keys = catalog::foreign_keys(connection, table.name)?;
        for foreign in foreign_keys.iter().filter(|foreign| is_ours(&foreign.child)) {
            for (from, to) in &foreign.columns {
                let Some(position) = table.column_named(from) else { continue };
                if position == KEY {
                    return Err(key.invalid("is a foreign key, so the records cannot get new keys"));
                }
                let is_to_key = is_ours(&foreign.parent) && table.column_named(to) == Some(KEY);
                if is_to_key && !self.has(position) {
                    self.own_references.push(position);
                }
            }
        }
        self.cells.push((KEY, None));
        Ok(())
    }
}
