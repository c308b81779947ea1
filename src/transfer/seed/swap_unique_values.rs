//! Lets a seed move unique values between rows.
//!
//! SQLite checks a unique index at each row, so two rows cannot simply swap values. Deleting and
//! adding them again would take their children along. They get random values for a moment instead.

use rusqlite::types::{ToSqlOutput, ValueRef};

use crate::catalog::{self, StoredIndex};
use crate::database::{PooledConnection, quoted};
use crate::error::{Error, Result};
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};
use crate::transfer::import::{ImportReport, Pending, WriteHooks, rows};

/// A field of a stored row that is about to lose its value.
struct ChangingField {
    row: SqlValue,
    position: usize,
}

/// Like [`rows::write`], but only the end result has to be unique. The rows that are `leaving` give
/// up their values too, and the caller must delete them afterwards.
pub(super) fn write_with_swaps(
    connection: &PooledConnection,
    pending: &mut Pending<'_>,
    hooks: &mut dyn WriteHooks,
    leaving: &[SqlValue],
) -> Result<ImportReport> {
    let table = pending.destination.table;
    let mut indexes = catalog::indexes(connection, table)?;
    indexes.retain(|index| index.is_unique);
    if indexes.is_empty() {
        return rows::write(connection, pending, hooks);
    }
    let has_put_keys_off =
        || connection.pragma_query_value(None, "defer_foreign_keys", |row| row.get::<_, bool>(0));

    // The plain way comes first, so that the program's triggers see random values only at need.
    let had_put_keys_off = has_put_keys_off()?;
    connection.execute_batch("SAVEPOINT tablekeep_plain")?;
    let refusal = match rows::write(connection, pending, hooks) {
        Err(refusal @ Error::Import(_)) if !connection.is_autocommit() => refusal,
        outcome => {
            let report = outcome?;
            connection.execute_batch("RELEASE tablekeep_plain")?;
            return Ok(report);
        }
    };
    connection.execute_batch("ROLLBACK TO tablekeep_plain; RELEASE tablekeep_plain")?;

    let creates = drop_hidden_keys(connection, &mut indexes)?;
    let changing = changing_fields(connection, pending, &indexes, hooks, leaving)?;
    if creates.is_empty() && changing.is_empty() {
        return Err(refusal);
    }
    match randomize(connection, table, &changing) {
        Err(Error::Constraint(_) | Error::Duplicate(_)) => return Err(refusal),
        outcome => outcome?,
    }
    pending.destination.uniques.retain(|key| key.condition.is_none());
    pending.destination.checks_deferred_keys |= has_put_keys_off()? && !had_put_keys_off;
    let report = rows::write(connection, pending, hooks)?;
    creates.iter().try_for_each(|create| connection.execute_batch(create))?;
    Ok(report)
}

/// Drops the indexes that are partial or on expressions, in which no value is sure to be free.
/// Returns the SQL that makes them again.
fn drop_hidden_keys(
    connection: &PooledConnection,
    indexes: &mut Vec<StoredIndex>,
) -> Result<Vec<String>> {
    let mut creates = Vec::new();
    for index in std::mem::take(indexes) {
        let create = catalog::definition(connection, &index.name)?;
        if index.plain_parts().is_some() || create.is_empty() || connection.is_busy() {
            indexes.push(index);
        } else {
            connection.execute_batch(&format!("DROP INDEX {}", quoted(&index.name)))?;
            creates.push(create);
        }
    }
    Ok(creates)
}

fn changing_fields(
    connection: &PooledConnection,
    Pending { records, destination, .. }: &mut Pending<'_>,
    indexes: &[StoredIndex],
    hooks: &mut dyn WriteHooks,
    leaving: &[SqlValue],
) -> Result<Vec<ChangingField>> {
    let (table, mut changing) = (destination.table, Vec::new());
    let (name, key) = (quoted(table.name), quoted(table.columns[KEY].name));
    let parts = || indexes.iter().flat_map(|index| index.parts.iter().flatten());
    for position in (1..table.columns.len()).filter(|&at| parts().any(|part| part.position == at)) {
        let column = quoted(table.columns[position].name);
        let mut other_value = connection.prepare(&format!(
            "SELECT {key} FROM {name} WHERE {key} = ? AND {column} NOT NULL AND {column} IS NOT ? COLLATE BINARY"
        ))?;
        let mut note = |row: ValueRef<'_>, new: ValueRef<'_>| -> Result<()> {
            if let Some(found) = other_value.query([row, new].map(ToSqlOutput::Borrowed))?.next()? {
                changing.push(ChangingField { row: found.get(0)?, position });
            }
            Ok(())
        };
        leaving.iter().try_for_each(|row| note(row.into(), ValueRef::Null))?;
        records.for_each(|record| {
            let Some(row) = record.value(KEY) else { return Ok(()) };
            let update = hooks.matched(connection, record, row)?;
            destination.new_value(record, position, update).map_or(Ok(()), |new| note(row, new))
        })?;
    }
    Ok(changing)
}

/// The random values need pass no CHECK or foreign key. The real ones will.
fn randomize(
    connection: &PooledConnection,
    table: &Table,
    changing: &[ChangingField],
) -> Result<()> {
    let changes = |owner: &str, column: &str| {
        let position =
            table.column_named(column).filter(|_| owner.eq_ignore_ascii_case(table.name));
        changing.iter().any(|field| Some(field.position) == position)
    };
    if catalog::foreign_keys(connection, table.name)?.iter().any(|key| {
        key.columns.iter().any(|(from, to)| changes(&key.child, from) || changes(&key.parent, to))
    }) {
        // This lasts until the transaction ends. Switching it off would forget the violations.
        connection.execute_batch("PRAGMA defer_foreign_keys = ON")?;
    }
    connection.execute_batch("PRAGMA ignore_check_constraints = ON")?;
    let _restore = connection.on_exit("PRAGMA ignore_check_constraints = OFF");
    let (name, key) = (quoted(table.name), quoted(table.columns[KEY].name));
    for ChangingField { row, position } in changing {
        let column = &table.columns[*position];
        let (field, sql_type) = (quoted(column.name), column.kind.sql_type());
        let sql = format!(
            "UPDATE {name} SET {field} = CAST(abs(random() >> 1) AS {sql_type}) WHERE {key} = ?"
        );
        connection.prepare_cached(&sql)?.execute([row])?;
    }
    Ok(())
}
