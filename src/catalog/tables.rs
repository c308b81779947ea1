//! The host's tables, as the file itself describes them.

use rusqlite::Connection;

use super::recorded::Recorded;
use crate::database::{Access, Database, quoted};
use crate::error::Result;

pub(super) const HOSTS_TABLES: &str = "
    SELECT name FROM main.sqlite_schema WHERE type = 'table' AND rootpage > 0
    AND lower(name) NOT IN ('users', 'elements')
    AND lower(name) NOT GLOB 'tablekeep_*' AND name NOT GLOB 'sqlite_*'
    AND name NOT GLOB '_litestream_*' ORDER BY name";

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
    /// Litestream's, and virtual tables.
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
    let mut fields = field_infos(connection, &name)?;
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

pub(crate) fn field_infos(connection: &Connection, table: &str) -> Result<Vec<FieldInfo>> {
    let sql = "SELECT name, type, NOT (`notnull` OR pk) FROM pragma_table_xinfo(?, 'main')";
    let field = |row: &rusqlite::Row<'_>| {
        Ok(FieldInfo { name: row.get(0)?, type_name: row.get(1)?, is_optional: row.get(2)? })
    };
    Ok(connection.prepare(sql)?.query_map([table], field)?.collect::<Result<_, _>>()?)
}
