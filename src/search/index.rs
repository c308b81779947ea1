//! A table's full-text index, and the triggers that keep it up to date.
//!
//! The index has its own copy of the text. One that pointed into the table would go wrong with a
//! `REPLACE`, a renamed column, or a dump that changes the rowids. A row that `REPLACE` has pushed
//! out may stay in it, and is no hit, since each hit is looked up in the table.

use rusqlite::{Connection, OptionalExtension};

use super::words::GAPS;
use crate::catalog::{Recorded, exists, plain};
use crate::database::{Script, literal_text, quoted};
use crate::error::Result;
use crate::query::sql::search_index_part;
use crate::record::Table;
use crate::record::types::Kind;

const TABLES: [&str; 2] = ["index", "keys"];
const TRIGGERS: [&str; 3] = ["insert", "update", "delete"];

/// The index that a table should have.
pub(crate) struct SearchIndex {
    table: String,
    key: String,
    /// The collation of a text key. FTS5 knows rows only by number, so a second table gives them one.
    text_key: Option<String>,
    fields: Vec<String>,
}

impl SearchIndex {
    /// `None` if the table has no searchable fields, or has lost its key.
    pub(crate) fn of(connection: &Connection, recorded: &Recorded) -> Result<Option<Self>> {
        let (table, fields) = (&*recorded.name, &recorded.searched);
        if fields.is_empty() {
            return Ok(None);
        }
        let sql = "SELECT name FROM pragma_table_info(?, 'main') WHERE pk = 1";
        let key: Option<String> =
            connection.query_row(sql, [table], |row| row.get(0)).optional()?;
        let Some(key) = key else { return Ok(None) };
        let collation = connection.column_metadata(None, table, &key)?.1;
        let collation =
            collation.map_or("BINARY".into(), |name| name.to_string_lossy().into_owned());
        let is_text = recorded.field(&key).is_some_and(|key| key.shape.kind() == Kind::Text);
        let text_key = is_text.then_some(collation);
        Ok(Some(Self { table: table.into(), key, text_key, fields: fields.to_vec() }))
    }

    /// The table's index, if it needs to be built.
    pub(crate) fn missing(connection: &Connection, recorded: &Recorded) -> Result<Option<Self>> {
        let Some(index) = Self::of(connection, recorded)? else { return Ok(None) };
        Ok((!index.is_whole(connection)?).then_some(index))
    }

    /// Whether the file has each of its parts as it should be.
    pub(crate) fn is_whole(&self, connection: &Connection) -> Result<bool> {
        let mut select = connection.prepare_cached(
            "SELECT sql FROM sqlite_schema WHERE name LIKE 'tablekeep_search_%' AND sql NOT NULL",
        )?;
        let stored = select.query_map([], |row| row.get(0).map(|sql: String| plain(&sql)))?;
        let stored: Vec<String> = stored.collect::<Result<_, _>>()?;
        Ok(self.tables().iter().chain(&self.triggers()).all(|sql| stored.contains(&plain(sql))))
    }

    /// What is wrong with it, in words. This reads every row.
    pub(crate) fn fault(&self, connection: &Connection) -> Result<Option<String>> {
        let fault = |what: &str| Some(format!("the search index of `{}` {what}", self.table));
        if !self.is_whole(connection)? {
            return Ok(fault("has lost a table or a trigger"));
        }
        let differs = |(field, at): (&String, usize)| {
            format!(" OR i.c{at} IS NOT t.{} COLLATE BINARY", quoted(field))
        };
        let sql = format!(
            "SELECT count(*) FROM {} AS t LEFT JOIN {} AS i ON i.rowid = {} WHERE i.rowid IS NULL{}",
            quoted(&self.table),
            self.name("index"),
            self.number("t"),
            self.fields.iter().zip(0..).map(differs).collect::<String>(),
        );
        let stale: i64 = connection.query_row(&sql, [], |row| row.get(0))?;
        Ok(fault(&format!("is stale in {stale} of its rows")).filter(|_| stale > 0))
    }

    /// Makes it anew from the table's rows.
    pub(crate) fn build(&self, script: &mut Script<'_>) -> Result<()> {
        Self::drop(script, &self.table)?;
        self.tables().into_iter().try_for_each(|sql| script.run(sql))?;
        self.filling("1").into_iter().try_for_each(|sql| script.run(sql))?;
        self.attach(script)
    }

    /// Removes the words of deleted rows, which FTS5 keeps until it next merges their segments.
    pub(crate) fn purge(&self, connection: &Connection) -> Result<()> {
        if exists(connection, &search_index_part(&self.table, "index"))? {
            let index = self.name("index");
            connection
                .execute_batch(&format!("INSERT INTO {index} ({index}) VALUES ('optimize')"))?;
        }
        Ok(())
    }

    pub(crate) fn attach(&self, script: &mut Script<'_>) -> Result<()> {
        self.triggers().into_iter().try_for_each(|sql| script.run(sql))
    }

    /// Drops the triggers, which leaves the index to be attached again or rebuilt.
    pub(crate) fn detach(script: &mut Script<'_>, table: &str) -> Result<()> {
        TRIGGERS.iter().try_for_each(|trigger| {
            drop_part(script, "TRIGGER", &search_index_part(table, trigger))
        })
    }

    pub(crate) fn drop(script: &mut Script<'_>, table: &str) -> Result<()> {
        Self::detach(script, table)?;
        TABLES
            .iter()
            .try_for_each(|name| drop_part(script, "TABLE", &search_index_part(table, name)))
    }

