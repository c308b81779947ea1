//! What files hold in place of a password. None of it may become one.

/// What is left of a placeholder without its punctuation, in lower case.
const UNKNOWN: &[&str] = &[
    "0",
    "blank",
    "empty",
    "encrypted",
    "external",
    "false",
    "filtered",
    "hashed",
    "hidden",
    "ldap",
    "masked",
    "missing",
    "n",
    "na",
    "nan",
    "nil",
    "none",
    "nopassword",
    "notset",
    "np",
    "null",
    "oauth",
    "omitted",
    "placeholder",
    "protected",
    "redacted",
    "removed",
    "saml",
    "sso",
    "tbd",
    "true",
    "undefined",
    "unknown",
    "unset",
    "withheld",
];
const LOCKED: &[&str] = &["deleted", "disabled", "invalid", "lk", "locked", "nologin", "unusable"];

#[derive(PartialEq, Eq)]
pub(super) enum Placeholder {
    /// The file does not say what the password is.
    Unknown,
    /// The old system accepted no password.
    Locked,
}

pub(super) fn of(text: &str) -> Option<Placeholder> {
    let letters = text.chars().filter(|character| character.is_alphanumeric());
    let word: String = letters.flat_map(char::to_lowercase).collect();
    let is_djangos = text.len() == 41 && text.starts_with('!') && word.len() == 40;
    let is_mask = text.chars().all(|character| "*•●·∗#xX-–—_.?!".contains(character))
        || text.contains("****")
        || text.contains("••••");
    if is_djangos || matches!(text, "!" | "!!" | "*" | "!*") || LOCKED.contains(&&*word) {
        Some(Placeholder::Locked)
    } else {
        (is_mask || UNKNOWN.contains(&&*word)).then_some(Placeholder::Unknown)
    }
}
