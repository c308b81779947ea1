//! What only an import of accounts reports.

use std::collections::BTreeMap;

use crate::transfer::import::ImportReport;

/// For users.
impl ImportReport {
    /// Each key that has made added or updated accounts inactive, and how many.
    pub fn inactive_by_key(&self) -> BTreeMap<String, u64> {
        self.accounts.inactive_by_key.clone()
    }

    /// How many accounts were given a hash of each scheme. Those without a password are under `none`.
    pub fn schemes(&self) -> BTreeMap<String, u64> {
        self.accounts.schemes.clone()
    }

    /// How many stored accounts were given another hash, which ends their sessions.
    pub fn passwords_replaced(&self) -> u64 {
        self.accounts.passwords_replaced
    }

    /// How many disabled accounts were made active.
    pub fn enabled_again(&self) -> u64 {
        self.accounts.enabled_again
    }

    /// How many of the skipped records had no address.
    pub fn without_email(&self) -> u64 {
        self.accounts.without_email
    }
}

/// Counts one more under a name, which is copied only the first time.
pub(super) fn count(tally: &mut BTreeMap<String, u64>, name: &str) {
    match tally.get_mut(name) {
        Some(count) => *count += 1,
        None => _ = tally.insert(name.into(), 1),
    }
}