    /// Moves the index of a table that had another name. If it lacked a trigger, it gets none, and
    /// so is built anew.
    pub(crate) fn follow_table(
        script: &mut Script<'_>,
        old: &str,
        recorded: &Recorded,
    ) -> Result<()> {
        let mut was_attached = true;
        for trigger in TRIGGERS {
            was_attached &= exists(script.connection, &search_index_part(old, trigger))?;
        }
        Self::detach(script, old)?;
        Self::drop(script, &recorded.name)?;
        for part in TABLES {
            let [old, new] = [old, &recorded.name].map(|table| search_index_part(table, part));
            if exists(script.connection, &old)? {
                script.run(format!("ALTER TABLE {} RENAME TO {}", quoted(&old), quoted(&new)))?;
            }
        }
        let index = Self::of(script.connection, recorded)?.filter(|_| was_attached);
        index.map_or(Ok(()), |index| index.attach(script))
    }

    fn tables(&self) -> Vec<String> {
        // Marks count as letters, since Hindi and other scripts write their vowels with them.
        let gaps: String = GAPS.into_iter().flatten().collect();
        let words = literal_text(&format!(
            "unicode61 remove_diacritics 2 categories 'L* N* M*' separators '{gaps}'"
        ));
        let index = format!(
            "CREATE VIRTUAL TABLE {} USING fts5({}, tokenize = {words})",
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

    /// They read the table and not `new`, which a host's trigger may have overtaken.
    fn triggers(&self) -> [String; 3] {
        let refresh = |rows: &[&str]| {
            let key = quoted(&self.key);
            let keys: Vec<_> = rows.iter().map(|row| format!("{row}.{key}")).collect();
            let mut steps: Vec<_> = rows
                .iter()
                .map(|row| {
                    format!("DELETE FROM {} WHERE rowid = {}", self.name("index"), self.number(row))
                })
                .collect();
            steps.extend(self.text_key.as_ref().map(|_| {
                format!("DELETE FROM {} WHERE key IN ({})", self.name("keys"), keys.join(", "))
            }));
            steps.extend(self.filling(&format!("t.{key} IN ({})", keys.join(", "))));
            format!("BEGIN\n    {};\nEND", steps.join(";\n    "))
        };
        let changed =
            |field: &String| format!("old.{0} IS NOT new.{0} COLLATE BINARY", quoted(field));
        let changes: Vec<_> = [&self.key].into_iter().chain(&self.fields).map(changed).collect();
        let bodies = [
            refresh(&["new"]),
            format!("WHEN {} {}", changes.join(" OR "), refresh(&["old", "new"])),
            refresh(&["old"]),
        ];
        std::array::from_fn(|at| {
            let (name, event) = (self.name(TRIGGERS[at]), TRIGGERS[at].to_uppercase());
            format!("CREATE TRIGGER {name} AFTER {event} ON {} {}", quoted(&self.table), bodies[at])
        })
    }

    /// The statements that index those rows, called `t`, which meet a test.
    fn filling(&self, test: &str) -> Vec<String> {
        let rows = format!("FROM {} AS t WHERE {test}", quoted(&self.table));
        let fields: Vec<_> =
            self.fields.iter().map(|field| format!("t.{}", quoted(field))).collect();
        let numbers = format!(
            "INSERT INTO {} (key) SELECT t.{} {rows}",
            self.name("keys"),
            quoted(&self.key)
        );
        let texts = format!(
            "INSERT INTO {} (rowid, {}) SELECT {}, {} {rows}",
            self.name("index"),
            self.columns(),
            self.number("t"),
            fields.join(", ")
        );
        self.text_key.as_ref().map(|_| numbers).into_iter().chain([texts]).collect()
    }

    /// SQL for the number that a row has in the index.
    fn number(&self, row: &str) -> String {
        let key = format!("{row}.{}", quoted(&self.key));
        match self.text_key {
            Some(_) => {
                format!("(SELECT k.number FROM {} AS k WHERE k.key = {key})", self.name("keys"))
            }
            None => key,
        }
    }

    /// They go by number, so that renaming a field changes nothing in the index.
    fn columns(&self) -> String {
        (0..self.fields.len()).map(|at| format!("c{at}")).collect::<Vec<_>>().join(", ")
    }

    fn name(&self, of: &str) -> String {
        quoted(&search_index_part(&self.table, of))
    }
}

fn drop_part(script: &mut Script<'_>, kind: &str, name: &str) -> Result<()> {
    if exists(script.connection, name)? {
        script.run(format!("DROP {kind} {}", quoted(name)))
    } else {
        Ok(())
    }
}

pub(crate) fn require_fts5(connection: &Connection, table: &Table) -> Result<()> {
    if connection
        .prepare_cached("SELECT 1 FROM pragma_module_list WHERE name = 'fts5'")?
        .exists([])?
    {
        return Ok(());
    }
    Err(table.misdeclared(
        "it is searchable, and this SQLite has no FTS5; build with the feature `bundled`",
    ))
}

/// Says why a statement that searches the table did not compile, if that is the index.
pub(crate) fn require_index(connection: &Connection, table: &Table) -> Result<()> {
    if !exists(connection, &search_index_part(table.name, "index"))? {
        return Err(
            table.misdeclared("it has no search index; add `.searchable(…)` to its definition")
        );
    }
    require_fts5(connection, table)
}
