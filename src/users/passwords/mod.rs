//! Hashes, and the rules for new passwords.

mod bcrypt;
#[cfg(feature = "foreign-hashes")]
mod foreign;
pub(crate) mod imported;
pub(crate) mod lookalike;
pub(crate) mod passphrase;
mod password;
mod placeholder;
pub(crate) mod rules;
mod scheme;
mod seal;

#[cfg(test)]
pub(super) use bcrypt::ROUNDS;
pub(super) use bcrypt::{LOWEST_COST, check_cost, check_hashable};
pub use password::Password;
pub use rules::PasswordPolicy;
pub(super) use scheme::{NO_PASSWORD, Scheme};
pub(super) use seal::Seal;
