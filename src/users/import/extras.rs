//! What a record says of an account that no column of `users` holds.

use serde::{Deserialize, Serialize};

use crate::transfer::import::{OwnedRecord, RecordRef};

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Extras {
    /// The keys that make the account inactive.
    pub(super) barred_by: Vec<String>,
    /// `None` if the record does not say.
    pub(super) is_confirmed: Option<bool>,
    pub(super) roles: Option<Vec<String>>,
    pub(super) had_second_factor: bool,
}

impl Extras {
    pub(super) fn attach_to(&self, record: &mut OwnedRecord) {
        if *self != Self::default() {
            record.extra = serde_json::to_string(self).ok();
        }
    }

    pub(super) fn of(record: &RecordRef<'_>) -> Self {
        record.extra.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default()
    }
}
