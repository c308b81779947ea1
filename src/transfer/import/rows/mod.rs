//! The second stage of an import: parked records become rows, under the write lock.

mod batch;
mod bulk;
mod claims;
pub(crate) mod duplicates;
mod loader;
mod orphans;
mod rivals;

use super::Pending;
use super::parked::Parked;
use super::report::{ImportProgress, ImportReport, PROGRESS_STEP};
use super::rules::Rules;
use crate::collection::highest_key;
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::query::sql::Sql;
use crate::record::types::SqlValue;
use claims::Claims;
use loader::Loader;

/// The records of a file, and the transaction that they are to be written in.
pub(crate) struct Load<'a, 'o> {
    pub(crate) connection: &'a PooledConnection,
    pub(crate) pending: &'a mut Pending<'o>,
}

impl Load<'_, '_> {
    pub(crate) fn for_each_record(
        &mut self,
        mut visit: impl FnMut(&Parked<'_>) -> Result<()>,
    ) -> Result<()> {
        self.pending.staged.for_each(|batch| batch.iter().try_for_each(&mut visit))
    }

    pub(crate) fn write(&mut self, rules: &mut dyn Rules) -> Result<ImportReport> {
        let (connection, Pending { staged, destination, options, problems }) =
            (self.connection, &mut *self.pending);
        let (table, total, mut report) = (destination.table, staged.count, staged.report.clone());
        let plan = rules.begin(connection, &mut report)?;
        let last_key: SqlValue =
            connection.query_row(&Sql::last_key(table).text, [], |row| row.get(0))?;
        let is_empty = last_key == SqlValue::Null;
        if destination.quirks.refers_to_itself {
            // A statement compiled while foreign keys were put off keeps its row when one then fails.
            connection.flush_prepared_statement_cache();
        }

        let destination = &*destination;
        let written =
            bulk::load_with(connection, destination, &plan, total, is_empty, |is_bare| {
                let mut loader = Loader::new(
                    connection,
                    destination,
                    rules,
                    &plan,
                    options.on_conflict,
                    is_empty,
                    &mut report,
                )?;
                if let Some(mut matched) = Claims::on(destination).filter(|_| !is_empty) {
                    staged.for_each(|batch| {
                        batch
                            .iter()
                            .try_for_each(|parked| loader.claim_rivals(parked, &mut matched))
                    })?;
                    matched.refuse_outside(connection, problems)?;
                }
                loader.last_key = loader.last_key.max(staged.highest_key);
                let mut batch_insert = loader.batch_insert(is_bare && problems.is_empty());
                let mut records = 0;
                staged.for_each(|batch| {
                    let is_written = match &mut batch_insert {
                        Some(insert) => loader.insert_batch(insert, batch)?,
                        None => false,
                    };
                    for parked in batch {
                        if !is_written && !problems.has_refused(parked.place.record) {
                            problems.check(loader.write(parked))?;
                            // A trigger's RAISE(ROLLBACK) ends a dry run's transaction, and so the run.
                            connection.require_transaction().map_err(|_| {
                                parked.refuse(ImportError::new("the import cannot go on"))
                            })?;
                        }
                        records += 1;
                        if records % PROGRESS_STEP == 0 || records == total {
                            options.report(ImportProgress::Writing { records, total });
                        }
                    }
                    Ok(())
                })?;
                loader
                    .orphans
                    .map_or(Ok(()), |orphans| orphans.refuse_remaining(connection, problems))?;
                Ok(loader.written)
            })?;
        written.map_or(Ok(()), |written| written.refuse_outside(connection, problems))?;
        if options.upload.new_keys {
            highest_key::remember(connection, table, destination.quirks)?;
        }
        Ok(report)
    }
}
