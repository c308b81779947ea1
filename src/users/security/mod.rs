//! Hashing, checking and throttling passwords.

mod authenticator;
pub(super) mod foreign;
mod password;
pub(super) mod throttle;

pub use authenticator::Authenticator;
pub use password::Password;
#[cfg(test)]
pub(super) use password::ROUNDS;
pub(super) use password::{LOWEST_COST, cost_of};
