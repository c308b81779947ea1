//! From bytes to records: the encoding, the tokens, the file's shape, and which key is which field.

mod cursor;
mod draft;
mod encoding;
mod ignored;
mod keys;
mod probe;
mod scan;
mod shape;

pub(crate) use draft::Draft;
pub(super) use draft::require_complete;
pub(super) use ignored::IgnoredKeys;
pub(super) use keys::Keys;
pub(super) use shape::read_records;
