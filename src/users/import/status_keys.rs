//! The ways in which systems say that an account may not log in. Keys and words are folded.

use super::values::{Moment, flag, looks_like_time, moment};
use crate::error::ImportError;
use crate::record::types::{Timestamp, raw_json};
use crate::transfer::import::fold_key;

/// A status key is any of these, then perhaps a negation, then a stem, and then an ending.
const OWNERS: &[&str] =
    &["account", "acct", "credentials", "credential", "user", "login", "member"];
const FILLERS: &[&str] = &["_", "is", "has", "was", "been", "soft", "currently", "permanently"];
const NEGATIONS: &[&str] = &["non", "not"];

#[rustfmt::skip]
const BARRING: &[&str] = &[
    "anonymized", "archived", "banned", "barred", "blacklisted", "blocked", "closed", "deactivated",
    "deactivation", "deleted", "deletion", "destroyed", "disabled", "discarded", "erased", "expired",
    "forbidden", "frozen", "inactive", "locked", "lockedout", "lockout", "passwordexpired", "prohibited",
    "purged", "removed", "revoked", "suspended", "suspension", "terminated", "trashed",
];
/// These also name other things, such as a block of flats.
const PERHAPS_BARRING: &[&str] =
    &["ban", "block", "del", "delete", "disable", "lock", "spam", "suspend"];
const BARRING_LOGIN: &[&str] =
    &["denied", "deny", "disallow", "forbid", "no", "prevent", "prohibit"];
/// Bans whose flag may stay set after the expiry that stands beside it.
const EXPIRING: &[&str] = &["ban", "block", "lock", "suspen"];
#[rustfmt::skip]
const ALLOWING: &[&str] = &[
    "activated", "active", "allowed", "allowlogin", "approved", "canlogin", "cansignin", "enable", "enabled",
];
const WORDY: &[&str] = &["status", "state", "activationstate", "workflowstate", "aasmstate"];

const PLAIN_ENDINGS: &[&str] = &["", "flag", "flg", "yn", "account", "user", "login", "status"];
const SINCE: &[&str] =
    &["at", "atutc", "on", "date", "time", "datetime", "timestamp", "since", "from"];
#[rustfmt::skip]
const UNTIL: &[&str] = &[
    "until", "untilutc", "till", "til", "to", "end", "ends", "endat", "endsat", "enddate", "enddateutc",
    "endtime", "expires", "expiresat", "expiry", "expiration", "expirationdate",
];

const ALLOWING_WORDS: &[&str] =
    &["confirmed", "current", "live", "normal", "registered", "unlocked", "valid", "verified"];
const BARRING_WORDS: &[&str] =
    &["ban", "denied", "deprovisioned", "ldapblocked", "rejected", "spam", "spammer"];
/// Words that are surely a status, and that keep people out of some systems only.
#[rustfmt::skip]
const DOUBTFUL_WORDS: &[&str] = &[
    "canceled", "cancelled", "dormant", "flagged", "hold", "invited", "limited", "onhold", "paused", "pending",
    "pendingapproval", "provisioned", "restricted", "staged", "unconfirmed", "underreview", "unverified",
];

/// How to read a key's values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sense {
    /// A flag that lets in.
    Allows,
    /// A flag, or the time of an event, that keeps out.
    Bars,
    BarsUntil,
    AllowsUntil,
    /// A word.
    Status,
    /// A word, unless it is part of a postal address.
    State,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct StatusKey {
    sense: Sense,
    /// Whether the key is surely a status, whatever its values.
    pub(super) is_evident: bool,
    /// What true or 1 means under a key for words, if the caller has said so.
    flag_allows: Option<bool>,
    /// The kind of ban whose flag or expiry this is.
    ban: Option<&'static str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Active,
    Inactive,
    /// A ban that has run out says nothing, since it is no reason to enable a stored account.
    Silent,
    Unclear {
        shows_a_status: bool,
    },
}

impl StatusKey {
    pub(super) fn named(key: &str) -> Option<Self> {
        let (mut rest, mut has_owner, mut is_negated) = (key, false, false);
        while let Some(word) =
            [OWNERS, FILLERS, NEGATIONS].concat().into_iter().find(|word| rest.starts_with(word))
        {
            has_owner |= OWNERS.contains(&word);
            is_negated ^= NEGATIONS.contains(&word);
            rest = &rest[word.len()..];
        }
        let is = |stems: &[&str], endings: &[&str]| {
            stems
                .iter()
                .filter_map(|stem| rest.strip_prefix(stem))
                .any(|ending| endings.contains(&ending))
        };
        let flag = |allows: bool| if allows == is_negated { Sense::Bars } else { Sense::Allows };
        let (sense, is_evident) = match () {
            () if is(ALLOWING, PLAIN_ENDINGS) => (flag(true), true),
            () if is(BARRING, PLAIN_ENDINGS) => (flag(false), true),
            () if is(BARRING_LOGIN, &["login", "signin"]) => (flag(false), true),
            () if is(PERHAPS_BARRING, PLAIN_ENDINGS) => (flag(false), false),
            () if is_negated => return None,
            () if is(BARRING, SINCE) || is(PERHAPS_BARRING, SINCE) => (Sense::Bars, true),
            () if is(BARRING, UNTIL) || is(PERHAPS_BARRING, UNTIL) => (Sense::BarsUntil, true),
            () if is(&["active", "enabled"], UNTIL) => (Sense::AllowsUntil, true),
            () if has_owner && is(&["", "valid"], UNTIL) && rest != "to" => {
                (Sense::AllowsUntil, true)
            }
            () if rest == "status" => (Sense::Status, has_owner),
            () if WORDY.contains(&rest) => (Sense::State, false),
            () => return None,
        };
        // A `locked_until` may be left over from another lock than the one that `locked` means.
        let may_expire = sense != Sense::BarsUntil || rest.contains("expir");
        let ban = EXPIRING.iter().copied().find(|ban| may_expire && rest.starts_with(ban));
        Some(Self { sense, is_evident, flag_allows: None, ban })
    }

