//! Finds the stored rows that stand in the way of a change.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension, ffi};

use super::checks::Check;
use super::design::{Design, Index};
use super::rebuild::ColumnSource;
use crate::catalog;
use crate::collection::constraint_errors::fields_in;
use crate::database::{cell_at, quoted};
use crate::error::{Error, Result, message_of};
use crate::query::sql::literal;
use crate::record::types::{Kind, Misfit, SqlValue};
use crate::record::{Column, KEY, Table};

/// The first value in a column that the field at this position could not take. Nulls are passed over.
pub(super) fn first_misfit(
    connection: &Connection,
    table: &Table,
    position: usize,
    column: &str,
) -> Result<Option<String>> {
    let (field, column) = (&table.columns[position], quoted(column));
    let key = catalog::key_column(connection, table.name)?;
    let sql = format!(
        "SELECT {}, {column} FROM {} WHERE {column} NOT NULL",
        quoted(&key),
        quoted(table.name)
    );
    let mut select = connection.prepare(&sql)?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        if let Err(misfit) = require_fit(field, cell_at(row, 1)) {
            let key = table.key_as_json(cell_at(row, 0));
            return Ok(Some(format!("in row {key}, `{}` {misfit}", field.name)));
        }
    }
    Ok(None)
}

/// Fails unless the field reads this value as it is.
pub(super) fn require_fit(field: &Column, value: ValueRef<'_>) -> Result<(), Misfit> {
    match value {
        ValueRef::Integer(whole)
            if field.kind == Kind::Float && whole as f64 as i128 != whole.into() =>
        {
            Err("would be rounded".into())
        }
        value => (field.accepts)(value),
    }
}

pub(super) fn is_all_null(connection: &Connection, table: &Table, column: &str) -> Result<bool> {
    let sql = format!("SELECT 1 FROM {} WHERE {} NOT NULL", quoted(table.name), quoted(column));
    Ok(!connection.prepare(&sql)?.exists([])?)
}

/// The key, as JSON, of the first row that passes a test.
pub(super) fn first_key(
    connection: &Connection,
    table: &Table,
    test: &str,
) -> Result<Option<String>> {
    let sql = format!(
        "SELECT {} FROM {} WHERE {test}",
        quoted(table.columns[KEY].name),
        quoted(table.name)
    );
    let key: Option<SqlValue> = connection.query_row(&sql, [], |row| row.get(0)).optional()?;
    Ok(key.map(|key| table.key_as_json((&key).into())))
}

/// Names two rows that keep a unique index from being made.
pub(super) fn duplicates(connection: &Connection, design: &Design, index: &Index) -> Result<Error> {
    let (table, key) = (design.table, quoted(design.table.columns[KEY].name));
    let fields = || index.parts.iter().map(|part| table.columns[part.position].name);
    let sql = format!(
        "SELECT min({key}), max({key}) FROM {} WHERE {}{} GROUP BY {} HAVING count(*) > 1",
        quoted(table.name),
        index.condition.as_deref().unwrap_or("1"),
        fields().map(|name| format!(" AND {} NOT NULL", quoted(name))).collect::<String>(),
        design.index_terms(index)
    );
    let [one, other] = connection
        .query_row(&sql, [], |row| Ok([0, 1].map(|at| table.key_as_json(cell_at(row, at)))))?;
    let names: Vec<_> = fields().map(|name| format!("{}.{name}", table.name)).collect();
    let message =
        format!("UNIQUE constraint failed (rows {one} and {other} share it): {}", names.join(", "));
    Ok(Error::constraint(ffi::SQLITE_CONSTRAINT_UNIQUE, message))
}

/// Fails if a column of this table, or of one that refers to it, names a row that is not there.
pub(super) fn require_parents(connection: &Connection, child: &str, column: &str) -> Result<()> {
    let sql = "SELECT orphan.rowid, orphan.parent FROM pragma_foreign_key_check(?1) AS orphan
               JOIN pragma_foreign_key_list(?1) AS key ON key.id = orphan.fkid WHERE key.`from` = ?2 COLLATE NOCASE";
    let found: Option<(Option<i64>, String)> =
        connection.query_row(sql, [child, column], |row| row.try_into()).optional()?;
    let Some((rowid, parent)) = found else { return Ok(()) };
    let key = catalog::key_column(connection, child)?;
    let sql = format!("SELECT quote({}) FROM {} WHERE rowid = ?", quoted(&key), quoted(child));
    let key: String =
        connection.query_row(&sql, [rowid], |row| row.get(0)).unwrap_or_else(|_| "?".into());
    let message = format!(
        "FOREIGN KEY constraint failed (row {key} of `{child}` refers to a missing row of `{parent}`): {child}.{column}"
    );
    Err(Error::constraint(ffi::SQLITE_CONSTRAINT_FOREIGNKEY, message))
}

/// If copying the rows from these sources has failed on a check, the same error with the first such row.
pub(super) fn broken_check(
    connection: &Connection,
    design: &Design,
    sources: &[ColumnSource],
    failure: &Error,
) -> Result<Option<Error>> {
    let (table, Error::Constraint(cause)) = (design.table, failure) else { return Ok(None) };
    let stored = catalog::columns(connection, table)?;
    let value = |(column, default): (&Column, &Option<SqlValue>)| {
        let value = match sources.iter().find(|source| source.column == column.name) {
            Some(source) => source.value.clone(),
            None if catalog::find(&stored, column).is_some() => quoted(column.name),
            None => default.as_ref().map_or("NULL".into(), literal),
        };
        format!("{value} AS {}", quoted(column.name))
    };
    let columns: Vec<_> = table.columns.iter().zip(&design.defaults).map(value).collect();
    let rows = format!("(SELECT {} FROM {})", columns.join(", "), quoted(table.name));
    for Check { name, condition } in
        design.checks.iter().filter(|it| message_of(cause).ends_with(&it.name))
    {
        let sql = format!(
            "SELECT {} FROM {rows} WHERE {condition} IS NOT 1",
            quoted(table.columns[KEY].name)
        );
        if let Some(key) = connection
            .query_row(&sql, [], |row| Ok(table.key_as_json(cell_at(row, 0))))
            .optional()?
        {
            let message = format!(
                "CHECK constraint failed (row {key} breaks `{name}`): {}",
                fields_in(table, condition).join(", ")
            );
            return Ok(Some(Error::constraint(ffi::SQLITE_CONSTRAINT_CHECK, message)));
        }
    }
    Ok(None)
}
