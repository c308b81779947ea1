//! Limits on what may be tried for one address, whether or not it has an account.

mod address;
mod logins;
mod mail;
mod settings;

#[cfg(feature = "second-factor")]
pub(crate) use address::too_many;
pub(crate) use logins::{Attempt, clear};
pub(crate) use mail::{clear_requests, count_request};
pub use settings::Throttle;
