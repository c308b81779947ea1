//! An object whose entries are records: what an entry's label, the key that it stands under, gives.

use super::field_map::{FieldMap, fold_key};
use super::record::OwnedRecord;
use crate::error::ImportError;
use crate::record::KEY;
use crate::record::types::raw_json::Member;
use crate::record::types::{Kind, SqlValue, raw_json};

/// How the keys of identifiers end. A file whose labels repeat one is keyed by that, and not by name.
const IDENTIFIERS: [&str; 16] = [
    "id",
    "key",
    "code",
    "symbol",
    "slug",
    "sku",
    "isbn",
    "ticker",
    "abbr",
    "abbreviation",
    "mail",
    "address",
    "login",
    "handle",
    "username",
    "number",
];

/// Whether this labels a note about the file.
pub(super) fn is_metadata(label: &str) -> bool {
    ["meta", "metadata", "schema", "comment"]
        .contains(&&*fold_key(label.trim_start_matches(['_', '$', '@'])))
}

pub(super) fn may_be_key(label: &str, field_map: &FieldMap) -> bool {
    let table = field_map.table;
    match table.columns[KEY].kind {
        _ if table.generates_keys => false,
        Kind::Integer => is_number(label),
        _ => !is_metadata(label),
    }
}

/// What the entries so far have shown of their labels.
#[derive(Default)]
pub(super) struct Labels {
    /// The first label that became its record's key.
    first_key: Option<String>,
    /// Whether a record has had a key that differs from its label.
    are_not_keys: bool,
}

impl Labels {
    /// Gives a record its label as the key, or else as the name, if it lacks that.
    pub(super) fn apply(
        &mut self,
        label: &str,
        members: &[Member<'_>],
        field_map: &FieldMap,
        record: &mut OwnedRecord,
    ) -> Result<(), ImportError> {
        let columns = field_map.table.columns;
        let read = |position: usize| {
            let column = &columns[position];
            column.read(&serde_json::Value::from(label).to_string(), &mut |_| {}).map_err(
                |misfit| {
                    ImportError::new(format!("comes from the entry's key, which {misfit}"))
                        .in_field(column.name)
                },
            )
        };
        let is_free = !repeats_an_identifier(label, members, field_map);
        let name = field_map.table.position("name").filter(|&at| {
            columns[at].kind == Kind::Text
                && matches!(record.cells[at], None | Some(SqlValue::Null))
                && is_free
                && !is_number(label)
        });
        let is_key = may_be_key(label, field_map)
            && !field_map.presets.has(KEY)
            && (is_free || columns[KEY].kind == Kind::Integer)
            && !name.is_some_and(|at| field_map.required.contains(&at))
            && !members.iter().any(|(key, _)| is_meant_for_key(key, field_map));

        if record.cells[KEY].is_none() && is_key {
            record.cells[KEY] = Some(read(KEY)?);
            self.first_key.get_or_insert_with(|| label.into());
        } else {
            if let Some(key) = &record.cells[KEY] {
                self.are_not_keys = self.are_not_keys || read(KEY).as_ref() != Ok(key);
            }
            if let Some(position) = name {
                record.cells[position] = Some(read(position)?);
                record.implied = Some(position);
            }
        }
        match self.first_key.take_if(|_| self.are_not_keys) {
            Some(label) => {
                let cause =
                    format!("is missing from the entry {label:?}, though others give their own");
                Err(ImportError::new(cause).in_field(columns[KEY].name))
            }
            None => Ok(()),
        }
    }
}

fn is_number(label: &str) -> bool {
    label.parse::<i64>().is_ok()
}

/// Whether a key that is no field is one slip of the finger from the name of the record's key.
pub(super) fn is_meant_for_key(key: &str, field_map: &FieldMap) -> bool {
    let name = field_map.table.columns[KEY].name;
    !field_map.knows(key) && strsim::osa_distance(&fold_key(key), &fold_key(name)) <= 1
}

fn repeats_an_identifier(label: &str, members: &[Member<'_>], field_map: &FieldMap) -> bool {
    let names_one = |key: &str| IDENTIFIERS.iter().any(|ending| fold_key(key).ends_with(ending));
    let is_identifier = |key: &str| {
        let mut bindings = field_map.rule(key).into_iter().flat_map(|rule| &rule.bindings);
        names_one(key)
            || bindings.any(|binding| {
                binding.position == KEY || names_one(field_map.table.columns[binding.position].name)
            })
    };
    let is_label = |json: &str| {
        raw_json::text(json, "").is_ok_and(|text| text.trim().eq_ignore_ascii_case(label.trim()))
    };
    members.iter().any(|(key, json)| is_label(json) && (label.contains('@') || is_identifier(key)))
}
