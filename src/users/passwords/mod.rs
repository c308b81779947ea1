//! Hashes, and the rules for new passwords.

pub(super) mod imported;
mod lookalike;
mod password;
pub(super) mod rules;

pub use password::Password;
#[cfg(test)]
pub(super) use password::ROUNDS;
pub(super) use password::{LOWEST_COST, cost_of};
