//! The ways in which systems say that a password alone does not open an account.

use super::values::{flag, is_zero_time, word};
use crate::record::types::raw_json;
use crate::record::types::raw_json::Member;
use crate::transfer::import::fold_key;

/// These count anywhere in a folded key.
#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "2factor", "2ndfactor", "2step", "authenticator", "backupcode", "duoenabled", "enrolledfactor", "fido2",
    "gasecret", "googleauthenabled", "googleauthkey", "googleauthsecret", "hardwarekey", "multifactor",
    "onetimepassword", "otpsecret", "recoverycode", "secondfactor", "securitykey", "tfprimarymethod",
    "twofactor", "twostep", "webauthn", "yubikey",
];
/// These count at the start of a word, since `custom_favicon` holds one by chance.
const INITIALS: &[&str] = &["2sv", "gauth", "mfa", "otp", "tfa", "totp", "twofa", "u2f"];
/// What may run into the initials, as in `hasotp`.
#[rustfmt::skip]
const LEAD_INS: &[&str] = &[
    "email", "enable", "enabled", "encrypted", "enforce", "force", "has", "is", "need", "needs", "require",
    "requires", "sms", "use", "user", "uses", "using",
];
const WORDS: &[&str] = &["authy", "duo", "factors", "fido", "hotp"];
/// Words that make `factors` something else.
const OTHER_FACTORS: &[&str] =
    &["conversion", "cost", "form", "growth", "risk", "scale", "success"];
const KINDS: &[&str] = &["hotp", "mfa", "otp", "totp", "webauthn"];
/// Words of keys that are set whether or not the account has a factor.
#[rustfmt::skip]
const ASIDES: &[&str] = &[
    "attempts", "available", "digits", "dismissed", "exempt", "failed", "failures", "grace", "handle",
    "length", "period", "prompt", "prompted", "reminder", "skip", "skipped", "supported", "updated",
];
#[rustfmt::skip]
const NONE: &[&str] = &[
    "", "[]", "{}", "a:0:{}", "disabled", "inactive", "nil", "nomfa", "none", "notenabled", "notenrolled", "off",
];

/// What a key says of a second factor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FactorKey {
    /// A flag, a secret, a method, or a list of them.
    Holds,
    /// A flag such as `mfa_disabled`.
    Denies,
    /// The `type` of an entry in a list of credentials, or OpenID's list of methods, `amr`.
    Kind,
    Aside,
}

impl FactorKey {
    pub(super) fn named(path: &str) -> Option<Self> {
        let (folded, mut words) = (fold_key(path), words(path));
        words.dedup_by(|word, before| word == "factors" && OTHER_FACTORS.contains(&&**before));
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&&**word));
        let names_one = |word: &String| {
            let is_id = word.len() > 7 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
            let rests = LEAD_INS.iter().filter_map(|lead_in| word.strip_prefix(lead_in));
            rests.chain([&**word]).any(|rest| INITIALS.iter().any(|it| rest.starts_with(it)))
                || (word.contains("2fa") && !is_id)
        };
        let is_about_one = PHRASES.iter().any(|phrase| folded.contains(phrase))
            || has(WORDS)
            || words.iter().any(names_one)
            || words.windows(2).any(|pair| pair == ["two", "fa"]);
        match () {
            () if !is_about_one => {
                (folded.ends_with("credentials.type") || folded == "amr").then_some(Self::Kind)
            }
            () if has(ASIDES) => Some(Self::Aside),
            () if has(&["disabled"]) => Some(Self::Denies),
            () => Some(Self::Holds),
        }
    }

    pub(super) fn shows_one(self, json: &str) -> bool {
        match self {
            Self::Holds => is_set(json, 4),
            Self::Denies => flag(json) == Some(false),
            Self::Kind => words(json).iter().any(|word| KINDS.contains(&&**word)),
            Self::Aside => false,
        }
    }
}

/// What lies more than `depth` levels down counts as set.
fn is_set(json: &str, depth: u8) -> bool {
    let text = raw_json::text(json, "").unwrap_or(json.into());
    let Some(Ok(children)) = raw_json::children(&text) else {
        return flag(json)
            .unwrap_or_else(|| !NONE.contains(&&*fold_key(&word(json))) && !is_zero_time(&text));
    };
    let is_off = children.iter().any(|(key, json)| is_switch(key) && flag(json) == Some(false));
    let counts = |json: &str| !is_off || has_own_switch(json);
    children.iter().any(|(_, json)| counts(json) && (depth == 0 || is_set(json, depth - 1)))
}

fn is_switch(key: &str) -> bool {
    ["enabled", "isenabled", "active"].contains(&&*fold_key(key))
}

fn has_own_switch(json: &str) -> bool {
    raw_json::members(json).is_ok_and(|members| members.iter().any(|(key, _)| is_switch(key)))
}

/// Whether the value is what an authenticator app is set up with.
pub(super) fn is_setup_link(json: &str) -> bool {
    json.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("\"otpauth:"))
}

/// Whether the members are a setting's name and value, as in WordPress's `usermeta`, that show one.
pub(super) fn is_in_setting(members: &[Member<'_>]) -> bool {
    let under = |keys: [&str; 3]| {
        let is_meant = |key: &str| keys.iter().any(|it| key.eq_ignore_ascii_case(it));
        members.iter().find(|(key, _)| is_meant(key)).map(|&(_, json)| json)
    };
    under(["meta_value", "metavalue", "value"]).is_some_and(|value| {
        let name =
            under(["meta_key", "metakey", "key"]).or_else(|| under(["name", "option", "setting"]));
        name.and_then(|name| FactorKey::named(name.trim_matches('"')))
            .is_some_and(|key| key.shows_one(value))
    })
}

/// Whether the key is only a choice, such as `mfa_method`, beside an `mfa_enabled` that is false.
pub(super) fn is_idle_method(path: &str, record: &[Member<'_>]) -> bool {
    fold_key(path).strip_suffix("method").is_some_and(|stem| {
        record.iter().any(|(key, json)| {
            fold_key(key).strip_prefix(stem).is_some_and(is_switch) && flag(json) == Some(false)
        })
    })
}

/// Splits a path at its separators, and where a capital follows a small letter.
fn words(path: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_small = false;
    for character in path.chars() {
        if follows_small && character.is_uppercase() {
            spaced.push(' ');
        }
        follows_small = character.is_lowercase();
        spaced.extend(character.to_lowercase());
    }
    spaced.split(|character: char| !character.is_alphanumeric()).map(Into::into).collect()
}
