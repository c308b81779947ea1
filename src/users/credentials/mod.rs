//! What someone holds that lets them back in: sessions, API keys and mailed tokens.

pub(crate) mod api_keys;
mod bearer;
pub(crate) mod custom_tokens;
mod ending;
mod kinds;
pub(crate) mod mailed;
mod restore;
pub(crate) mod sessions;
#[cfg(all(test, feature = "second-factor"))]
mod tests;
pub(crate) mod token;

pub(crate) use ending::{Owner, end, reseal};
pub(crate) use kinds::Cause;
