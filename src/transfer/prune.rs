//! Remembers which rows a seed has added, and removes those that a later one no longer has.

use std::marker::PhantomData;
use std::rc::Rc;

use rusqlite::types::{ToSqlOutput, ValueRef};

use super::import::{ImportReport, Parked, Rules};
use super::read::{Draft, ReadRules};
use crate::collection::blame::{Attempted, blame};
use crate::collection::sql::{Sql, quoted};
use crate::collection::table::KEY;
use crate::collection::types::Cell;
use crate::collection::{Collection, Record, keys, schema};
use crate::database::Link;
use crate::error::Result;

pub(super) struct Tracking<R> {
    prunes: bool,
    keys: Vec<Cell>,
    /// The records that give no key, and pick their row by another unique value.
    keyless: Vec<Vec<Option<Cell>>>,
    record: PhantomData<R>,
}

impl<R: Record> Tracking<R> {
    pub(super) fn new(prunes: bool) -> Self {
        Self { prunes, keys: Vec::new(), keyless: Vec::new(), record: PhantomData }
    }

    /// A trigger takes the mark off a key when anything else adds a row with it. If the table has
    /// lost that trigger, it has been made anew, and no mark can be trusted.
    fn watch_table(link: &Link) -> Result<()> {
        let table = R::table();
        let name = format!("tablekeep_seeded_{}", table.name);
        let sql = "SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND name = ? COLLATE NOCASE AND tbl_name = ? COLLATE NOCASE";
        if link.prepare(sql)?.exists([&name, table.name])? {
            return Ok(());
        }
        link.execute("DELETE FROM tablekeep_seeded_rows WHERE table_name = ?", [table.name])?;
        let (name, key) = (quoted(&name), quoted(table.columns[KEY].name));
        Ok(link.execute_batch(&format!(
            "DROP TRIGGER IF EXISTS {name};
             CREATE TRIGGER {name} AFTER INSERT ON {} BEGIN \
             DELETE FROM tablekeep_seeded_rows WHERE table_name = '{}' AND row_key = +new.{key}; END",
            quoted(table.name),
            table.name.replace('\'', "''"),
        ))?)
    }

    fn prune(&mut self, link: &Link) -> Result<u64> {
        let table = R::table();
        for unique in schema::unique_keys(link, table)? {
            let holder = Sql::holder(table, &unique);
            for cells in &self.keyless {
                let value = unique.0.iter().map(|part| {
                    cells[part.position].as_ref().map_or(ValueRef::Null, ValueRef::from)
                });
                if let Some(row) =
                    holder.prepare(link, &value.collect::<Vec<_>>())?.raw_query().next()?
                {
                    self.keys.push(row.get(0)?);
                }
            }
        }
        keys::note_highest(link, table, Collection::<R>::traits(link)?)?;
        let (key, kept) =
            (quoted(table.columns[KEY].name), Rc::new(std::mem::take(&mut self.keys)));
        let delete = format!(
            "DELETE FROM {} WHERE {key} NOT IN rarray(?2)
             AND {key} IN (SELECT row_key FROM tablekeep_seeded_rows WHERE table_name = ?1)",
            quoted(table.name)
        );
        let removed = link.execute(&delete, (table.name, &kept));
        let removed =
            removed.map_err(|error| blame(link, table, Attempted::Delete(None), error.into()))?;
        let forget = format!(
            "DELETE FROM tablekeep_seeded_rows WHERE table_name = ? AND row_key NOT IN (SELECT {key} FROM {})",
            quoted(table.name)
        );
        link.execute(&forget, [table.name])?;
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
    fn begin(&mut self, link: &Link, report: &mut ImportReport) -> Result<()> {
        Self::watch_table(link)?;
        if self.prunes && !Collection::<R>::traits(link)?.refers_to_itself {
            report.removed = self.prune(link)?;
        }
        Ok(())
    }

    fn written(
        &mut self,
        link: &Link,
        _: &Parked<'_>,
        key: ValueRef<'_>,
        is_new: bool,
        _: &mut ImportReport,
    ) -> Result<()> {
        if is_new {
            let mut mark =
                link.prepare_cached("INSERT OR IGNORE INTO tablekeep_seeded_rows VALUES (?, ?)")?;
            mark.execute((R::table().name, ToSqlOutput::Borrowed(key)))?;
        }
        Ok(())
    }

    fn end(&mut self, link: &Link, report: &mut ImportReport) -> Result<()> {
        if self.prunes && Collection::<R>::traits(link)?.refers_to_itself {
            report.removed = self.prune(link)?;
        }
        Ok(())
    }
}
