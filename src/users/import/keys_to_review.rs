//! Whether the values of an ignored key behave like a status, in whatever language.

use super::status_keys::{StatusKey, Verdict};
use super::values::{flag, is_zero_time, looks_like_time, word};
use super::{known_keys, status_keys};
use crate::error::ImportHint;
use crate::record::types::{Timestamp, raw_json};
use crate::transfer::import::{KeyToReview, fold_key};

/// A key with more values than this is no status.
const MOST_VALUES: usize = 8;
const LONGEST_VALUE: usize = 48;
/// The report quotes words, and so passes over the words of such keys.
const SECRETS: &[&str] = &["hash", "pass", "pwd", "salt", "secret", "token"];
/// Flags in other languages, which need not be shared to be no nickname, and are no secret.
#[rustfmt::skip]
const YES: &[&str] = &[
    "ano", "da", "evet", "igen", "j", "ja", "kyllä", "oui", "si", "sim", "sì", "sí", "tak", "vrai", "waar",
    "wahr", "x", "ναι", "да", "так", "כן", "نعم", "✓", "はい", "是", "예",
];

/// The values of one key, in constant space.
#[derive(Default)]
pub(super) struct ValueCounts {
    /// Each value's JSON, with the number of accounts that have it.
    values: Vec<(String, u64)>,
    is_varied: bool,
    times: u64,
    expiry: Option<StatusKey>,
    expired: u64,
}

impl ValueCounts {
    pub(super) fn of(path: &str) -> Self {
        Self { expiry: StatusKey::perhaps_expiry(&last_key(path)), ..Self::default() }
    }

    pub(super) fn note(&mut self, json: &str, now: Timestamp) {
        if self.is_varied {
            return;
        }
        if let Some((_, count)) = self.values.iter_mut().find(|(known, _)| known == json) {
            *count += 1;
        } else if looks_like_time(json) && !is_zero_time(json.trim_matches('"')) {
            self.times += 1;
            self.expired +=
                u64::from(self.expiry.is_some_and(|key| key.judge(json, now) == Verdict::Inactive));
        } else if self.values.len() < MOST_VALUES && json.len() <= LONGEST_VALUE {
            self.values.push((json.into(), 1));
        } else {
            self.is_varied = true;
        }
    }

    /// `total` is the number of accounts, including those that lack the key.
    pub(super) fn review(&self, path: &str, total: u64) -> Option<KeyToReview> {
        let count = |is_meant: &dyn Fn(&str) -> bool| -> u64 {
            self.values.iter().filter(|(json, _)| is_meant(json)).map(|(_, count)| count).sum()
        };
        let (yes, no) =
            (count(&|json| flag(json) == Some(true)), count(&|json| flag(json) == Some(false)));
        let blank = count(&raw_json::is_unknown);
        let is_all_flags = yes + no + blank == count(&|_| true);
        let is_known = known_keys::content_of(&fold_key(path)).is_some();
        let is_few = |count| !is_known && is_few(count, total);
        let map = |inverted| ImportHint::MapActive { key: path.into(), inverted };
        let if_blank = || ImportHint::InactiveIf { key: path.into(), words: vec![String::new()] };
        let (accounts, hint) = match () {
            () if self.is_varied => return None,
            () if self.expired > 0 => (self.expired, map(false)),
            () if self.times > 0 && status_keys::is_admission(&last_key(path)) => {
                (Some(blank).filter(|&blank| blank > 0)?, if_blank())
            }
            () if is_few(self.times) => (self.times, map(self.expiry.is_none())),
            () if self.times > 0 => return None,
            () if !is_all_flags => return self.review_words(path, total, is_known),
            () if is_few(yes) => (yes, map(true)),
            () if is_few(no) => (no, map(false)),
            () if no == 0 && yes > 0 && is_few(blank) => (blank, if_blank()),
            () => return None,
        };
        Some(KeyToReview { accounts, hint })
    }

    fn review_words(&self, path: &str, total: u64, is_known: bool) -> Option<KeyToReview> {
        let mut words: Vec<_> =
            self.values.iter().map(|(json, count)| (word(json), *count)).collect();
        words.retain(|(word, _)| !word.is_empty() && !is_zero_time(word));
        words.sort_by_key(|&(_, count)| count);
        let is_word = |word: &str| {
            let is_code = word.len() <= 3 && word.parse::<i16>().is_ok();
            is_code || !word.contains(|it: char| it.is_ascii_digit() || "@/:[{".contains(it))
        };
        let is_secret = SECRETS.iter().any(|secret| fold_key(path).contains(secret));
        if !words.iter().all(|(word, _)| is_word(word)) {
            return None;
        }
        let sum = |words: &[(String, u64)]| words.iter().map(|(_, count)| count).sum::<u64>();
        let (&(_, usual), others) = words.split_last()?;
        let may_be_flag =
            !is_known && !fold_key(path).ends_with("name") && is_few(sum(&words), total);
        let is_rare_yes = |word: &str| may_be_flag && YES.contains(&word);
        // Unlike a nickname, a status is shared: by most accounts, or among the few that have one.
        if !is_known && usual > 1 && usual * 2 > total && is_few(sum(others), total) {
            words.pop();
        } else if is_known || !is_few(sum(&words), total) || sum(&words) < 2 * words.len() as u64 {
            words.retain(|(word, _)| status_keys::is_barring(&fold_key(word)) || is_rare_yes(word));
        }
        words.retain(|(word, _)| !is_secret || YES.contains(&&**word));
        let accounts = Some(sum(&words)).filter(|&accounts| accounts > 0)?;
        let words = words.into_iter().map(|(word, _)| word).collect();
        Some(KeyToReview { accounts, hint: ImportHint::InactiveIf { key: path.into(), words } })
    }
}

/// Up to a third, or one of two.
fn is_few(count: u64, total: u64) -> bool {
    count > 0 && count < total && count <= (total / 3).max(1)
}

fn last_key(path: &str) -> String {
    fold_key(path.rsplit('.').next().unwrap_or(path)).into()
}
