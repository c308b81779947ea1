//! Inserts many records with one statement, which saves most of what a statement costs.

use rusqlite::CachedStatement;
use rusqlite::types::ValueRef;

use super::loader::{Loader, row};
use crate::database::bind;
use crate::error::{Error, Result};
use crate::query::sql::Sql;
use crate::record::KEY;
use crate::transfer::import::parked::Parked;
use crate::transfer::import::rules::Ruling;
use crate::transfer::import::stage::BATCH;

impl<'a> Loader<'a, '_> {
    /// The statement for a whole batch, unless each record must be watched on its own.
    pub(super) fn batch_insert(&self, is_bare: bool) -> Option<CachedStatement<'a>> {
        let destination = self.destination;
        if !is_bare || destination.quirks.refers_to_itself || self.orphans.is_some() {
            return None;
        }
        // A very wide table has more values in a batch than a statement takes.
        Sql::insert(destination.table, destination.quirks, &destination.defaults, BATCH)
            .prepare(self.connection, &[])
            .ok()
    }

    /// Says whether it has written the batch. If any record has a fault it writes none, and leaves
    /// it to single inserts to say which.
    pub(super) fn insert_batch(
        &mut self,
        insert: &mut CachedStatement<'_>,
        batch: &[Parked<'_>],
    ) -> Result<bool> {
        let last_key = self.last_key;
        let Some(keys) = self.insert_rows(insert, batch)? else {
            // The single inserts give the same keys out again.
            self.last_key = last_key;
            return Ok(false);
        };
        for (parked, key) in batch.iter().zip(keys) {
            self.report.added += 1;
            self.after(parked, key, true)?;
        }
        Ok(true)
    }

    /// The keys of the new rows, if the batch is a whole one and has no fault.
    fn insert_rows<'v>(
        &mut self,
        insert: &mut CachedStatement<'_>,
        batch: &[Parked<'v>],
    ) -> Result<Option<Vec<ValueRef<'v>>>> {
        if batch.len() < BATCH {
            return Ok(None);
        }
        let mut keys = Vec::with_capacity(BATCH);
        for parked in batch {
            if self.lacked_by(parked).is_some()
                || matches!(self.before(parked, None)?, Ruling::Object(_))
            {
                return Ok(None);
            }
            let Ok(key) = self.key_or_next(parked, parked.cells[KEY]) else { return Ok(None) };
            keys.push(key);
        }
        let rows = batch.iter().zip(&keys);
        bind(insert, rows.flat_map(|(parked, &key)| row(parked, key, &self.defaults)))?;
        match insert.raw_execute().map_err(Error::from) {
            Err(Error::Constraint(_) | Error::Duplicate(_)) => Ok(None),
            outcome => outcome.map(|_| Some(keys)),
        }
    }
}
