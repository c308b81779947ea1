//! Remembers which rows a seed has added, and removes those that a later one no longer has.

use std::marker::PhantomData;
use std::rc::Rc;

use rusqlite::types::{ToSqlOutput, ValueRef};

use super::import::{ImportReport, Parked, Rules};
use super::read::{Draft, ReadRules};
use crate::collection::blame::{Attempted, blame};
use crate::collection::sql::{Sql, quoted};
use crate::collection::table::KEY;
use crate::collection::types::SqlValue;
use crate::collection::{Collection, Record, highest_key, schema};
use crate::database::PooledConnection;
use crate::error::Result;

pub(super) struct Tracking<R> {
    prunes: bool,
    keys: Vec<SqlValue>,
    /// The records that give no key, and pick their row by another unique value.
    keyless: Vec<Vec<Option<SqlValue>>>,
    record: PhantomData<R>,
}

impl<R: Record> Tracking<R> {
    pub(super) fn new(prunes: bool) -> Self {
        Self { prunes, keys: Vec::new(), keyless: Vec::new(), record: PhantomData }
    }

    /// A trigger takes the mark off a key when anything else adds a row with it. If the table has
    /// lost that trigger, it has been made anew, and no mark can be trusted.
    fn watch_table(connection: &PooledConnection) -> Result<()> {
        let table = R::table();
        let name = format!("tablekeep_seeded_{}", table.name);
        let sql = "SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND name = ? COLLATE NOCASE AND tbl_name = ? COLLATE NOCASE";
        if connection.prepare(sql)?.exists([&name, table.name])? {
            return Ok(());
        }
        connection
            .execute("DELETE FROM tablekeep_seeded_rows WHERE table_name = ?", [table.name])?;
        let (name, key) = (quoted(&name), quoted(table.columns[KEY].name));
        Ok(connection.execute_batch(&format!(
            "DROP TRIGGER IF EXISTS {name};
             CREATE TRIGGER {name} AFTER INSERT ON {} BEGIN \
             DELETE FROM tablekeep_seeded_rows WHERE table_name = '{}' AND row_key = +new.{key}; END",
            quoted(table.name),
            table.name.replace('\'', "''"),
        ))?)
    }

    fn prune(&mut self, connection: &PooledConnection) -> Result<u64> {
        let table = R::table();
        for unique in schema::unique_keys(connection, table)? {
            let holder = Sql::holder(table, &unique);
            for cells in &self.keyless {
                let value = unique.0.iter().map(|part| {
                    cells[part.position].as_ref().map_or(ValueRef::Null, ValueRef::from)
                });
                if let Some(row) =
                    holder.prepare(connection, &value.collect::<Vec<_>>())?.raw_query().next()?
                {
                    self.keys.push(row.get(0)?);
                }
            }
        }
        highest_key::remember(connection, table, Collection::<R>::quirks(connection)?)?;
        let (key, kept) =
            (quoted(table.columns[KEY].name), Rc::new(std::mem::take(&mut self.keys)));
        let delete = format!(
            "DELETE FROM {} WHERE {key} NOT IN rarray(?2)
             AND {key} IN (SELECT row_key FROM tablekeep_seeded_rows WHERE table_name = ?1)",
            quoted(table.name)
        );
        let removed = connection.execute(&delete, (table.name, &kept));
        let removed = removed
            .map_err(|error| blame(connection, table, Attempted::Delete(None), error.into()))?;
        let forget = format!(
            "DELETE FROM tablekeep_seeded_rows WHERE table_name = ? AND row_key NOT IN (SELECT {key} FROM {})",
            quoted(table.name)
        );
        connection.execute(&forget, [table.name])?;
        Ok(removed as u64)
    }
}

impl<R> ReadRules for Tracking<R> {
    fn finish(&mut self, drafts: &mut [Draft]) -> Result<()> {
        for draft in drafts.iter().filter(|_| self.prunes) {
            match &draft.cells[KEY] {
                Some(key) => self.keys.push(key.clone()),
                None => self.keyless.push(draft.cells.clone()),
            }
        }
        Ok(())
    }
}

/// Rows go first, which frees their unique values, unless the seed may yet move others off them.
impl<R: Record> Rules for Tracking<R> {
    fn begin(&mut self, connection: &PooledConnection, report: &mut ImportReport) -> Result<()> {
        Self::watch_table(connection)?;
        if self.prunes && !Collection::<R>::quirks(connection)?.refers_to_itself {
            report.removed = self.prune(connection)?;
        }
        Ok(())
    }

    fn written(
        &mut self,
        connection: &PooledConnection,
        _: &Parked<'_>,
        key: ValueRef<'_>,
        is_new: bool,
        _: &mut ImportReport,
    ) -> Result<()> {
        if is_new {
            let mut mark = connection
                .prepare_cached("INSERT OR IGNORE INTO tablekeep_seeded_rows VALUES (?, ?)")?;
            mark.execute((R::table().name, ToSqlOutput::Borrowed(key)))?;
        }
        Ok(())
    }

    fn end(&mut self, connection: &PooledConnection, report: &mut ImportReport) -> Result<()> {
        if self.prunes && Collection::<R>::quirks(connection)?.refers_to_itself {
            report.removed = self.prune(connection)?;
        }
        Ok(())
    }
}
