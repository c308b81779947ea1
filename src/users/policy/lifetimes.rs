//! How long sessions and mailed tokens last.

use std::time::Duration;

const HOUR: Duration = Duration::from_secs(60 * 60);

/// How long sessions and mailed tokens last. Each keeps the limits that it was made with.
///
/// ```
#[doc = include_str!("../example.txt")]
/// let hour = Duration::from_secs(60 * 60);
/// let lifetimes = tablekeep::Lifetimes::default().session(12 * hour).idle(hour).reset(hour / 4);
/// let mail = users.with_policy(policy.lifetimes(lifetimes)).request_password_reset(email)?.unwrap();
/// db.advance_clock(hour / 2);
/// assert!(users.peek_token(mail.expose()).is_err());
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Lifetimes {
    pub(crate) session: Duration,
    pub(crate) idle: Duration,
    pub(crate) reset: Duration,
    pub(crate) confirmation: Duration,
}

impl Default for Lifetimes {
    fn default() -> Self {
        Self { session: 30 * 24 * HOUR, idle: 14 * 24 * HOUR, reset: HOUR, confirmation: 24 * HOUR }
    }
}

impl Lifetimes {
    /// A session ends this long after its start, however much it is used. Default: 30 days.
    pub fn session(self, session: Duration) -> Self {
        Self { session, ..self }
    }

    /// A session ends after this long without use. Default: 14 days.
    pub fn idle(self, idle: Duration) -> Self {
        Self { idle, ..self }
    }

    /// For a token that resets a password. Default: 1 hour.
    pub fn reset(self, reset: Duration) -> Self {
        Self { reset, ..self }
    }

    /// For a token that confirms an address, old or new. Default: 1 day.
    pub fn confirmation(self, confirmation: Duration) -> Self {
        Self { confirmation, ..self }
    }
}
