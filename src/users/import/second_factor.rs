//! The ways in which systems say that a password alone does not open an account.

use super::values::{flag, is_zero_time, word};
use crate::collection::types::raw;
use crate::transfer::read::fold;

/// These count anywhere in a folded key.
#[rustfmt::skip]
const PHRASES: &[&str] = &[
    "2ndfactor", "2step", "authenticator", "backupcode", "enrolledfactor", "multifactor", "onetimepassword",
    "recoverycode", "secondfactor", "tfprimarymethod", "twofactor", "twostep", "webauthncredential", "yubikey",
];
/// These count at the start of a word, since `custom_favicon` holds one by chance.
const INITIALS: &[&str] = &["2sv", "gauth", "mfa", "otp", "tfa", "totp", "twofa", "u2f"];
const WORDS: &[&str] = &["authy", "factors", "hotp"];
/// Words of keys that are set whether or not the account has a factor.
#[rustfmt::skip]
const ASIDES: &[&str] = &[
    "attempts", "available", "digits", "dismissed", "exempt", "failed", "failures", "grace", "length",
    "period", "prompt", "prompted", "reminder", "skip", "skipped", "supported", "updated",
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
    /// The `type` of an entry in a list of credentials.
    Kind,
    Aside,
}

impl FactorKey {
    pub(super) fn named(path: &str) -> Option<Self> {
        let (folded, words) = (fold(path), words(path));
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&&**word));
        let names_one = |word: &String| {
            let is_id = word.len() > 7 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
            INITIALS.iter().any(|initials| word.starts_with(initials))
                || (word.contains("2fa") && !is_id)
        };
        let is_about_one = PHRASES.iter().any(|phrase| folded.contains(phrase))
            || has(WORDS)
            || words.iter().any(names_one)
            || words.windows(2).any(|pair| pair == ["two", "fa"]);
        match () {
            () if !is_about_one => folded.ends_with("credentials.type").then_some(Self::Kind),
            () if has(ASIDES) => Some(Self::Aside),
            () if has(&["disabled"]) => Some(Self::Denies),
            () => Some(Self::Holds),
        }
    }

    pub(super) fn shows_one(self, json: &str) -> bool {
        match self {
            Self::Holds => is_set(json, 4),
            Self::Denies => flag(json) == Some(false),
            Self::Kind => ["otp", "totp", "hotp", "webauthn"].contains(&&*word(json)),
            Self::Aside => false,
        }
    }
}

/// What lies more than `depth` levels down counts as set.
fn is_set(json: &str, depth: u8) -> bool {
    let text = raw::text(json, "").unwrap_or(json.into());
    let Some(Ok(children)) = raw::children(&text) else {
        return flag(json)
            .unwrap_or_else(|| !NONE.contains(&&*fold(&word(json))) && !is_zero_time(&text));
    };
    let is_switch = |key: &str| ["enabled", "isenabled", "active"].contains(&&*fold(key));
    let is_off = children.iter().any(|(key, json)| is_switch(key) && flag(json) == Some(false));
    !is_off && children.iter().any(|(_, json)| depth == 0 || is_set(json, depth - 1))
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
