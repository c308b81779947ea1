//! What importing accounts adds to the importer.

mod blanks;
mod draft;
mod extras;
mod factor_keys;
mod hashing;
mod ignored_keys;
pub(crate) mod initializer;
mod key_reader;
mod keys_to_review;
mod known_keys;
mod options;
mod reading;
mod report;
mod status_keys;
mod systems;
mod values;
mod writing;

use std::io::Read;

use super::account::user::User;
use super::passwords::{LOWEST_COST, check_cost};
use crate::collection::Collection;
use crate::database::Source;
use crate::error::{Error, Result};
use crate::transfer::import::{ImportOptions, ImportReport};

pub(super) use reading::AccountImport;

/// Importing accounts.
impl<S: Source> Collection<User, S> {
    /// Imports accounts with their hashes from JSON or CSV, all or nothing, in bounded memory.
    ///
    /// The policy's rules for addresses and passwords do not apply. The
    /// [guide](crate::guide::import_export) lists the accepted forms and the limits.
    ///
    /// **By default an import ignores its view,** and may add or update any account.
    /// [`within_view`](ImportOptions::within_view) keeps it to the view.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # let hash = bcrypt::hash("plums on a slate roof", 4).unwrap();
    /// let csv = format!("name,email,password\nAda,ada@example.com,{hash}\n");
    /// assert_eq!(users.import(csv.as_bytes(), ImportOptions::new())?.added, 1);
    /// assert!(users.attempt_login("ada@example.com", "plums on a slate roof").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Import`](Error::Import) with the place and cause;
    /// [`UnknownField`](Error::UnknownField) for an option that names no field;
    /// [`InvalidValue`](Error::InvalidValue) for one that does not suit its field;
    /// [`InsideTransaction`](Error::InsideTransaction) if asked to hash within one; or a
    /// [storage error](Error).
    pub fn import(&self, input: impl Read, options: ImportOptions<'_>) -> Result<ImportReport> {
        options::refuse_fixed_logins(&options)?;
        let mut hooks = AccountImport::new(&options);
        if options.accounts.hash_plaintext {
            self.source.refuse_inside_transaction()?;
            check_cost(self.settings.policy.cost)?;
            // A dry run keeps no hash, so the cheapest will do.
            hooks.hashes_at_cost =
                Some(if options.dry_run { LOWEST_COST } else { self.settings.policy.cost });
        }
        match self.import_with(input, options, &mut hooks) {
            Ok(report) => Ok(ImportReport { accounts: hooks.counts, ..report }),
            Err(Error::Import(error)) => Err(hooks.without_risky_hints(error).into()),
            Err(other) => Err(other),
        }
    }
}
