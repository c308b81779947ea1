//! What the file says about a table: its columns, indexes and keys, and whether it fits its declaration.

use rusqlite::{Connection, OptionalExtension};

use crate::database::{is_guarded, quoted};
use crate::error::Result;
use crate::query::sql::TableQuirks;
use crate::record::types::Kind;
use crate::record::{Column, KEY, KeyPart, Table, UniqueKey};

pub(crate) struct StoredColumn {
    pub(crate) name: String,
    declared_type: String,
    not_null: bool,
    /// As SQL.
    pub(crate) default: Option<String>,
    pub(crate) in_primary_key: bool,
    is_strict: bool,
}

impl StoredColumn {
    /// Whether values of this kind come back unchanged, by SQLite's rules of column affinity.
    pub(crate) fn holds(&self, kind: Kind) -> bool {
        let has = |parts: &[&str]| parts.iter().any(|part| self.declared_type.contains(part));
        match kind {
            _ if self.declared_type.is_empty()
                || (self.is_strict && self.declared_type == "ANY") =>
            {
                true
            }
            _ if has(&["INT"]) => kind.sql_type() == "INTEGER",
            _ if has(&["CHAR", "CLOB", "TEXT"]) => kind.sql_type() == "TEXT",
            _ if has(&["BLOB"]) => kind == Kind::Blob,
            _ if has(&["REAL", "FLOA", "DOUB"]) => kind == Kind::Float,
            // What is left is NUMERIC, which turns text that looks like a number into one.
            Kind::Text | Kind::Json => false,
            _ => true,
        }
    }
}

/// Refuses a declaration that disagrees with its table, or that reaches for one of ours.
pub(crate) fn verify(connection: &Connection, table: &Table) -> Result<TableQuirks> {
    refuse_guarded(table)?;
    let stored = columns(connection, table)?;
    if stored.is_empty() {
        return Err(
            table.misdeclared("there is no such table; create it with `Collection::define`")
        );
    }
    if let Some(column) = table.columns.iter().find(|column| find(&stored, column).is_none()) {
        return Err(table.misdeclared(format!("the column `{}` is missing", column.name)));
    }
    if let Some(misfit) = misfit(table, &stored) {
        return Err(table.misdeclared(misfit));
    }
    let sql = definition(connection, table.name)?.to_ascii_uppercase();
    Ok(TableQuirks {
        hides_conflicts: has_word(&sql, "CONFLICT"),
        notes_last_key: has_word(&sql, "AUTOINCREMENT"),
        defers_checks: has_word(&sql, "DEFERRED"),
        refers_to_itself: connection
            .prepare_cached(
                "SELECT 1 FROM pragma_foreign_key_list(?1) WHERE `table` = ?1 COLLATE NOCASE",
            )?
            .exists([table.name])?,
    })
}

pub(crate) fn refuse_guarded(table: &Table) -> Result<()> {
    if is_guarded(table.name) && !table.generates_keys {
        return Err(table.misdeclared("it belongs to tablekeep; use the library's own collection"));
    }
    Ok(())
}

/// The SQL that made a table or an index, or else nothing.
pub(crate) fn definition(connection: &Connection, name: &str) -> Result<String> {
    let sql = "SELECT sql FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type <> 'trigger'";
    let found = connection.prepare_cached(sql)?.query_row([name], |row| row.get(0)).optional()?;
    Ok(Option::flatten(found).unwrap_or_default())
}

/// The column by which a message names a row of a table, whatever its declaration says.
pub(crate) fn key_column(connection: &Connection, table: &str) -> Result<String> {
    let sql = "SELECT ifnull(min(name), '_rowid_') FROM pragma_table_info(?, 'main') WHERE pk = 1";
    Ok(connection.query_row(sql, [table], |row| row.get(0))?)
}

pub(crate) fn words(sql: &str) -> impl Iterator<Item = &str> {
    sql.split(|character: char| !character.is_alphanumeric() && character != '_')
}

