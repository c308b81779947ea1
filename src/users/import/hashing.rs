//! Hashing the plaintext passwords of a batch of records.

use std::num::NonZero;
use std::thread;

use parking_lot::Mutex;

use crate::error::Result;
use crate::record::types::SqlValue;
use crate::transfer::import::OwnedRecord;
use crate::users::account::table::PASSWORD_HASH;
use crate::users::passwords::Password;

pub(super) fn hash_on_all_cores(records: &mut [OwnedRecord], cost: u32) -> Result<()> {
    let passwords = records.iter_mut().filter_map(|record| record.cells[PASSWORD_HASH].as_mut());
    let plaintexts: Vec<_> = passwords.filter(|cell| matches!(cell, SqlValue::Blob(_))).collect();
    let helper_count = plaintexts.len().min(cores()).saturating_sub(1);
    let queue = Mutex::new(plaintexts);
    let next = || queue.lock().pop();
    let work = || -> Result<()> {
        while let Some(cell) = next() {
            if let SqlValue::Blob(plaintext) = cell {
                let password = Password::with_cost(&String::from_utf8_lossy(plaintext), cost)?;
                *cell = SqlValue::Text(password.hash().into());
            }
        }
        Ok(())
    };
    thread::scope(|scope| {
        // A helper that cannot be started leaves its share to the others.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (0..helper_count).filter_map(spawn).collect();
        work()?;
        helpers.into_iter().try_for_each(|helper| {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}

pub(super) fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}
