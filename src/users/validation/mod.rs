//! The rules for addresses and for new passwords.

pub(super) mod email;
pub(super) mod password;
