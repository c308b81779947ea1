//! Makes, moves and drops the tables and triggers of a search index.

use std::time::Instant;

use rusqlite::Connection;

use super::index::{SHADOW_TABLES, SearchIndex, has_tables};
use super::indexing::{Patience, index_all_noted};
use crate::catalog::{Recorded, exists, plain};
use crate::database::{Database, PooledConnection, Script, literal_text, quoted, trace};
use crate::error::{Error, Result};
use crate::query::sql::{NOTED_ROWS, search_index_part};

const TRIGGERS: [&str; 3] = ["insert", "update", "delete"];

impl SearchIndex {
    /// The table's index, if it needs to be built.
    pub(crate) fn missing(connection: &Connection, recorded: &Recorded) -> Result<Option<Self>> {
        let Some(index) = Self::of(connection, recorded)? else { return Ok(None) };
        Ok((!index.is_whole(connection)?).then_some(index))
    }

    /// Whether the file has each of its parts as it should be.
    pub(super) fn is_whole(&self, connection: &Connection) -> Result<bool> {
        let mut select = connection.prepare_cached(
            "SELECT name, sql FROM sqlite_schema WHERE name LIKE 'tablekeep_search_%' AND sql NOT NULL",
        )?;
        let stored =
            select.query_map([], |row| Ok((row.get(0)?, plain(&row.get::<_, String>(1)?))))?;
        let (names, stored): (Vec<String>, Vec<String>) = stored.collect::<Result<_, _>>()?;
        let has = |part: &&str| {
            names
                .iter()
                .any(|name| name.eq_ignore_ascii_case(&search_index_part(&self.table, part)))
        };
        Ok(SHADOW_TABLES.iter().chain(&TRIGGERS).all(has)
            && (self.is_older
                || self
                    .tables()
                    .iter()
                    .chain(&self.triggers())
                    .all(|sql| stored.contains(&plain(sql)))))
    }

    /// Makes it anew, empty and with every row noted. Call `index_all_noted` after the commit.
    pub(crate) fn build(mut self, script: &mut Script<'_>) -> Result<()> {
        Self::drop(script, &self.table)?;
        self.is_older = false;
        self.tables().into_iter().try_for_each(|sql| script.run(sql))?;
        let (table, key) = (&self.table, quoted(&self.key));
        script.run(format!(
            "INSERT INTO {NOTED_ROWS} SELECT {}, t.{key} FROM {} AS t WHERE t.{key} NOT NULL ORDER BY t.{key}",
            literal_text(table),
            quoted(table)
        ))?;
        self.attach(script)
    }

    /// An older index gets no triggers, and so is built anew.
    pub(crate) fn attach(&self, script: &mut Script<'_>) -> Result<()> {
        self.triggers().into_iter().filter(|_| !self.is_older).try_for_each(|sql| script.run(sql))
    }

    /// Drops the triggers, which leaves the index to be attached again or rebuilt.
    pub(crate) fn detach(script: &mut Script<'_>, table: &str) -> Result<()> {
        TRIGGERS.iter().try_for_each(|trigger| drop_part(script, "TRIGGER", table, trigger))
    }

    /// Drops whatever there is of it, in whatever state.
    pub(crate) fn drop(script: &mut Script<'_>, table: &str) -> Result<()> {
        Self::detach(script, table)?;
        match drop_part(script, "TABLE", table, "index") {
            // SQLite must open a virtual table to drop it, which a damaged one does not allow.
            Err(Error::Sqlite(_)) if !script.connection.is_autocommit() => {
                let name = literal_text(&search_index_part(table, "index"));
                script.edit_schema(&format!(
                    "DELETE FROM sqlite_schema WHERE name = {name} AND rootpage = 0"
                ))?;
            }
            outcome => outcome?,
        }
        SHADOW_TABLES
            .iter()
            .chain(&["keys"])
            .try_for_each(|part| drop_part(script, "TABLE", table, part))?;
        let noted = format!("FROM {NOTED_ROWS} WHERE table_name = {}", literal_text(table));
        if script.connection.prepare(&format!("SELECT 1 {noted}"))?.exists([])? {
            script.run(format!("DELETE {noted}"))?;
        }
        Ok(())
    }

    /// Takes an index whose pages are damaged out of the schema. Only `VACUUM` then frees the pages.
    pub(crate) fn abandon(script: &mut Script<'_>, table: &str) -> Result<()> {
        let name = |part: &&str| literal_text(&search_index_part(table, part));
        let names: Vec<_> = SHADOW_TABLES.iter().chain(&["index", "keys"]).map(name).collect();
        script.edit_schema(&format!(
            "DELETE FROM sqlite_schema WHERE tbl_name IN ({})",
            names.join(", ")
        ))
    }

