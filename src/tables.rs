//! The host's tables, as the file itself describes them.

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use crate::collection::check::{MOST_PROBLEMS, or_damage};
use crate::collection::define::recorded::Recorded;
use crate::collection::search::index::SearchIndex;
use crate::collection::sql::{cell_at, quoted};
use crate::database::{Access, Database};
use crate::error::Result;

const HOSTS_TABLES: &str = "
    SELECT name FROM main.sqlite_schema WHERE type = 'table' AND rootpage > 0
    AND lower(name) NOT IN ('users', 'elements')
    AND lower(name) NOT GLOB 'tablekeep_*' AND name NOT GLOB 'sqlite_*' ORDER BY name";

/// One of your tables, from [`Database::tables`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableInfo {
    /// Its name.
    pub name: String,
    /// The [version](crate::Definition::version) that it was last defined with, if any.
    pub version: Option<u32>,
    /// Its columns, in the table's order.
    pub fields: Vec<FieldInfo>,
    /// How many rows it has.
    pub rows: u64,
}

/// One column of a [`TableInfo`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldInfo {
    /// Its name.
    pub name: String,
    /// For people to read: the declared type, such as `Date`, or else the column's type in SQL.
    pub type_name: String,
    /// Whether it may be null.
    pub is_optional: bool,
}

impl Database {
    /// Lists your tables by name, whether `define` or SQL made them. It leaves out tablekeep's own,
    /// and virtual tables.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// db.migrate(|c| c.execute_batch("CREATE TABLE notes (text TEXT)"))?;
    /// let notes = &db.tables()?[0];
    /// assert_eq!((notes.name.as_str(), notes.version, notes.rows), ("notes", None, 0));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn tables(&self) -> Result<Vec<TableInfo>> {
        self.reading(|connection| {
            connection.snapshot(|| {
                let records = Recorded::all(connection)?;
                let mut select = connection.prepare(HOSTS_TABLES)?;
                let names = select.query_map([], |row| row.get(0))?;
                names.map(|name| describe(connection, name?, &records)).collect()
            })
        })
    }
}

fn describe(connection: &Connection, name: String, records: &[Recorded]) -> Result<TableInfo> {
    let record = records.iter().find(|record| record.name.eq_ignore_ascii_case(&name));
    let mut fields = columns(connection, &name)?;
    for declared in record.iter().flat_map(|record| &record.fields) {
        if let Some(field) =
            fields.iter_mut().find(|it| it.name.eq_ignore_ascii_case(&declared.name))
        {
            field.type_name = declared.shape.to_string();
            field.is_optional = declared.is_optional;
        }
    }
    let count = format!("SELECT count(*) FROM main.{}", quoted(&name));
    let rows = connection.query_row(&count, [], |row| row.get(0).map(i64::unsigned_abs))?;
    let version = record.map(|record| record.version).filter(|&version| version > 0);
    Ok(TableInfo { name, version, fields, rows })
}

fn columns(connection: &Connection, table: &str) -> Result<Vec<FieldInfo>> {
    let sql = "SELECT name, type, NOT (`notnull` OR pk) FROM pragma_table_xinfo(?, 'main')";
    let field = |row: &rusqlite::Row<'_>| {
        Ok(FieldInfo { name: row.get(0)?, type_name: row.get(1)?, is_optional: row.get(2)? })
    };
    Ok(connection.prepare(sql)?.query_map([table], field)?.collect::<Result<_, _>>()?)
}

/// The first values that do not fit what the file records of their fields.
pub(crate) fn misfits(connection: &Connection) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    for record in Recorded::all(connection)? {
        let damage = or_damage(scan(connection, &record, &mut problems).map(|()| Vec::new()))?;
        problems.extend(damage);
    }
    Ok(problems)
}

/// The search indexes that no longer match their tables, each with what is wrong.
pub(crate) fn stale_indexes(connection: &Connection) -> Result<Vec<(SearchIndex, String)>> {
    let mut stale = Vec::new();
    for record in Recorded::all(connection)? {
        let Some(index) = record.search_index(connection)? else { continue };
        let damage = or_damage(index.fault(connection).map(Vec::from_iter))?;
        stale.extend(damage.into_iter().next().map(|fault| (index, fault)));
    }
    Ok(stale)
}

/// The host is free to drop a table or a column by hand, so what is gone is passed over.
fn scan(connection: &Connection, record: &Recorded, problems: &mut Vec<String>) -> Result<()> {
    let table = &record.name;
    let stored = columns(connection, table)?;
    let is_stored = |name: &str| stored.iter().any(|it| it.name.eq_ignore_ascii_case(name));
    let fields: Vec<_> = record.fields.iter().filter(|field| is_stored(&field.name)).collect();
    if fields.is_empty() {
        return Ok(());
    }
    let key = "SELECT ifnull(min(name), '_rowid_') FROM pragma_table_info(?, 'main') WHERE pk = 1";
    let key: String = connection.query_row(key, [table], |row| row.get(0))?;
    let names: Vec<_> = fields.iter().map(|field| quoted(&field.name)).collect();
    let sql = format!("SELECT {}, {} FROM main.{}", quoted(&key), names.join(", "), quoted(table));
    let mut select = connection.prepare(&sql)?;
    let mut rows = select.query([])?;
    while problems.len() < MOST_PROBLEMS
        && let Some(row) = rows.next()?
    {
        for (field, position) in fields.iter().zip(1..) {
            if let Err(misfit) = field.shape.check(cell_at(row, position), field.is_optional) {
                let (key, field) = (in_words(cell_at(row, 0)), &field.name);
                problems.push(format!("row {key} of `{table}` cannot be read: `{field}` {misfit}"));
            }
        }
    }
    Ok(())
}

fn in_words(key: ValueRef<'_>) -> String {
    match key {
        ValueRef::Null => "null".into(),
        ValueRef::Integer(integer) => integer.to_string(),
        ValueRef::Real(float) => float.to_string(),
        ValueRef::Text(text) => format!("{:?}", String::from_utf8_lossy(text)),
        ValueRef::Blob(bytes) => format!("{bytes:?}"),
    }
}
