//! Remembers which rows a seed has added, and removes those that a later one no longer has.

use std::marker::PhantomData;
use std::rc::Rc;

use rusqlite::types::ValueRef;

use super::import::{ImportReport, Load};
use super::seeded_rows::SeededRows;
use crate::collection::blame::{Attempted, blame};
use crate::collection::sql::{Sql, quoted};
use crate::collection::table::KEY;
use crate::collection::types::SqlValue;
use crate::collection::{Collection, Record, highest_key, schema};
use crate::error::Result;

/// Rows go first, which frees their unique values, unless the seed may yet move others off them.
pub(super) fn write<R: Record>(mut load: Load<'_, '_>, prunes: bool) -> Result<ImportReport> {
    let mut tracking = SeededRows(R::table());
    tracking.watch(load.connection)?;
    if !prunes {
        return load.write(&mut tracking);
    }
    if Collection::<R>::quirks(load.connection)?.refers_to_itself {
        let report = load.write(&mut tracking)?;
        return Ok(ImportReport { removed: Tracking::<R>::prune(&mut load)?, ..report });
    }
    let removed = Tracking::<R>::prune(&mut load)?;
    Ok(ImportReport { removed, ..load.write(&mut tracking)? })
}

struct Tracking<R>(PhantomData<R>);

impl<R: Record> Tracking<R> {
    fn prune(load: &mut Load<'_, '_>) -> Result<u64> {
        let (connection, table) = (load.connection, R::table());
        let (uniques, mut keys) = (schema::unique_keys(connection, table)?, Vec::<SqlValue>::new());
        load.for_each_record(|parked| {
            // A record that gives no key picks its row by another unique value.
            for unique in &uniques[..if parked.value(KEY).is_some() { 1 } else { uniques.len() }] {
                let value = unique
                    .0
                    .iter()
                    .map(|part| parked.value(part.position).unwrap_or(ValueRef::Null));
                let mut holder =
                    Sql::holder(table, unique).prepare(connection, &value.collect::<Vec<_>>())?;
                if let Some(row) = holder.raw_query().next()? {
                    keys.push(row.get(0)?);
                }
            }
            Ok(())
        })?;
        highest_key::remember(connection, table, Collection::<R>::quirks(connection)?)?;
        let (key, kept) = (quoted(table.columns[KEY].name), Rc::new(keys));
        let delete = format!(
            "DELETE FROM {} WHERE {key} NOT IN rarray(?2)
             AND {key} IN (SELECT row_key FROM tablekeep_seeded_rows WHERE table_name = ?1)",
            quoted(table.name)
        );
        let removed = connection.execute(&delete, (table.name, &kept));
        let removed = removed
            .map_err(|error| blame(connection, table, Attempted::Delete(None), error.into()))?;
        SeededRows(table).forget_deleted(connection)?;
        Ok(removed as u64)
    }
}