fn has_word(sql: &str, wanted: &str) -> bool {
    words(sql).any(|word| word == wanted)
}

pub(crate) fn columns(connection: &Connection, table: &Table) -> Result<Vec<StoredColumn>> {
    // The pragma alone would answer from what this connection last saw of the schema.
    connection.prepare_cached("SELECT 1 FROM sqlite_schema")?.exists([])?;
    let sql = "SELECT name, upper(type), `notnull`, dflt_value, pk,
               EXISTS (SELECT 1 FROM pragma_table_list(?1) WHERE strict) FROM pragma_table_info(?1)";
    rows(connection, sql, table.name, |row| {
        Ok(StoredColumn {
            name: row.get(0)?,
            declared_type: row.get(1)?,
            not_null: row.get(2)?,
            default: row.get(3)?,
            in_primary_key: row.get(4)?,
            is_strict: row.get(5)?,
        })
    })
}

/// The stored column's collation, in upper case.
pub(crate) fn collation(connection: &Connection, table: &Table, position: usize) -> String {
    match connection.column_metadata(None, table.name, table.columns[position].name) {
        Ok((_, Some(name), ..)) => name.to_string_lossy().to_ascii_uppercase(),
        _ => "BINARY".into(),
    }
}

pub(crate) fn find<'a>(stored: &'a [StoredColumn], column: &Column) -> Option<&'a StoredColumn> {
    stored.iter().find(|found| found.name.eq_ignore_ascii_case(column.name))
}

/// How the stored columns disagree with the declaration, leaving aside any that are missing.
pub(crate) fn misfit(table: &Table, stored: &[StoredColumn]) -> Option<String> {
    let key_width = stored.iter().filter(|column| column.in_primary_key).count();
    let problem = |found: &StoredColumn| {
        let Some(position) = table.column_named(&found.name) else {
            let is_unfilled = found.not_null && found.default.is_none();
            return is_unfilled.then(|| "is NOT NULL with no default, and has no field".into());
        };
        let column = &table.columns[position];
        if !found.holds(column.kind) {
            let needed = column.kind.sql_type();
            return Some(format!("is {}, and the field needs {needed}", found.declared_type));
        }
        let problem = match (position, found.not_null, column.nullable) {
            (KEY, ..) if !column.can_be_key() => {
                "is the key, so its field must be text or an integer"
            }
            (KEY, ..) if !found.in_primary_key || key_width > 1 => {
                "is the key, so it must be the PRIMARY KEY"
            }
            (KEY, ..) => return None,
            (_, true, true) => "is NOT NULL, and the field is an Option",
            (_, false, false) => "may be null; make it NOT NULL, or the field an Option",
            _ => return None,
        };
        Some(problem.into())
    };
    stored.iter().find_map(|found| Some(format!("the column `{}` {}", found.name, problem(found)?)))
}

pub(crate) struct StoredIndex {
    pub(crate) name: String,
    pub(crate) is_unique: bool,
    is_primary: bool,
    pub(crate) is_partial: bool,
    /// `None` is an expression, or a column that has no field.
    pub(crate) parts: Vec<Option<KeyPart>>,
    /// Of each part, in upper case.
    pub(crate) collations: Vec<String>,
}

impl StoredIndex {
    /// The parts, if it covers every row and only declared columns.
    pub(crate) fn plain_parts(&self) -> Option<Vec<KeyPart>> {
        self.parts.iter().map(|part| part.filter(|_| !self.is_partial)).collect()
    }
}

