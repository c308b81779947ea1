//! Tells a record from an object that holds records.

use super::probe;
use crate::transfer::import::field_map::{FieldMap, Likeness};

/// What the part of an object that is in view suggests.
pub(super) struct ObjectShape {
    /// How like a record it is itself.
    pub(super) own: Likeness,
    /// Whether it has a list of records, and whether it has them in a list or singly.
    pub(super) has_array: bool,
    pub(super) has_records: bool,
    /// The key of a list of complete records.
    pub(super) records_under: Option<String>,
    pub(super) key_count: usize,
}

impl ObjectShape {
    pub(super) fn at(window: &[u8], field_map: &FieldMap) -> Self {
        let (mut has_array, mut has_entry, mut records_under) = (false, false, None);
        let mut names = Vec::new();
        probe::each_member(window, |key, value| {
            if field_map.rule(&key).is_none() {
                let (items, is_own) = (probe::array(value, field_map), field_map.knows(&key));
                has_array |= items >= if is_own { Likeness::Complete } else { Likeness::Clear };
                has_entry |= !is_own && probe::object(value, field_map) >= Likeness::Clear;
                if items == Likeness::Complete {
                    records_under.get_or_insert(key);
                    return;
                }
            }
            names.push(key);
        });
        let own = field_map.likeness(names.iter().map(String::as_str));
        Self {
            own,
            has_array,
            has_records: has_array || has_entry,
            records_under,
            key_count: names.len(),
        }
    }
}
