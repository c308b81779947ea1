//! Records to rows: the second half of an import, under the write lock.

mod bulk;
mod checks;
mod duplicates;
mod loader;

use super::hooks::WriteHooks;
use super::pending::Pending;
use super::report::{ImportProgress, ImportReport, PROGRESS_STEP};
use crate::collection::highest_key;
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::query::sql::Sql;
use crate::record::KEY;
use crate::record::types::SqlValue;
use loader::Loader;

pub(crate) use duplicates::{refuse_duplicates, unique_value};

/// Call it inside a transaction, and roll that back if it fails.
pub(crate) fn write(
    connection: &PooledConnection,
    pending: &mut Pending<'_>,
    hooks: &mut dyn WriteHooks,
) -> Result<ImportReport> {
    let Pending { destination, records, report, problems, progress } = pending;
    let (table, total) = (destination.table, records.count);
    let plan = hooks.begin(connection)?;
    let last_key: SqlValue =
        connection.query_row(&Sql::last_key(table).text, [], |row| row.get(0))?;
    let is_empty = last_key == SqlValue::Null;
    if destination.quirks.refers_to_itself {
        // A statement compiled while foreign keys were put off keeps its row when one then fails.
        connection.flush_prepared_statement_cache();
    }

    let mut loader = Loader::new(connection, destination, hooks, &plan, is_empty, report.clone())?;
    loader.last_key = loader.last_key.max(records.highest_key);
    if !is_empty {
        loader.refuse_matches_outside_view(records, problems)?;
    }
    bulk::speed_up(connection, destination, &plan, total, is_empty, |allows_batches| {
        let mut batch_insert = loader.batch_insert(allows_batches && problems.is_empty());
        let mut done = 0;
        records.for_each_batch(|batch| {
            let is_written = match &mut batch_insert {
                Some(insert) => loader.insert_batch(insert, batch)?,
                None => false,
            };
            for record in batch {
                if !is_written && !problems.has_refused(record.place.record) {
                    problems.check(loader.write(record))?;
                    // A trigger's RAISE(ROLLBACK) ends a dry run's transaction, and so the run.
                    let has_ended = |_| record.refuse(ImportError::new("the import cannot go on"));
                    connection.require_transaction().map_err(has_ended)?;
                }
                done += 1;
                if done % PROGRESS_STEP == 0 || done == total {
                    progress.report(ImportProgress::Writing { records: done, total });
                }
            }
            Ok(())
        })
    })?;

    let report = loader.finish(problems)?;
    if destination.presets.has(KEY) {
        highest_key::remember(connection, table, destination.quirks)?;
    }
    Ok(report)
}
