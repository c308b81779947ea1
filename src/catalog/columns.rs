//! A table's columns.

use rusqlite::Connection;

use super::objects::rows;
use crate::error::Result;
use crate::record::types::Kind;
use crate::record::{Column, Table};

pub(crate) struct StoredColumn {
    pub(crate) name: String,
    pub(super) declared_type: String,
    pub(super) not_null: bool,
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

/// The column by which a message names a row of a table, whatever its declaration says.
pub(crate) fn key_column(connection: &Connection, table: &str) -> Result<String> {
    let sql = "SELECT ifnull(min(name), '_rowid_') FROM pragma_table_info(?, 'main') WHERE pk = 1";
    Ok(connection.query_row(sql, [table], |row| row.get(0))?)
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