    /// A key such as `valid_until`, which may be the end of the account or of something else.
    pub(super) fn perhaps_expiry(key: &str) -> Option<Self> {
        let owned = Self::named(&format!("account{key}"))?;
        (owned.sense == Sense::AllowsUntil).then_some(owned)
    }

    /// The kind of ban that this value sets, with no time of its own.
    pub(super) fn imposes(self, json: &str) -> Option<&'static str> {
        self.ban.filter(|_| self.sense == Sense::Bars && flag(json) == Some(true))
    }

    /// The kind of ban that this value shows to have expired.
    pub(super) fn lifts(self, json: &str, now: Timestamp) -> Option<&'static str> {
        self.ban
            .filter(|_| self.sense == Sense::BarsUntil && moment(json, now) == Some(Moment::Past))
    }

    pub(super) fn is_flag_that_allows(self) -> bool {
        self.sense == Sense::Allows
            || (self.sense == Sense::State && self.flag_allows == Some(true))
    }

    /// A key that the caller has mapped to `active`. One whose sense is known keeps it.
    pub(super) fn mapped(key: &str, is_inverted: bool) -> Self {
        let known = Self::named(key).or(Self::perhaps_expiry(key).filter(|_| !is_inverted));
        let (sense, ban) = known.map_or((Sense::State, None), |known| (known.sense, known.ban));
        Self { sense, is_evident: true, flag_allows: Some(!is_inverted), ban }
    }

    pub(super) fn judge(self, json: &str, now: Timestamp) -> Verdict {
        let decided = |allows: bool| if allows { Verdict::Active } else { Verdict::Inactive };
        let barred_if = |bars: bool| if bars { Verdict::Inactive } else { Verdict::Silent };
        let flag = flag(json);
        match (self.sense, flag) {
            (Sense::Allows, Some(flag)) => return decided(flag),
            (Sense::Bars, Some(flag)) => return decided(!flag),
            (Sense::BarsUntil, Some(flag)) => return barred_if(flag),
            (Sense::AllowsUntil, Some(false)) => return Verdict::Silent,
            _ if raw_json::is_unknown(json) => return Verdict::Silent,
            _ => {}
        }
        match (self.sense, moment(json, now)) {
            (Sense::State, Some(Moment::Never)) if self.flag_allows == Some(false) => {
                Verdict::Silent
            }
            (Sense::State, _) if self.flag_allows == Some(false) && looks_like_time(json) => {
                Verdict::Inactive
            }
            (Sense::Status | Sense::State, _) => self.judge_word(json, flag),
            (Sense::Bars | Sense::BarsUntil | Sense::AllowsUntil, Some(Moment::Never)) => {
                Verdict::Silent
            }
            (Sense::Bars, Some(_)) => Verdict::Inactive,
            (Sense::BarsUntil, Some(moment)) => barred_if(moment == Moment::Future),
            (Sense::AllowsUntil, Some(moment)) => barred_if(moment == Moment::Past),
            (Sense::Allows | Sense::Bars, _) if !raw_json::is_number(json) => {
                self.judge_word(json, None)
            }
            _ => Verdict::Unclear { shows_a_status: false },
        }
    }

    pub(super) fn unclear(self, json: &str) -> ImportError {
        let shown = if json.len() <= 24 {
            json.escape_debug().to_string()
        } else {
            raw_json::describe(json).into()
        };
        let wanted = match self.sense {
            Sense::Allows | Sense::Bars => "is not true or false",
            Sense::BarsUntil | Sense::AllowsUntil => "is not an unambiguous time",
            Sense::Status | Sense::State => "is neither clearly active nor clearly not",
        };
        ImportError::new(format!(
            "{wanted}, and decides who may log in: {}",
            shown.replace("\\\"", "\"")
        ))
    }

    fn judge_word(self, json: &str, flag: Option<bool>) -> Verdict {
        let text = raw_json::text(json, "").unwrap_or(json.into());
        let word = &*fold_key(text.trim());
        let is_status = matches!(self.sense, Sense::Status);
        let is_any = |lists: [&[&str]; 2]| lists.iter().any(|list| list.contains(&word));
        let allows = match (flag, self.flag_allows) {
            (Some(flag), Some(flag_allows)) => flag == flag_allows,
            (Some(flag), None) if is_status && matches!(word, "true" | "false") => flag,
            _ if is_any([BARRING, BARRING_WORDS]) => false,
            _ if is_any([ALLOWING, ALLOWING_WORDS]) || (is_status && word == "ok") => true,
            _ => {
                // Systems disagree about what a code means, but none has a file of nothing but bans.
                let is_code =
                    is_status && word != "1" && (flag.is_some() || word.parse::<i64>().is_ok());
                let names_a_ban = BARRING.iter().any(|stem| word.contains(stem));
                return Verdict::Unclear {
                    shows_a_status: is_code || names_a_ban || DOUBTFUL_WORDS.contains(&word),
                };
            }
        };
        if allows { Verdict::Active } else { Verdict::Inactive }
    }
}

/// Whether a folded word keeps people out wherever it is a status.
pub(super) fn is_barring(word: &str) -> bool {
    BARRING.contains(&word)
}

/// Whether a folded key is the time at which an account was let in, such as `approved_at`.
pub(super) fn is_admission(key: &str) -> bool {
    ["activated", "approved"]
        .iter()
        .filter_map(|stem| key.strip_prefix(stem))
        .any(|end| SINCE.contains(&end))
}
