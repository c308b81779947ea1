//! Times of last use. They wait neither for another writer nor for the disk, and are kept in memory
//! until they can be written.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use rusqlite::Connection;

use crate::error::Result;

/// A row whose use is noted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct UsedRow {
    /// An `UPDATE` that takes the time and the id, so that it cannot bring back a row that has gone.
    pub(crate) update: &'static str,
    pub(crate) id: i64,
}

#[derive(Debug, Default)]
pub(crate) struct LastUses {
    times: Mutex<HashMap<UsedRow, i64>>,
    /// Spares every write the lock.
    has_any: AtomicBool,
}

impl LastUses {
    pub(super) fn has_any(&self) -> bool {
        self.has_any.load(Ordering::Relaxed)
    }

    /// The time that is still to be written for this row.
    pub(crate) fn get(&self, row: UsedRow) -> Option<i64> {
        self.has_any().then(|| self.times.lock().get(&row).copied())?
    }

    /// Writes the times, and returns them to be [settled](Self::settle) once that is committed.
    pub(crate) fn write(&self, connection: &Connection) -> Result<HashMap<UsedRow, i64>> {
        let times = self.times.lock().clone();
        for (row, time) in &times {
            connection.prepare_cached(row.update)?.execute([time, &row.id])?;
        }
        Ok(times)
    }

    pub(super) fn keep(&self, row: UsedRow, time: i64) {
        let mut times = self.times.lock();
        times.insert(row, time);
        self.has_any.store(true, Ordering::Relaxed);
    }

    pub(super) fn settle(&self, written: &HashMap<UsedRow, i64>) {
        let mut times = self.times.lock();
        times.retain(|row, time| written.get(row) != Some(time));
        self.has_any.store(!times.is_empty(), Ordering::Relaxed);
    }

    pub(super) fn clear(&self) {
        let all = self.times.lock().clone();
        self.settle(&all);
    }
}
