//! The options that only an import of accounts has.

use crate::transfer::import::ImportOptions;

/// For users.
impl ImportOptions<'_> {
    /// Hashes plaintext passwords on all cores, where the default is to refuse them.
    pub fn hash_plaintext(mut self, hash_plaintext: bool) -> Self {
        self.accounts.hash_plaintext = hash_plaintext;
        self
    }

    /// Imports accounts without a password where the default is to refuse the file: if no record has
    /// a password key, or if a hash is of a scheme that is not accepted, such as MD5.
    pub fn allow_no_password(mut self, allow: bool) -> Self {
        self.accounts.allow_no_password = allow;
        self
    }

    /// Skips the records that have no address, where the default is to refuse them.
    pub fn skip_without_email(mut self, skip: bool) -> Self {
        self.accounts.skip_without_email = skip;
        self
    }

    /// Gives each account the roles that its record lists, and no others. By default an import
    /// changes no role.
    pub fn with_roles(mut self, with_roles: bool) -> Self {
        self.accounts.with_roles = with_roles;
        self
    }
}
