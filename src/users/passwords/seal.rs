//! What a credential keeps of a password, to show a change that no trigger saw.

use rusqlite::ToSql;
use rusqlite::types::{ToSqlOutput, ValueRef};

use super::password::Password;

const LENGTH: usize = 12;

/// The end of a password's hash. It has no part of the salt, so it is of no use for guessing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seal {
    bytes: [u8; LENGTH],
    length: u8,
}

impl Seal {
    pub(crate) fn of(password: &Password) -> Self {
        let hash = password.hash();
        let end = &hash.as_bytes()[hash.ceil_char_boundary(hash.len().saturating_sub(LENGTH))..];
        let mut bytes = [0; LENGTH];
        bytes[..end.len()].copy_from_slice(end);
        Self { bytes, length: end.len() as u8 }
    }

    /// Whether a credential has this seal. One that an earlier release gave out may have none.
    pub(crate) fn matches(&self, stored: ValueRef<'_>) -> bool {
        stored == ValueRef::Null || stored == self.as_cell()
    }

    fn as_cell(&self) -> ValueRef<'_> {
        ValueRef::Text(&self.bytes[..self.length.into()])
    }
}

impl ToSql for Seal {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(ToSqlOutput::Borrowed(self.as_cell()))
    }
}
