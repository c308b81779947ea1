//! What only an import of accounts reports.

use std::collections::BTreeMap;

use crate::transfer::import::ImportReport;

pub(super) const BARRED_BY: &str = "inactive by key";
pub(super) const SCHEMES: &str = "schemes";
pub(super) const EVENTS: &str = "accounts";
pub(super) const REPLACED: &str = "passwords replaced";
pub(super) const ENABLED: &str = "enabled again";
pub(super) const WITHOUT_EMAIL: &str = "without an address";

/// For users.
impl ImportReport {
    /// Each key that has made added or updated accounts inactive, and how many.
    pub fn inactive_by_key(&self) -> BTreeMap<String, u64> {
        self.tally(BARRED_BY)
    }

    /// How many accounts were given a hash of each scheme. Those without a password are under `none`.
    pub fn schemes(&self) -> BTreeMap<String, u64> {
        self.tally(SCHEMES)
    }

    /// How many stored accounts were given another hash, which ends their sessions.
    pub fn passwords_replaced(&self) -> u64 {
        self.events(REPLACED)
    }

    /// How many disabled accounts were made active.
    pub fn enabled_again(&self) -> u64 {
        self.events(ENABLED)
    }

    /// How many of the skipped records had no address.
    pub fn without_email(&self) -> u64 {
        self.events(WITHOUT_EMAIL)
    }

    fn events(&self, name: &str) -> u64 {
        self.tally(EVENTS).get(name).copied().unwrap_or(0)
    }
}
