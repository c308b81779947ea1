//! Goes through the keys of a record that are no field's own, and finds what they say of the account.

use std::collections::BTreeMap;

use super::blanks::BlankFlags;
use super::draft::AccountDraft;
use super::known_keys::{self, Content, WORDPRESS, is_inside};
use super::status_keys::{StatusKey, Verdict};
use super::values::word;
use crate::error::ImportError;
use crate::record::types::raw_json::Member;
use crate::record::types::{Timestamp, raw_json};
use crate::transfer::import::{FieldMap, fold_key};
use crate::users::account::table::{ACTIVE, EMAIL};

/// Keys that are made of data are refused long before this many are known.
const MOST_KEYS: usize = 10_000;

#[derive(Clone, Copy, Default)]
struct Meaning {
    content: Option<Content>,
    status: Option<StatusKey>,
    is_worth_opening: bool,
    /// Whether the caller has named words that bar under this key.
    has_own_words: bool,
}

/// What has been learnt of the keys of one file.
pub(super) struct KeyReader {
    pub(super) now: Timestamp,
    meanings: BTreeMap<String, Meaning>,
    is_wordpress: bool,
    /// Values that cannot be read, under keys that may yet turn out to be a status.
    doubts: Vec<ImportError>,
    blanks: BlankFlags,
    /// The caller's folded paths, each with a word that bars.
    inactive_if: Vec<(String, String)>,
}

impl KeyReader {
    pub(super) fn new(inactive_if: &[(String, String)]) -> Self {
        let folded =
            |(key, word): &(String, String)| (fold_key(key).into(), word.trim().to_lowercase());
        Self {
            now: Timestamp::now(),
            meanings: BTreeMap::new(),
            is_wordpress: false,
            doubts: Vec::new(),
            blanks: BlankFlags::default(),
            inactive_if: inactive_if.iter().map(folded).collect(),
        }
    }

    /// Fills in the draft, and leaves in `unknown` what was of no use for that.
    pub(super) fn read(
        &mut self,
        draft: &mut AccountDraft<'_>,
        unknown: &mut Vec<Member<'_>>,
    ) -> Result<(), ImportError> {
        if self.meanings.is_empty() {
            self.is_wordpress = unknown.iter().any(|(path, _)| fold_key(path) == WORDPRESS.0);
        }
        for member in std::mem::take(unknown) {
            self.visit(draft, member, unknown)?;
        }
        Ok(())
    }

    /// What only the whole file shows, such as that a doubtful key is a status.
    pub(super) fn refusals(&mut self) -> Vec<ImportError> {
        let is_status = |key: &str| {
            self.meanings.get(key).and_then(|known| known.status).is_some_and(|it| it.is_evident)
        };
        let doubts = self.doubts.iter().filter(|doubt| doubt.field().is_some_and(is_status));
        let unseen = self
            .inactive_if
            .iter()
            .filter(|(key, _)| !self.meanings.keys().any(|path| fold_key(path) == **key))
            .map(|(key, _)| {
                ImportError::new("is to make accounts inactive, but is no spare key of any record")
                    .in_field(key)
            });
        doubts.cloned().chain(self.blanks.refusals()).chain(unseen).collect()
    }

    /// Whether the key, or one inside it, may be a ban.
    pub(super) fn may_bar(&self, key: &str) -> bool {
        let is_within = |path: &str| path == key || is_inside(path, key);
        self.meanings.iter().any(|(path, meaning)| meaning.status.is_some() && is_within(path))
    }

