//! Brings a table, and all that the file keeps under its name, to the name that it has today.
//!
//! This comes before any other change, so nothing else needs to know of former names.

use rusqlite::Connection;

use crate::catalog::{self, Recorded, RenamedTable};
use crate::database::{Script, literal_text, quoted};
use crate::error::Result;
use crate::schema::design::Design;
use crate::schema::indexes;
use crate::search::SearchIndex;

pub(crate) struct TableRename {
    /// The table's name in the file.
    stored: String,
    /// The name in its record and its indexes. It is another if SQL has renamed the table.
    recorded: String,
}

impl TableRename {
    /// `None` if the table has its name already, or is yet to be made. It only reads.
    pub(crate) fn of(connection: &Connection, design: &Design) -> Result<Option<Self>> {
        let (name, records) = (design.table.name, Recorded::all(connection)?);
        let refuse = |reason: String| Err(design.table.misdeclared(reason));
        if let Some(successor) = records.iter().find(|record| record.was_called(name)) {
            return refuse(format!(
                "the file is newer, and a step has renamed this table to `{}`; use the newer program, or another name",
                successor.name
            ));
        }
        let record = |name: &str| records.iter().find(|it| it.name.eq_ignore_ascii_case(name));
        let version = |name: &str| record(name).map_or(0, |record| record.version);
        let exists = |name: &str| catalog::definition(connection, name).map(|sql| !sql.is_empty());
        let (renames, mut stored) = (design.table_renames(), exists(name)?.then_some(name));
        for rename in renames.iter().rev() {
            if stored.is_some_and(|it| version(it) >= rename.version) || !exists(rename.from)? {
                continue;
            }
            let (step, from) = (rename.version, rename.from);
            if let Some(other) = stored.replace(from) {
                return refuse(format!(
                    "step {step}: the file has both `{from}` and `{other}`; drop or rename the one that is not this table"
                ));
            } else if version(from) >= step {
                return refuse(format!(
                    "step {step} is new, but `{from}` is at version {} and would never run it",
                    version(from)
                ));
            }
        }

        let by_sql = catalog::renamed_by_sql(connection, &records)?;
        let Some(stored) = stored else {
            let names = || renames.iter().map(|it| it.from).chain([name]);
            let lost =
                by_sql.iter().find(|it| names().any(|name| name.eq_ignore_ascii_case(&it.from)));
            return lost.map_or(Ok(None), |lost| refuse(lost.to_string()));
        };
        // A step that is due may say what SQL has already done.
        let left_behind =
            renames.iter().rev().filter(|it| version(stored) < it.version && it.from != stored);
        for former in left_behind.filter_map(|it| record(it.from)) {
            if exists(&former.name)? {
                continue;
            } else if record(stored).is_none() {
                return Ok(Some(Self { stored: stored.into(), recorded: former.name.clone() }));
            }
            return refuse(format!(
                "the file has one table, `{stored}`, and records of both that and `{}`; delete the row of \
                 `tablekeep_tables` that is out of date",
                former.name
            ));
        }
        let mut formers = by_sql.iter().filter(|it| it.to.eq_ignore_ascii_case(stored));
        let recorded = match (formers.next(), formers.next()) {
            (Some(one), Some(_)) => return refuse(one.to_string()),
            (Some(RenamedTable { from, .. }), None) => from,
            (None, _) => {
                record(stored).filter(|_| stored != name).map_or(stored, |record| &record.name)
            }
        };
        Ok((stored != name || recorded != name)
            .then(|| Self { stored: stored.into(), recorded: recorded.into() }))
    }

    /// SQLite itself takes care of the highest key, and of foreign keys, views and triggers.
    pub(crate) fn run(&self, script: &mut Script<'_>, design: &Design) -> Result<()> {
        let (old, new) = (&*self.recorded, design.table.name);
        if self.stored != new {
            script.run(format!(
                "ALTER TABLE {} RENAME TO {}",
                quoted(&self.stored),
                quoted(new)
            ))?;
        }
        if old.eq_ignore_ascii_case(new) {
            return Ok(());
        }
        indexes::follow_table(script, old, new)?;
        move_rows(script, "tablekeep_tables", "name", old, new)?;
        move_rows(script, "tablekeep_seeds", "table_name", old, new)?;
        move_rows(script, "tablekeep_seeded_rows", "table_name", old, new)?;
        let trigger = catalog::seed_trigger(old);
        if catalog::exists(script.connection, &trigger)? {
            script.run(format!("DROP TRIGGER {}", quoted(&trigger)))?;
            script.run(catalog::create_seed_trigger(
                new,
                &catalog::key_column(script.connection, new)?,
            ))?;
        }
        for mut record in Recorded::all(script.connection)? {
            if record.name == new {
                SearchIndex::follow_table(script, old, &record)?;
            }
            if record.follow_parent(old, new) {
                script.run(record.sql())?;
            }
        }
        Ok(())
    }
}

/// Any rows under the new name are those of a table that has been dropped.
fn move_rows(
    script: &mut Script<'_>,
    table: &str,
    column: &str,
    old: &str,
    new: &str,
) -> Result<()> {
    let [old, new] = [old, new].map(literal_text);
    script.run(format!("DELETE FROM {table} WHERE {column} = {new}"))?;
    script.run(format!("UPDATE {table} SET {column} = {new} WHERE {column} = {old}"))
}
