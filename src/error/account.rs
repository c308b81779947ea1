//! Why an address, a password or a hash was refused.

use std::fmt;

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
    #[error("cannot have {0:?} there; remove it")]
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
}

impl fmt::Display for PasswordRule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Length => "at least 8 characters",
            Self::UpperCase => "an upper-case letter",
            Self::LowerCase => "a lower-case letter",
            Self::Digit => "a digit",
            Self::Symbol => "one of !@#$%^&*()<>?",
        })
    }
}

/// Why a bcrypt hash cannot be used. Displays as the rest of "the hash …".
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
}
