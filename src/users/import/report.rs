//! What only an import of accounts reports.

use std::collections::BTreeMap;

use crate::transfer::import::{ImportReport, KeyToReview};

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

    /// How many stored accounts were given another hash, which ends their sessions and API keys.
    pub fn passwords_replaced(&self) -> u64 {
        self.accounts.passwords_replaced
    }

    /// How many disabled accounts were made active.
    pub fn enabled_again(&self) -> u64 {
        self.accounts.enabled_again
    }

    /// How many added or updated accounts had a second factor, and came without it.
    pub fn without_second_factor(&self) -> u64 {
        self.accounts.without_second_factor
    }

    /// How many added or updated accounts the file marks as not confirmed.
    pub fn unconfirmed(&self) -> u64 {
        self.accounts.unconfirmed
    }

    /// The ignored keys that behave like a status, and so may have kept people out: a flag or a
    /// word that a few active accounts have otherwise, or a time that only a few have.
    ///
    /// ```
    /// use tablekeep::{Database, ImportOptions, UserCollection};
    ///
    /// let users = UserCollection::new(&Database::in_memory()?);
    /// let csv = "email,password,gesperrt\na@example.com,!,0\nb@example.com,!,0\nc@example.com,!,1\n";
    /// let report = users.import(csv.as_bytes(), ImportOptions::new().dry_run(true))?;
    /// assert_eq!(report.keys_to_review()["gesperrt"].accounts, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn keys_to_review(&self) -> BTreeMap<String, KeyToReview> {
        self.accounts.keys_to_review.clone()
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
