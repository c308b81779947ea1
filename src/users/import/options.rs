//! The options that only an import of accounts has.

use crate::transfer::import::ImportOptions;

pub(super) const HASH_PLAINTEXT: &str = "hash_plaintext";
pub(super) const ALLOW_NO_PASSWORD: &str = "allow_no_password";
pub(super) const SKIP_WITHOUT_EMAIL: &str = "skip_without_email";
pub(super) const WITH_ROLES: &str = "with_roles";

/// For users.
impl ImportOptions<'_> {
    /// Hashes plaintext passwords on all cores, where the default is to refuse them.
    pub fn hash_plaintext(self, hash_plaintext: bool) -> Self {
        self.switched(HASH_PLAINTEXT, hash_plaintext)
    }

    /// Imports accounts without a password where the default is to refuse the file: if no record has
    /// a password key, or if a hash is of a scheme that is not accepted, such as MD5.
    pub fn allow_no_password(self, allow: bool) -> Self {
        self.switched(ALLOW_NO_PASSWORD, allow)
    }

    /// Skips the records that have no address, where the default is to refuse them.
    pub fn skip_without_email(self, skip: bool) -> Self {
        self.switched(SKIP_WITHOUT_EMAIL, skip)
    }

    /// Gives each account the roles that its record lists, and no others. By default an import
    /// changes no role.
    pub fn with_roles(self, with_roles: bool) -> Self {
        self.switched(WITH_ROLES, with_roles)
    }
}
