//! The settings that a user collection applies.

use std::sync::Arc;

use super::email::{self, EmailPolicy};
use super::lifetimes::Lifetimes;
use super::passwords::rules::{Rules, SHORTEST};
use super::passwords::{Password, PasswordPolicy};
use super::throttle::Throttle;
use crate::error::{Error, Result};

/// In bytes: far above any real name, and far below the longest record that an import reads.
const LONGEST_NAME: usize = 64 << 10;

/// The rules of a [`UserCollection`](crate::UserCollection). They belong to the handle;
/// [`publish_policy`](crate::Collection::publish_policy) tells the command of them.
///
/// ```
/// use tablekeep::{Policy, Throttle};
///
/// let policy = Policy::recommended()
///     .require_confirmed_email(true)
///     .bcrypt_cost(13)
///     .throttle(Some(Throttle::default().failures(5)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Policy {
    pub(super) email: EmailPolicy,
    pub(super) cost: u32,
    pub(super) throttle: Option<Throttle>,
    pub(super) passwords: Rules,
    pub(super) lifetimes: Lifetimes,
    pub(super) most_sessions: u32,
    pub(super) requires_confirmation: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            email: EmailPolicy::default(),
            cost: Password::WORKLOAD,
            throttle: Some(Throttle::default()),
            passwords: Rules::default(),
            lifetimes: Lifetimes::default(),
            most_sessions: 100,
            requires_confirmation: false,
        }
    }
}

impl Policy {
    /// What a new program wants: the default with [`EmailPolicy::Standard`] and
    /// [`PasswordPolicy::Passphrase`].
    pub fn recommended() -> Self {
        Self::default().email(EmailPolicy::Standard).password(PasswordPolicy::Passphrase)
    }

    /// Which addresses to accept. Default: [`EmailPolicy::WordCharacters`].
    pub fn email(self, email: EmailPolicy) -> Self {
        Self { email, ..self }
    }

    /// Which passwords to accept. Default: [`PasswordPolicy::Composition`].
    pub fn password(mut self, policy: PasswordPolicy) -> Self {
        self.passwords.policy = policy;
        self
    }

    /// The fewest characters in a [passphrase](PasswordPolicy::Passphrase). Default: 15.
    /// Fewer than 8 counts as 8.
    pub fn shortest_passphrase(mut self, characters: usize) -> Self {
        self.passwords.shortest_passphrase = characters.max(SHORTEST);
        self
    }

    /// Words that a [passphrase](PasswordPolicy::Passphrase) must be more than, such as the name of
    /// your product.
    pub fn forbidden_words(mut self, words: &'static [&'static str]) -> Self {
        self.passwords.forbidden_words = words;
        self
    }

    /// The cost of new hashes, from 4 to 18; each step doubles the work. Default: 12.
    ///
    /// With any other cost, calls that hash give [`Error::InvalidCost`].
    pub fn bcrypt_cost(self, cost: u32) -> Self {
        Self { cost, ..self }
    }

    /// How to slow guessing down, or `None` not to. Default: `Some(Throttle::default())`.
    pub fn throttle(self, throttle: Option<Throttle>) -> Self {
        Self { throttle, ..self }
    }

    /// How long new sessions and mailed tokens last.
    pub fn lifetimes(self, lifetimes: Lifetimes) -> Self {
        Self { lifetimes, ..self }
    }

    /// How many sessions an account may have; one more ends the least recently used. Default: 100.
    /// 0 counts as 1.
    pub fn most_sessions(self, sessions: u32) -> Self {
        Self { most_sessions: sessions.max(1), ..self }
    }

    /// Whether logging in and starting a session need a confirmed address. Default: no.
    pub fn require_confirmed_email(self, requires_confirmation: bool) -> Self {
        Self { requires_confirmation, ..self }
    }

    /// Takes the address as it was given, since normalizing hides a final sigma.
    pub(super) fn check_email(&self, given: &str) -> Result<()> {
        email::check(given, self.email).map_err(|problem| Error::InvalidEmail { problem })
    }

    /// `owner` is the name and the address of the person.
    pub(super) fn check_password(&self, plaintext: &str, owner: [&str; 2]) -> Result<()> {
        self.passwords.check(plaintext, owner)
    }

    pub(super) fn hash_new_password(&self, plaintext: &str, owner: [&str; 2]) -> Result<Password> {
        self.check_password(plaintext, owner)?;
        Password::with_cost(plaintext, self.cost)
    }
}

/// What a view of users carries besides its query.
#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub(super) policy: Policy,
    /// For its events.
    pub(super) origin: Option<Arc<str>>,
}

/// No policy accepts a longer name.
pub(super) fn check_name(name: &str) -> Result<()> {
    if name.len() > LONGEST_NAME {
        let reason = format!("is over {LONGEST_NAME} bytes long; shorten it");
        return Err(Error::InvalidValue { field: "name", reason });
    }
    Ok(())
}
