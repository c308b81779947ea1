//! Finds the fields at fault where SQLite's message names none.

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, ffi, params_from_iter};

use crate::catalog;
use crate::catalog::{Clause, ForeignKey, TableSql};
use crate::database::quoted;
use crate::error::{Error, Result, is_foreign_key, message_of, naming_fields};
use crate::record::Table;

/// A write that failed.
#[derive(Clone, Copy)]
pub(crate) enum Attempted<'a> {
    /// These values, by position.
    Write(&'a [(usize, ValueRef<'a>)]),
    /// The row with this key, or else some rows.
    Delete(Option<ValueRef<'a>>),
}

/// Adds the fields at fault to a constraint's error, as far as they can be found.
pub(crate) fn name_fields_at_fault(
    connection: &Connection,
    table: &Table,
    attempted: Attempted<'_>,
    error: Error,
) -> Error {
    let names = match &error {
        _ if is_foreign_key(&error) => broken_keys(connection, table, attempted),
        Error::Duplicate(cause) | Error::Constraint(cause) => {
            named_in_rule(connection, table, message_of(cause))
        }
        _ => return error,
    };
    naming_fields(error, names.unwrap_or_default())
}

/// What a write gives if a trigger's `RAISE(IGNORE)` has called it off.
pub(crate) fn cancelled_by_trigger() -> Error {
    Error::constraint(ffi::SQLITE_CONSTRAINT_TRIGGER, "a trigger has called the change off")
}

fn broken_keys(
    connection: &Connection,
    table: &Table,
    attempted: Attempted<'_>,
) -> Result<Vec<String>> {
    let is_ours = |name: &str| name.eq_ignore_ascii_case(table.name);
    let mut names = Vec::new();
    for key in catalog::foreign_keys(connection, table.name)? {
        let is_broken = match attempted {
            Attempted::Write(values) => {
                is_ours(&key.child) && lacks_parent(connection, table, &key, values)?
            }
            Attempted::Delete(row) => {
                is_ours(&key.parent)
                    && matches!(&*key.on_delete, "NO ACTION" | "RESTRICT")
                    && has_child(connection, table, &key, row)?
            }
        };
        if is_broken {
            names.extend(key.columns.iter().map(|(from, _)| format!("{}.{from}", key.child)));
        }
    }
    Ok(names)
}

/// Whether these values give all of a foreign key, and no row of its parent has them.
pub(crate) fn lacks_parent(
    connection: &Connection,
    table: &Table,
    key: &ForeignKey,
    values: &[(usize, ValueRef<'_>)],
) -> Result<bool> {
    let given = |(from, _): &(String, String)| {
        let position = table.column_named(from)?;
        let &(_, value) =
            values.iter().find(|&&(at, value)| at == position && value != ValueRef::Null)?;
        Some(ToSqlOutput::Borrowed(value))
    };
    let Some(wanted) = key.columns.iter().map(given).collect::<Option<Vec<_>>>() else {
        return Ok(false);
    };
    let tests: String =
        key.columns.iter().map(|(_, to)| format!(" AND {} = ?", quoted(to))).collect();
    let sql = format!("SELECT 1 FROM {} WHERE 1{tests}", quoted(&key.parent));
    Ok(!connection.prepare_cached(&sql)?.exists(params_from_iter(wanted))?)
}

fn has_child(
    connection: &Connection,
    table: &Table,
    key: &ForeignKey,
    row: Option<ValueRef<'_>>,
) -> Result<bool> {
    let sql = format!(
        "SELECT 1 FROM {} AS p, {} AS c WHERE {}{}",
        quoted(&key.parent),
        quoted(&key.child),
        row.map_or("1".into(), |_| format!("p.{} = ?", quoted(table.columns[0].name))),
        key.links(),
    );
    Ok(connection.prepare(&sql)?.exists(params_from_iter(row.map(ToSqlOutput::Borrowed)))?)
}

/// The fields in the CHECK, or in the index on expressions, that the message names.
fn named_in_rule(connection: &Connection, table: &Table, message: &str) -> Result<Vec<String>> {
    let rule = if let Some(index) = message.strip_prefix("UNIQUE constraint failed: index '") {
        bracketed(&catalog::definition(connection, index.trim_end_matches('\''))?).into()
    } else if let Some(check) = message.strip_prefix("CHECK constraint failed: ") {
        let TableSql { columns, constraints, .. } =
            TableSql::parse(&catalog::definition(connection, table.name)?);
        let mut clauses = columns.iter().flat_map(|column| &column.clauses).chain(&constraints);
        let named = clauses.find(|it| it.keyword == "CHECK" && it.name.as_deref() == Some(check));
        named.map_or(check, Clause::bracketed).to_owned()
    } else {
        String::new()
    };
    Ok(fields_in(table, &rule))
}

/// The fields that a piece of SQL names outside its strings, each with its table.
pub(crate) fn fields_in(table: &Table, sql: &str) -> Vec<String> {
    let words = || sql.split('\'').step_by(2).flat_map(catalog::words);
    let is_named = |name: &&str| words().any(|word| word.eq_ignore_ascii_case(name));
    let fields = table.columns.iter().map(|column| column.name).filter(is_named);
    fields.map(|field| format!("{}.{field}", table.name)).collect()
}

/// What is inside the first pair of brackets.
fn bracketed(sql: &str) -> &str {
    let inside = sql.split_once('(').map_or("", |(_, inside)| inside);
    let mut depth = 1;
    let closes = |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    };
    inside.split(closes).next().unwrap_or_default()
}
