//! Examines a host's tables by what the file records of them, without their Rust types.

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use crate::catalog;
use crate::catalog::{Recorded, field_infos};
use crate::collection::check::{MOST_PROBLEMS, or_damage};
use crate::database::{Access, Database, cell_at, quoted};
use crate::error::Result;
use crate::search::SearchIndex;

/// The first values that do not fit what the file records of their fields.
pub(super) fn misfits(connection: &Connection) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    for record in Recorded::all(connection)? {
        let damage = or_damage(scan(connection, &record, &mut problems).map(|()| Vec::new()))?;
        problems.extend(damage);
    }
    Ok(problems)
}

/// The tables that SQL has renamed, and that no program has declared since.
pub(super) fn renamed(connection: &Connection) -> Result<Vec<String>> {
    let renamed = catalog::renamed_by_sql(connection, &Recorded::all(connection)?)?;
    Ok(renamed.iter().map(ToString::to_string).collect())
}

/// The tables whose search indexes would give wrong hits, each with what is wrong.
pub(super) fn faulty_indexes(
    database: &Database,
    complaints: &[String],
) -> Result<Vec<(String, String)>> {
    database.reading(|connection| {
        connection.snapshot(|| {
            let mut faults = Vec::new();
            for record in Recorded::all(connection)? {
                let Some(index) = SearchIndex::of(connection, &record)? else { continue };
                faults
                    .extend(index.fault(connection, complaints)?.map(|fault| (record.name, fault)));
            }
            Ok(faults)
        })
    })
}

/// The host is free to drop a table or a column by hand, so what is gone is passed over.
fn scan(connection: &Connection, record: &Recorded, problems: &mut Vec<String>) -> Result<()> {
    let table = &record.name;
    let stored = field_infos(connection, table)?;
    let is_stored = |name: &str| stored.iter().any(|it| it.name.eq_ignore_ascii_case(name));
    let fields: Vec<_> = record.fields.iter().filter(|field| is_stored(&field.name)).collect();
    if fields.is_empty() {
        return Ok(());
    }
    let key = catalog::key_column(connection, table)?;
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
