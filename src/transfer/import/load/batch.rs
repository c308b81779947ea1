//! Inserts many records with one statement, which saves most of what a statement costs.

use rusqlite::CachedStatement;

use super::{Loader, row};
use crate::collection::sql::{Sql, bind};
use crate::collection::table::KEY;
use crate::error::{Error, Result};
use crate::transfer::import::stage::{BATCH, Parked};

impl<'a> Loader<'a> {
    /// The statement for a whole batch, unless each record must be watched on its own.
    pub(super) fn batch_insert(&self, is_bare: bool) -> Option<CachedStatement<'a>> {
        let target = self.target;
        if !is_bare || target.traits.refers_to_itself || self.orphans.is_some() {
            return None;
        }
        // A very wide table has more values in a batch than a statement takes.
        Sql::insert(target.table, target.traits, &target.defaults, BATCH)
            .prepare(self.link, &[])
            .ok()
    }

    /// Says whether it has written the batch. If any record has a fault it writes none, and leaves
    /// it to single inserts to say which.
    pub(super) fn insert_batch(
        &mut self,
        insert: &mut CachedStatement<'_>,
        batch: &[Parked<'_>],
    ) -> Result<bool> {
        if batch.len() < BATCH {
            return Ok(false);
        }
        let last_key = self.last_key;
        let mut keys = Vec::with_capacity(BATCH);
        for parked in batch {
            let is_sound = self.lacked_by(parked).is_none()
                && self.rules.objection(self.link, parked)?.is_none();
            keys.extend(self.key_or_next(parked, parked.cells[KEY]).ok().filter(|_| is_sound));
        }
        let rows = batch.iter().zip(&keys);
        let is_written = keys.len() == BATCH && {
            bind(insert, rows.clone().flat_map(|(parked, &key)| row(parked, key, &self.defaults)))?;
            match insert.raw_execute().map_err(Error::from) {
                Err(Error::Constraint(_) | Error::Duplicate(_)) => false,
                outcome => outcome.map(|_| true)?,
            }
        };
        if !is_written {
            self.last_key = last_key;
            return Ok(false);
        }
        for (parked, &key) in rows {
            self.report.added += 1;
            self.rules.written(self.link, parked, key, true, self.report)?;
        }
        Ok(true)
    }
}
