//! Hashes, and the rules for new passwords.

mod bcrypt;
#[cfg(feature = "foreign-hashes")]
mod foreign;
pub(super) mod imported;
mod lookalike;
mod passphrase;
mod password;
mod placeholder;
pub(super) mod rules;
mod scheme;

#[cfg(test)]
pub(super) use bcrypt::ROUNDS;
pub(super) use bcrypt::{LOWEST_COST, check_cost, check_hashable, check_storable};
pub use password::Password;
pub use rules::PasswordPolicy;
pub(super) use scheme::{NO_PASSWORD, Scheme};
