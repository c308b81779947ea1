//! From bytes to records: the encoding, the tokens, the file's shape, and which key is which field.

mod draft;
mod encoding;
mod ignored;
mod json;
mod keys;

pub(crate) use draft::Draft;
pub(super) use draft::require_complete;
pub(super) use ignored::IgnoredKeys;
pub(super) use json::read_records;
pub(super) use keys::Keys;