    /// Moves the index of a table that had another name, or drops it if it is not whole.
    pub(crate) fn follow_table(
        script: &mut Script<'_>,
        old: &str,
        recorded: &Recorded,
    ) -> Result<()> {
        let (new, mut is_whole) = (&*recorded.name, has_tables(script.connection, old)?);
        for part in TRIGGERS {
            is_whole &= exists(script.connection, &search_index_part(old, part))?;
        }
        Self::drop(script, new)?;
        if !is_whole {
            return Self::drop(script, old);
        }
        Self::detach(script, old)?;
        for part in ["index", "keys"] {
            let [old, new] = [old, new].map(|table| search_index_part(table, part));
            if exists(script.connection, &old)? {
                script.run(format!("ALTER TABLE {} RENAME TO {}", quoted(&old), quoted(&new)))?;
            }
        }
        let [old, new] = [old, new].map(literal_text);
        script
            .run(format!("UPDATE {NOTED_ROWS} SET table_name = {new} WHERE table_name = {old}"))?;
        Self::of(script.connection, recorded)?.map_or(Ok(()), |index| index.attach(script))
    }

    fn tables(&self) -> Vec<String> {
        // This tokenizer splits the folded text at its spaces, and changes nothing in it.
        let index = format!(
            "CREATE VIRTUAL TABLE {} USING fts5({}, tokenize = ascii)",
            self.name("index"),
            self.columns()
        );
        let keys = self.text_key.as_ref().map(|collation| {
            format!(
                "CREATE TABLE {} (number INTEGER PRIMARY KEY, key TEXT UNIQUE COLLATE {})",
                self.name("keys"),
                quoted(collation)
            )
        });
        [index].into_iter().chain(keys).collect()
    }

    fn triggers(&self) -> [String; 3] {
        let note = |rows: &[&str]| {
            let (table, key) = (literal_text(&self.table), quoted(&self.key));
            // The statement that fires the trigger could overrule an `OR IGNORE`.
            let note = |row: &&str| {
                format!(
                    "    INSERT INTO {NOTED_ROWS} SELECT {table}, {row}.{key} WHERE {row}.{key} NOT NULL ON CONFLICT DO NOTHING;\n"
                )
            };
            format!("BEGIN\n{}END", rows.iter().map(note).collect::<String>())
        };
        let changed =
            |field: &String| format!("old.{0} IS NOT new.{0} COLLATE BINARY", quoted(field));
        let changes: Vec<_> = [&self.key].into_iter().chain(&self.fields).map(changed).collect();
        let bodies = [
            note(&["new"]),
            format!("WHEN {} {}", changes.join(" OR "), note(&["old", "new"])),
            note(&["old"]),
        ];
        std::array::from_fn(|at| {
            let (name, event) = (self.name(TRIGGERS[at]), TRIGGERS[at].to_uppercase());
            format!("CREATE TRIGGER {name} AFTER {event} ON {} {}", quoted(&self.table), bodies[at])
        })
    }
}

/// Replaces the indexes of format 3. They go on working until a start gets to do that.
pub(crate) fn rebuild_older_indexes(database: &Database) -> Result<()> {
    if database.read_on_writer(older_indexes)?.is_empty() {
        return Ok(());
    }
    let started = Instant::now();
    database.restructure(|connection| {
        older_indexes(connection)?
            .into_iter()
            .try_for_each(|index| index.build(&mut Script::new(connection)))
    })?;
    index_all_noted(database, Patience::Waits)?;
    trace::upgraded(started, "the search indexes", 3, 4);
    Ok(())
}

/// They are told by their triggers, since a copy by the shell may have lost the rest.
fn older_indexes(connection: &PooledConnection) -> Result<Vec<SearchIndex>> {
    let sql = "SELECT lower(tbl_name) FROM sqlite_schema
               WHERE type = 'trigger' AND name LIKE 'tablekeep_search_%' AND NOT instr(sql, ?)";
    let tables: Vec<String> = connection
        .prepare(sql)?
        .query_map([NOTED_ROWS], |row| row.get(0))?
        .collect::<Result<_, _>>()?;
    let mut indexes = if tables.is_empty() { Vec::new() } else { SearchIndex::all(connection)? };
    indexes.retain(|index| tables.contains(&index.table.to_ascii_lowercase()));
    Ok(indexes)
}

fn drop_part(script: &mut Script<'_>, kind: &str, table: &str, part: &str) -> Result<()> {
    let name = search_index_part(table, part);
    if exists(script.connection, &name)? {
        script.run(format!("DROP {kind} {}", quoted(&name)))?;
    }
    Ok(())
}
