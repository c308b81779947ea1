//! Why an address, a password or a hash was refused.

use std::fmt;

use super::words::listed;

/// What is wrong with an email address. Displays as the rest of "the email address …".
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EmailProblem {
    /// Nothing stands before the `@`.
    #[error("needs a name before the @")]
    NoName,
    /// There is no `@`, or nothing after it.
    #[error("needs an @ and a domain, as in name@example.com")]
    NoDomain,
    /// The domain does not end in a top-level domain.
    #[error("needs to end in a top-level domain of 2 to 24 letters, such as .com")]
    NoTopLevelDomain,
    /// A character is not allowed where it stands.
    #[error("cannot have {} there; remove it", named(*.0))]
    Character(char),
    /// Only [`EmailPolicy::Standard`](crate::EmailPolicy::Standard) accepts the address.
    #[error(
        "may use only ASCII letters, digits and underscores in its name and domain labels; \
         `EmailPolicy::Standard` accepts it"
    )]
    NeedsStandardPolicy,
    /// The address is over 254 bytes.
    #[error("is over 254 bytes long; use a shorter one")]
    TooLong,
    /// The domain has a `ς`. Addresses are stored with `σ`, which would make it another domain.
    #[error("cannot have a final sigma (ς) in its domain; write the domain in its xn-- form")]
    FinalSigma,
}

/// With its code point, unless it is ASCII, since it may not show.
fn named(character: char) -> String {
    if character.is_ascii() {
        format!("{character:?}")
    } else {
        format!("{character:?} (U+{:04X})", u32::from(character))
    }
}

/// A rule for new passwords. Displays as the rest of "the password needs …".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PasswordRule {
    /// At least 8 characters.
    Length,
    /// An upper-case letter, in any script.
    UpperCase,
    /// A lower-case letter, in any script.
    LowerCase,
    /// A digit from 0 to 9.
    Digit,
    /// One of `!@#$%^&*()<>?`.
    Symbol,
    /// As many characters as the policy asks of a passphrase.
    PassphraseLength,
    /// Not being one of the commonest passwords.
    NotCommon,
    /// Not being a repetition, or a run along the alphabet, the digits or the keyboard.
    NotRepetitive,
    /// Being more than the person's name or address.
    NotPersonal,
    /// Being more than the policy's [own words](crate::Policy::forbidden_words).
    NotForbidden,
}

pub(super) fn needs(missed: &[PasswordRule], shortest: usize) -> String {
    let words = |rule: &PasswordRule| match rule {
        PasswordRule::PassphraseLength => format!("at least {shortest} characters"),
        rule => rule.to_string(),
    };
    listed(&missed.iter().map(words).collect::<Vec<_>>())
}

impl fmt::Display for PasswordRule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Length => "at least 8 characters",
            Self::UpperCase => "an upper-case letter",
            Self::LowerCase => "a lower-case letter",
            Self::Digit => "a digit",
            Self::Symbol => "one of !@#$%^&*()<>?",
            Self::PassphraseLength => "more characters",
            Self::NotCommon => "to be less common",
            Self::NotRepetitive => "to be more than a repetition or a sequence",
            Self::NotPersonal => "to be more than your name or address",
            Self::NotForbidden => "to be more than words that anyone would guess here",
        })
    }
}

/// Why a hash cannot be used. Displays as the rest of "the hash …".
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HashProblem {
    /// It does not have bcrypt's form.
    #[error("is malformed: a bcrypt hash is $2a$, $2b$ or $2y$, a cost, and 53 more characters")]
    Malformed,
    /// Its salt or digest has a character that bcrypt never writes.
    #[error("has a character outside bcrypt's alphabet")]
    Alphabet,
    /// It was made by the faulty `$2x$` variant.
    #[error("is of the faulty $2x$ variant, which cannot be verified")]
    FaultyVariant,
    /// Its cost is over 18, so that one check could take hours.
    #[error("has a cost of {0}, over the limit of 18")]
    CostTooHigh(u32),
    /// It starts as another system's hash does, and a part is missing or cannot be read.
    #[error("is malformed")]
    MalformedImport,
    /// Its digest is so short that a wrong password might match.
    #[error("is malformed: its digest is too short")]
    ShortDigest,
    /// Checking it would take more memory or time than the limits allow.
    #[error("asks for more memory or time than the limits allow")]
    TooCostly,
    /// It is another system's, and this build cannot check those.
    #[error("needs tablekeep's `foreign-hashes` feature")]
    NeedsFeature,
}
