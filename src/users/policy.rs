//! The settings that a user collection applies.

use std::time::Duration;

use super::email;
use super::passwords::Password;
use super::passwords::rules;
use crate::error::{Error, Result};

/// A run of failures is forgotten this long after its last attempt, so no wait can be longer.
pub(super) const MEMORY: Duration = Duration::from_secs(24 * 60 * 60);

/// Which addresses a new or edited account may have. Imports need only a name, an `@` and a domain.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EmailPolicy {
    /// Only ASCII letters, digits and underscores in the name and in each domain label, and a
    /// top-level domain of 2 to 24 letters: `ada_1@shop.co.uk`.
    #[default]
    WordCharacters,
    /// The addresses that people really have: also dots, hyphens, `+`, apostrophes and the letters
    /// of any script. Not quoted names or IP addresses. A public service wants this one.
    Standard,
}

/// The rules of a [`UserCollection`](crate::UserCollection). They are not stored in the database.
///
/// ```
/// use tablekeep::{EmailPolicy, Policy, Throttle};
///
/// let policy = Policy::default()
///     .email(EmailPolicy::Standard)
///     .bcrypt_cost(13)
///     .throttle(Some(Throttle::default().failures(5)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Policy {
    email: EmailPolicy,
    pub(super) cost: u32,
    pub(super) throttle: Option<Throttle>,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            email: EmailPolicy::default(),
            cost: Password::WORKLOAD,
            throttle: Some(Throttle::default()),
        }
    }
}

impl Policy {
    /// Which addresses to accept. Default: [`EmailPolicy::WordCharacters`].
    pub fn email(self, email: EmailPolicy) -> Self {
        Self { email, ..self }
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

    pub(super) fn check_email(&self, normalized: &str) -> Result<()> {
        email::check(normalized, self.email).map_err(|problem| Error::InvalidEmail { problem })
    }

    pub(super) fn check_password(&self, plaintext: &str) -> Result<()> {
        rules::refuse_missed(rules::missed_rules(plaintext))?;
        Password::check_storable(plaintext)
    }

    pub(super) fn hash_new_password(&self, plaintext: &str) -> Result<Password> {
        self.check_password(plaintext)?;
        Password::with_cost(plaintext, self.cost)
    }
}

/// How failed logins for one address are slowed down.
///
/// By default, after 10 failures in a row the next attempt must wait 30 seconds. Each further
/// failure doubles the wait, up to 15 minutes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Throttle {
    pub(super) failures: u32,
    first_wait: Duration,
    longest_wait: Duration,
}

impl Default for Throttle {
    fn default() -> Self {
        Self {
            failures: 10,
            first_wait: Duration::from_secs(30),
            longest_wait: Duration::from_secs(15 * 60),
        }
    }
}

impl Throttle {
    /// How many failures in a row start the waiting. 0 counts as 1.
    pub fn failures(self, failures: u32) -> Self {
        Self { failures: failures.max(1), ..self }
    }

    /// The wait after that many failures.
    pub fn first_wait(self, first_wait: Duration) -> Self {
        Self { first_wait, ..self }
    }

    /// The wait at which the doubling stops. More than 24 hours counts as 24 hours.
    pub fn longest_wait(self, longest_wait: Duration) -> Self {
        Self { longest_wait: longest_wait.min(MEMORY), ..self }
    }

    pub(super) fn wait_after(&self, failures: u32) -> Duration {
        failures.checked_sub(self.failures).map_or(Duration::ZERO, |extra| {
            self.first_wait.saturating_mul(2_u32.saturating_pow(extra)).min(self.longest_wait)
        })
    }
}
