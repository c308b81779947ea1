//! What a record says of an account that no column of `users` holds.

use rusqlite::types::ValueRef;

use crate::record::types::SqlValue;
use crate::transfer::import::draft::Notes;

/// Its lists have an item a line.
pub(super) struct Extras<Text> {
    /// The keys that make the account inactive.
    pub(super) barred_by: Option<Text>,
    pub(super) is_confirmed: Option<bool>,
    pub(super) roles: Option<Text>,
}

impl From<Extras<String>> for Notes<SqlValue> {
    fn from(Extras { barred_by, is_confirmed, roles }: Extras<String>) -> Self {
        [barred_by.map(Into::into), is_confirmed.map(Into::into), roles.map(Into::into), None]
    }
}

impl<'a> From<Notes<ValueRef<'a>>> for Extras<&'a str> {
    fn from([barred_by, is_confirmed, roles, _]: Notes<ValueRef<'a>>) -> Self {
        Self {
            barred_by: barred_by.and_then(text),
            is_confirmed: is_confirmed.map(|bit| bit == ValueRef::Integer(1)),
            roles: roles.and_then(text),
        }
    }
}

/// The last note is whether the account has lost a second factor.
pub(super) fn note_second_factor([.., note]: &mut Notes<SqlValue>) {
    *note = Some(true.into());
}

pub(super) fn had_second_factor([.., note]: Notes<ValueRef<'_>>) -> bool {
    note.is_some()
}

pub(super) fn text(value: ValueRef<'_>) -> Option<&str> {
    match value {
        ValueRef::Text(bytes) => str::from_utf8(bytes).ok(),
        _ => None,
    }
}
