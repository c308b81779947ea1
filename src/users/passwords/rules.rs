//! The complexity rules for a new password.

use crate::error::{Error, PasswordRule, Result};

pub(crate) fn missed_rules(password: &str) -> Vec<PasswordRule> {
    let has = |wanted: fn(char) -> bool| password.chars().any(wanted);
    let rules = [
        (PasswordRule::Length, password.chars().nth(7).is_some()),
        (PasswordRule::UpperCase, has(char::is_uppercase)),
        (PasswordRule::LowerCase, has(char::is_lowercase)),
        (PasswordRule::Digit, has(|character| character.is_ascii_digit())),
        (PasswordRule::Symbol, has(|character| "!@#$%^&*()<>?".contains(character))),
    ];
    rules.into_iter().filter(|&(_, is_met)| !is_met).map(|(rule, _)| rule).collect()
}

pub(crate) fn refuse_missed(missed: Vec<PasswordRule>) -> Result<()> {
    if missed.is_empty() { Ok(()) } else { Err(Error::PasswordTooSimple { missed, shortest: 8 }) }
}
