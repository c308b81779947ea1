//! What someone holds that lets them back in: sessions, API keys and mailed tokens.

pub(crate) mod api_keys;
mod bearer;
pub(crate) mod custom_tokens;
mod ending;
pub(crate) mod mailed;
pub(crate) mod sessions;
pub(crate) mod token;

pub(crate) use ending::{TABLES, end_all, is_seal_whole, reseal, seal};
