//! Watches the keys that an import ignores, for second factors and for statuses that it does not know.

use std::collections::BTreeMap;

use super::factor_keys;
use super::factor_keys::FactorKey;
use super::keys_to_review::ValueCounts;
use super::values::looks_like_time;
use crate::error::{ImportError, ImportHint};
use crate::record::types::raw_json::Member;
use crate::record::types::{SqlValue, Timestamp, raw_json};
use crate::transfer::import::{FieldMap, KeyToReview, OwnedRecord};
use crate::users::account::table::ACTIVE;

/// Nested keys may be made of data. Past these limits, one is only searched for a second factor.
const MOST_KEYS: usize = 5000;
const LONGEST_PATH: usize = 256;
const DEEPEST: u8 = 8;

/// The key under which an export says that an account has a second factor.
const OWN_KEY: &str = "second_factor";

pub(super) struct IgnoredKeys {
    now: Timestamp,
    drops_second_factors: bool,
    keys: BTreeMap<String, (Option<FactorKey>, ValueCounts)>,
    /// Only these are compared, since the others are kept out already.
    active_accounts: u64,
}

impl IgnoredKeys {
    pub(super) fn new(drops_second_factors: bool) -> Self {
        Self {
            now: Timestamp::now(),
            drops_second_factors,
            keys: BTreeMap::new(),
            active_accounts: 0,
        }
    }

    /// Says whether the account has a second factor, if the import may drop those.
    pub(super) fn watch(
        &mut self,
        record: &OwnedRecord,
        unknown: &mut Vec<Member<'_>>,
    ) -> Result<bool, ImportError> {
        let is_active = record.cells[ACTIVE] != Some(SqlValue::Integer(0));
        self.active_accounts += u64::from(is_active);
        let mut factor = factor_keys::is_in_setting(unknown).then(|| "meta_value".into());
        for (path, json) in unknown.iter() {
            let mut found = None;
            self.visit(path, json, is_active, 0, &mut found);
            factor =
                factor.or_else(|| found.filter(|_| !factor_keys::is_idle_method(path, unknown)));
        }
        unknown.retain(|(path, _)| path != OWN_KEY);
        let Some(path) = factor else { return Ok(false) };
        if !self.drops_second_factors {
            let cause = "shows a second factor, which cannot be imported, so that a password alone would open the account";
            return Err(ImportError::new(cause)
                .in_field(&path)
                .with_hint(ImportHint::WithoutSecondFactor));
        }
        Ok(true)
    }

    /// The values of a key that the caller leaves out are never seen, so its name must decide.
    pub(super) fn refusal(&self, field_map: &FieldMap) -> Option<ImportError> {
        let may_show_one =
            |path: &&str| FactorKey::named(path).is_some_and(|key| key != FactorKey::Aside);
        let path = field_map.dropped().find(may_show_one).filter(|_| !self.drops_second_factors)?;
        let cause = "is to be ignored, but may show a second factor, which cannot be imported";
        Some(ImportError::new(cause).in_field(path).with_hint(ImportHint::WithoutSecondFactor))
    }

    pub(super) fn to_review(&self) -> BTreeMap<String, KeyToReview> {
        self.keys
            .iter()
            .filter_map(|(path, (_, counts))| {
                Some((path.clone(), counts.review(path, self.active_accounts)?))
            })
            .collect()
    }

    fn visit(
        &mut self,
        path: &str,
        json: &str,
        is_compared: bool,
        depth: u8,
        factor: &mut Option<String>,
    ) {
        let has_room = self.keys.len() < MOST_KEYS && path.len() <= LONGEST_PATH;
        let mut passing;
        let (factor_key, counts) = match self.keys.get_mut(path) {
            Some(known) => known,
            None => {
                passing = (FactorKey::named(path), ValueCounts::of(path));
                if has_room {
                    self.keys.entry(path.into()).or_insert(passing)
                } else {
                    &mut passing
                }
            }
        };
        if factor_keys::is_setup_link(json) {
            factor.get_or_insert_with(|| path.into());
            return;
        }
        if let Some(key) = factor_key {
            if factor.is_none() && key.shows_one(json) {
                *factor = Some(path.into());
            }
            return;
        }
        let is_nested =
            json.trim_start_matches('"').starts_with(['{', '[']) && !looks_like_time(json);
        if !is_nested {
            if is_compared {
                counts.note(json, self.now);
            }
        } else if depth < DEEPEST {
            // A table's cell holds its JSON as text. No option reaches into that, or into every item of a list.
            let text = raw_json::text(json, "").unwrap_or(json.into());
            let is_compared = is_compared && json.starts_with('{');
            let parent = if path.len() <= LONGEST_PATH { path } else { "…" };
            if text.starts_with('[') {
                for json in raw_json::items(&text).unwrap_or_default() {
                    self.visit(parent, json, false, depth + 1, factor);
                }
            } else {
                let members = raw_json::members(&text).unwrap_or_default();
                if factor_keys::is_in_setting(&members) {
                    factor.get_or_insert_with(|| parent.into());
                }
                for (key, json) in members {
                    self.visit(&format!("{parent}.{key}"), json, is_compared, depth + 1, factor);
                }
            }
        }
    }
}
