//! The rules for a new password.

use super::bcrypt::{LONGEST_PASSPHRASE, check_storable, check_within};
use super::passphrase;
use super::passphrase::SHORTEST;
use crate::error::{Error, PasswordRule, Result};

/// Which passwords an account may be given. Imports are not held to it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PasswordPolicy {
    /// At least 8 characters, with a letter of each case, a digit and one of `!@#$%^&*()<>?`.
    /// At most 71 bytes.
    #[default]
    Composition,
    /// After NIST SP 800-63B-4: at least 15 characters of any kind, and nothing that is common,
    /// repetitive, or little more than the person's name or address. At most 1,024 bytes.
    Passphrase,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PasswordRules {
    pub(crate) policy: PasswordPolicy,
    pub(crate) shortest_passphrase: usize,
    pub(crate) forbidden_words: &'static [&'static str],
}

impl Default for PasswordRules {
    fn default() -> Self {
        Self { policy: PasswordPolicy::default(), shortest_passphrase: 15, forbidden_words: &[] }
    }
}

impl PasswordRules {
    /// `owner` is the name and the address of the person.
    pub(crate) fn check(&self, password: &str, owner: [&str; 2]) -> Result<()> {
        let (verdicts, shortest) = match self.policy {
            PasswordPolicy::Composition => (composition(password), SHORTEST),
            PasswordPolicy::Passphrase => {
                // First, since that bounds the work of the rest.
                check_within(password, LONGEST_PASSPHRASE)?;
                let shortest = self.shortest_passphrase;
                (passphrase::verdicts(password, shortest, &owner, self.forbidden_words), shortest)
            }
        };
        let missed: Vec<_> =
            verdicts.into_iter().filter(|&(_, is_met)| !is_met).map(|(rule, _)| rule).collect();
        match self.policy {
            _ if !missed.is_empty() => Err(Error::PasswordTooSimple { missed, shortest }),
            PasswordPolicy::Composition => check_storable(password),
            PasswordPolicy::Passphrase => Ok(()),
        }
    }
}

fn composition(password: &str) -> [(PasswordRule, bool); 5] {
    let has = |wanted: fn(char) -> bool| password.chars().any(wanted);
    [
        (PasswordRule::Length, password.chars().nth(SHORTEST - 1).is_some()),
        (PasswordRule::UpperCase, has(char::is_uppercase)),
        (PasswordRule::LowerCase, has(char::is_lowercase)),
        (PasswordRule::Digit, has(|character| character.is_ascii_digit())),
        (PasswordRule::Symbol, has(|character| "!@#$%^&*()<>?".contains(character))),
    ]
}