    /// Says whether the value, or anything inside it, was of use.
    fn visit<'j>(
        &mut self,
        draft: &mut AccountDraft<'_>,
        (path, json): Member<'j>,
        unused: &mut Vec<Member<'j>>,
    ) -> Result<bool, ImportError> {
        let meaning = self.meaning(draft.field_map, &path);
        let children = meaning.is_worth_opening.then(|| raw_json::children(json)).flatten();
        let (start, mut is_used) = (unused.len(), false);
        if let Some(children) = children {
            let children =
                children.map_err(|_| ImportError::new("has a malformed key").in_field(&path))?;
            for (key, json) in children {
                let inner = format!("{path}.{key}");
                is_used |= draft.field_map.is_dropped(&inner)
                    || self.visit(draft, (inner.into(), json), unused)?;
            }
        } else if meaning.has_own_words
            && self.inactive_if.contains(&(fold_key(&path).into(), word(json)))
        {
            draft.extras.barred_by.push(path.to_string());
            self.blanks.note(&path, Verdict::Inactive, draft.record.place);
            is_used = true;
        } else if let Some(status) = meaning.status {
            is_used = self.judge(draft, status, &path, json)?;
        } else if let Some(content) = meaning.content {
            is_used = draft.take(content, &path, json)?;
        }
        is_used |= meaning.has_own_words;
        if !is_used {
            unused.truncate(start);
            unused.push((path, json));
        }
        Ok(is_used)
    }

    fn judge(
        &mut self,
        draft: &mut AccountDraft<'_>,
        status: StatusKey,
        path: &str,
        json: &str,
    ) -> Result<bool, ImportError> {
        let verdict = status.judge(json, self.now);
        if status.is_flag_that_allows() {
            self.blanks.note(path, verdict, draft.record.place);
        }
        draft.expired_bans.extend(status.lifts(json, self.now));
        match verdict {
            Verdict::Active => draft.is_allowed = true,
            Verdict::Inactive => match status.imposes(json) {
                Some(ban) => draft.bans.push((ban, path.into())),
                None => draft.extras.barred_by.push(path.into()),
            },
            Verdict::Silent => return Ok(true),
            Verdict::Unclear { shows_a_status } if shows_a_status || status.is_evident => {
                return Err(status.unclear(json).in_field(path));
            }
            Verdict::Unclear { .. } => {
                // A few for each key, so that a look-alike cannot crowd out a real status.
                if self.doubts.iter().filter(|doubt| doubt.field() == Some(path)).count() < 10 {
                    self.doubts
                        .push(draft.record.place.locate(status.unclear(json).in_field(path)));
                }
                return Ok(false);
            }
        }
        if !status.is_evident
            && let Some(Meaning { status: Some(status), .. }) = self.meanings.get_mut(path)
        {
            status.is_evident = true;
        }
        Ok(true)
    }

    fn meaning(&mut self, field_map: &FieldMap, path: &str) -> Meaning {
        if let Some(&known) = self.meanings.get(path) {
            return known;
        }
        let meaning = self.work_out(field_map, &fold_key(path));
        if self.meanings.len() < MOST_KEYS {
            self.meanings.insert(path.into(), meaning);
        }
        meaning
    }

    fn work_out(&self, field_map: &FieldMap, path: &str) -> Meaning {
        let (parent, key) = path.rsplit_once('.').unwrap_or(("", path));
        let has_own_words = self.inactive_if.iter().any(|(key, _)| key == path);
        let mapped_to =
            |field: usize| field_map.mapped.iter().filter(move |mapping| mapping.field == field);
        if let Some(mapping) = mapped_to(ACTIVE).find(|mapping| fold_key(&mapping.source) == path) {
            return Meaning {
                status: Some(StatusKey::mapped(key, mapping.inverted)),
                has_own_words,
                ..Meaning::default()
            };
        }
        let address = mapped_to(EMAIL)
            .next()
            .map_or("emails.0.address".into(), |mapping| fold_key(&mapping.source));
        let to_address = address.strip_prefix(parent).and_then(|rest| rest.strip_prefix('.'));
        let status = match key {
            _ if self.is_wordpress && key == WORDPRESS.1 => StatusKey::named("banned"),
            _ if known_keys::is_part(parent) || to_address.is_some() => StatusKey::named(key),
            _ => None,
        };
        let is_beside_address = to_address.is_some_and(|rest| !rest.contains('.'));
        let confirms =
            key == "verified" || known_keys::content_of(key) == Some(Content::Confirmation);
        let content = known_keys::content_of(path)
            .or((is_beside_address && confirms).then_some(Content::Confirmation));
        let is_worth_opening = known_keys::is_worth_opening(path)
            || self.inactive_if.iter().any(|(key, _)| is_inside(key, path));
        Meaning { content, status, is_worth_opening, has_own_words }
    }
}
