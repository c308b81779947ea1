//! What importing accounts adds to the importer: addresses and passwords.

use std::io::Read;
use std::num::NonZero;
use std::thread;

use parking_lot::Mutex;

use super::email;
use super::passwords::LOWEST_COST;
use super::row::{EMAIL, PASSWORD_HASH};
use super::{Password, User};
use crate::collection::types::Cell;
use crate::collection::{Collection, Record};
use crate::database::Source;
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::transfer::import::{Draft, Finish, ImportOptions, ImportReport, Staged};

/// Accepts accounts whose passwords are already hashed.
pub(super) const HASHED_ONLY: Finish<'_> =
    Finish { batch: 1, apply: &|drafts| finish(drafts, None) };

/// Importing accounts.
impl<S: Source> Collection<User, S> {
    /// Imports accounts with their bcrypt hashes, all or nothing, in bounded memory.
    ///
    /// The policy's rules for addresses and passwords do not apply. The
    /// [guide](crate::guide::import_export) lists the accepted forms and the limits.
    ///
    /// # Errors
    /// [`Error::Import`] with the place and cause; [`Error::UnknownField`] for a mapping to no
    /// field; [`Error::InsideTransaction`] if asked to hash within one; or a [storage error](Error).
    pub fn import(&self, json: impl Read, mut options: ImportOptions<'_>) -> Result<ImportReport> {
        // A dry run keeps no hash, so the cheapest will do.
        let cost = if options.dry_run { LOWEST_COST } else { self.settings.cost };
        let hash = |drafts: &mut [Draft]| finish(drafts, Some(cost));
        let finish = if options.hash_plaintext {
            self.source.refuse_inside_transaction()?;
            Password::check_cost(self.settings.cost)?;
            Finish { batch: 4 * cores(), apply: &hash }
        } else {
            HASHED_ONLY
        };
        let staged = Staged::read(User::table(), json, &mut options, &finish)?;
        self.load(staged, options, |_| Ok(true))
    }
}

fn finish(drafts: &mut [Draft], hash_at_cost: Option<u32>) -> Result<()> {
    for draft in &mut *drafts {
        check(draft, hash_at_cost.is_some()).map_err(|error| draft.locate(error))?;
    }
    hash_at_cost.map_or(Ok(()), |cost| hash_on_all_cores(drafts, cost))
}

fn check(draft: &mut Draft, may_hash: bool) -> Result<(), ImportError> {
    if let Some(Cell::Text(address)) = &mut draft.cells[EMAIL] {
        let normalized = email::normalize(address);
        email::split(&normalized)
            .map_err(|problem| ImportError::new(problem.to_string()).in_field("email"))?;
        if normalized != *address {
            *address = normalized.into();
        }
    }
    let Some(Cell::Blob(plaintext)) = &draft.cells[PASSWORD_HASH] else { return Ok(()) };
    let refusal = match Password::check_storable(&String::from_utf8_lossy(plaintext)) {
        _ if !may_hash => {
            ImportError::new("is not a bcrypt hash").with_hint(ImportHint::HashPlaintext)
        }
        Err(Error::PasswordTooLong) => ImportError::new("is over the 71 bytes that can be hashed"),
        Err(_) => ImportError::new("has a NUL character, which cannot be hashed"),
        Ok(()) => return Ok(()),
    };
    Err(refusal.in_field("password"))
}

fn hash_on_all_cores(drafts: &mut [Draft], cost: u32) -> Result<()> {
    let passwords = drafts.iter_mut().filter_map(|draft| draft.cells[PASSWORD_HASH].as_mut());
    let plaintexts: Vec<_> = passwords.filter(|cell| matches!(cell, Cell::Blob(_))).collect();
    let helper_count = plaintexts.len().min(cores()).saturating_sub(1);
    let queue = Mutex::new(plaintexts);
    let next = || queue.lock().pop();
    let work = || -> Result<()> {
        while let Some(cell) = next() {
            if let Cell::Blob(plaintext) = cell {
                let password = Password::with_cost(&String::from_utf8_lossy(plaintext), cost)?;
                *cell = Cell::Text(password.hash().into());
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

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}
