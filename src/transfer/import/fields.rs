//! Entries to fields: finds the column for each key, and parses its value as that column's type.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::entries::Entry;
use super::field_map::{Binding, FieldMap, PathRule, fold_key};
use super::lists;
use super::record::OwnedRecord;
use crate::error::{ImportError, ImportHint};
use crate::record::KEY;
use crate::record::types::lists_and_json::SEVERAL_NUMBERS;
use crate::record::types::raw_json::Member;
use crate::record::types::{SqlValue, raw_json};

/// What an entry says, column by column.
pub(crate) struct Fields<'j> {
    pub(crate) record: OwnedRecord,
    /// The keys that are no field. Those inside an object are dotted paths.
    pub(crate) unknown: Vec<Member<'j>>,
    /// The keys whose values a field has passed over. No hook may read them as something else.
    pub(super) ignored: Vec<String>,
    /// A hook sets this to leave the record out.
    pub(crate) is_skipped: bool,
}

pub(super) struct FieldReader<'a> {
    field_map: &'a FieldMap,
    /// For each column, whether any entry has had a key for it.
    pub(super) seen: Vec<bool>,
    pub(super) unsplit_lists: BTreeMap<String, u64>,
    /// The last entry's keys with their rules, since the next mostly has the same.
    last_keys: Vec<(String, Option<&'a PathRule>)>,
}

impl<'a> FieldReader<'a> {
    pub(super) fn new(field_map: &'a FieldMap) -> Self {
        let (unsplit_lists, last_keys) = Default::default();
        Self {
            field_map,
            seen: vec![false; field_map.table.columns.len()],
            unsplit_lists,
            last_keys,
        }
    }

    pub(super) fn read<'j>(&mut self, entry: &Entry<'j>) -> Result<Fields<'j>, ImportError> {
        let &Entry { place, members, .. } = entry;
        let keys = || members.iter().map(|(key, _)| &**key);
        if !keys().eq(self.last_keys.iter().map(|(key, _)| key)) {
            refuse_repeated_key(members, "")?;
            self.last_keys = keys().map(|key| (key.into(), self.field_map.rule(key))).collect();
        }
        let record =
            OwnedRecord { place, cells: vec![None; self.seen.len()], implied: None, extra: None };
        let mut fields =
            Fields { record, unknown: Vec::new(), ignored: Vec::new(), is_skipped: false };
        for (at, (key, json)) in members.iter().enumerate() {
            self.read_value(Cow::Borrowed(key), json, self.last_keys[at].1, members, &mut fields)?;
        }
        Ok(fields)
    }

    /// Call it after the last entry.
    pub(super) fn require_mapped_keys(&self) -> Result<(), ImportError> {
        let unseen = self.field_map.mapped.iter().find(|mapping| !self.seen[mapping.field]);
        let error = || ImportError::new("is mapped to a field, but no record has it");
        unseen.map_or(Ok(()), |mapping| Err(error().in_field(&mapping.source)))
    }

    fn read_value<'j>(
        &mut self,
        path: Cow<'j, str>,
        json: &'j str,
        rule: Option<&PathRule>,
        entry: &[Member<'_>],
        fields: &mut Fields<'j>,
    ) -> Result<(), ImportError> {
        let Some(rule) = rule else {
            fields.unknown.push((path, json));
            return Ok(());
        };
        for &binding in &rule.bindings {
            self.read_field(&path, json, binding, entry, fields)?;
        }
        if let Some(position) = rule.feeds {
            self.seen[position] = true;
            fields.unknown.push((path, json));
            return Ok(());
        }
        match rule.has_children.then(|| raw_json::children(json)) {
            Some(Some(children)) => {
                let children = children
                    .map_err(|_| ImportError::new("has a malformed key").in_field(&path))?;
                refuse_repeated_key(&children, &format!("{path}."))?;
                for (key, json) in children {
                    let path = format!("{path}.{key}");
                    let rule = self.field_map.rule(&path);
                    self.read_value(path.into(), json, rule, entry, fields)?;
                }
            }
            Some(None) if json != "null" && rule.bindings.is_empty() => {
                fields.unknown.push((path, json))
            }
            _ => {}
        }
        Ok(())
    }

    fn read_field(
        &mut self,
        path: &str,
        json: &str,
        binding: Binding,
        entry: &[Member<'_>],
        fields: &mut Fields<'_>,
    ) -> Result<(), ImportError> {
        let column = &self.field_map.table.columns[binding.position];
        self.seen[binding.position] = true;
        let list = lists::spelled_out(column, json, self.field_map.separators[binding.position]);
        let json = list.as_deref().unwrap_or(json);
        let parsed = column.read(json, &mut |inner| {
            let path = format!("{path}.{inner}");
            if self.field_map.rule(&path).is_none() {
                fields.unknown.push((path.into(), "null"));
            }
        });
        let ignorable =
            |error: ImportError| error.in_field(path).with_hint(ImportHint::Ignore(path.into()));
        let cell = match parsed {
            Ok(SqlValue::Integer(bit)) if binding.inverted => SqlValue::Integer(1 - bit),
            Ok(cell) => cell,
            Err(_) if raw_json::is_blank(json) => return Ok(()),
            Err(misfit) if misfit == SEVERAL_NUMBERS => {
                return Err(ImportError::new(misfit)
                    .in_field(path)
                    .with_hint(ImportHint::ListSeparator(column.name)));
            }
            Err(_) if binding.position == KEY && self.has_other_ids(entry) => {
                fields.ignored.push(path.into());
                return Ok(());
            }
            Err(misfit) if self.field_map.required.contains(&binding.position) => {
                return Err(ImportError::new(misfit).in_field(path));
            }
            Err(_) if raw_json::is_sql_null(json) => return Ok(()),
            Err(misfit) => return Err(ignorable(ImportError::new(misfit))),
        };
        if lists::may_be_unsplit(column, json, &cell) {
            *self.unsplit_lists.entry(column.name.into()).or_default() += 1;
        }
        match &mut fields.record.cells[binding.position] {
            slot @ (None | Some(SqlValue::Null)) => *slot = Some(cell),
            Some(earlier) if cell == *earlier || cell == SqlValue::Null => {}
            Some(_) => {
                let cause = format!("gives `{}` a second, different value", column.name);
                return Err(ignorable(ImportError::new(cause)));
            }
        }
        Ok(())
    }

    fn has_other_ids(&self, members: &[Member<'_>]) -> bool {
        let signs = self.field_map.dialect.signs_of_other_ids;
        members.iter().any(|(key, _)| signs.contains(&&*fold_key(key)))
    }
}

fn refuse_repeated_key(members: &[Member<'_>], parent: &str) -> Result<(), ImportError> {
    let twice = |key| ImportError::new("is given twice").in_field(&format!("{parent}{key}"));
    raw_json::repeated_key(members).map(twice).map_or(Ok(()), Err)
}