pub(crate) fn indexes(connection: &Connection, table: &Table) -> Result<Vec<StoredIndex>> {
    let sql =
        "SELECT name, `unique`, origin = 'pk', partial FROM pragma_index_list(?) ORDER BY name";
    let mut indexes = rows(connection, sql, table.name, |row| {
        let (name, is_unique, is_primary, is_partial) = row.try_into()?;
        Ok(StoredIndex {
            name,
            is_unique,
            is_primary,
            is_partial,
            parts: Vec::new(),
            collations: Vec::new(),
        })
    })?;
    let sql = "SELECT name, upper(coll) FROM pragma_index_xinfo(?) WHERE key";
    for index in &mut indexes {
        let parts = rows(connection, sql, &index.name, |row| {
            let (name, collation): (Option<String>, String) = row.try_into()?;
            let position = name.and_then(|name| table.column_named(&name));
            let ignores_case = collation == "NOCASE";
            Ok((position.map(|position| KeyPart { position, ignores_case }), collation))
        })?;
        (index.parts, index.collations) = parts.into_iter().unzip();
    }
    Ok(indexes)
}

/// The primary key, then each unique index that covers every row and only declared columns.
pub(crate) fn unique_keys(connection: &Connection, table: &Table) -> Result<Vec<UniqueKey>> {
    let mut keys = vec![UniqueKey(vec![KeyPart { position: KEY, ignores_case: false }])];
    for index in indexes(connection, table)?.iter().filter(|index| index.is_unique) {
        match index.plain_parts() {
            Some(parts) if index.is_primary => keys[0] = UniqueKey(parts),
            Some(parts) => keys.push(UniqueKey(parts)),
            None => {}
        }
    }
    Ok(keys)
}

/// The unique key on just these columns, in any order.
pub(crate) fn unique_key_on(
    connection: &Connection,
    table: &Table,
    parts: &[KeyPart],
) -> Result<UniqueKey> {
    let covers = |one: &[KeyPart], other: &[KeyPart]| {
        other.iter().all(|wanted| one.iter().any(|part| part.position == wanted.position))
    };
    let candidates = unique_keys(connection, table)?
        .into_iter()
        .filter(|key| covers(&key.0, parts) && covers(parts, &key.0));
    // Of two, the one that ignores case would refuse a record that the other does not find.
    candidates.max_by_key(|key| key.0.iter().filter(|part| part.ignores_case).count()).ok_or_else(
        || {
            let fields: Vec<_> =
                parts.iter().map(|part| table.columns[part.position].name).collect();
            table.misdeclared(format!(
                "`upsert_by` needs `unique({})` in the definition",
                fields.join(", ")
            ))
        },
    )
}

#[derive(Debug)]
pub(crate) struct ForeignKey {
    pub(crate) child: String,
    pub(crate) parent: String,
    /// Each of the child's columns, with the parent's that it refers to.
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) on_delete: String,
}

impl ForeignKey {
    /// The tests, each after `AND`, that join the parent `p` to the child `c`.
    pub(crate) fn links(&self) -> String {
        let link =
            |(from, to): &(String, String)| format!(" AND p.{} = c.{}", quoted(to), quoted(from));
        self.columns.iter().map(link).collect()
    }
}

/// The foreign keys that lead from or to a table.
pub(crate) fn foreign_keys(connection: &Connection, table: &str) -> Result<Vec<ForeignKey>> {
    let sql = "
        SELECT key.seq, child.name, key.`table`, key.on_delete, key.`from`, coalesce(key.`to`,
            (SELECT name FROM pragma_table_info(key.`table`) WHERE pk = key.seq + 1), 'rowid')
        FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS key
        WHERE child.type = 'table' AND ? COLLATE NOCASE IN (child.name, key.`table`)
        ORDER BY child.name, key.id, key.seq";
    let mut keys: Vec<ForeignKey> = Vec::new();
    for (place, child, parent, on_delete, from, to) in
        rows(connection, sql, table, |row| row.try_into())?
    {
        match (keys.last_mut(), place) {
            (Some(key), 1_i64..) => key.columns.push((from, to)),
            _ => keys.push(ForeignKey { child, parent, columns: vec![(from, to)], on_delete }),
        }
    }
    Ok(keys)
}

fn rows<T>(
    connection: &Connection,
    sql: &str,
    name: &str,
    read: impl FnMut(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    Ok(connection.prepare_cached(sql)?.query_map([name], read)?.collect::<Result<_, _>>()?)
}
