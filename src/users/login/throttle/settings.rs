//! How long failed logins make an address wait.

use std::time::Duration;

/// A run of failures is forgotten this long after its last attempt, so no wait can be longer.
pub(super) const MEMORY: Duration = Duration::from_secs(24 * 60 * 60);

const USUAL_LONGEST: Duration = Duration::from_secs(15 * 60);

/// How failed logins for one address are slowed down.
///
/// By default, after 10 failures in a row the next attempt must wait 30 seconds. Each further
/// failure doubles the wait, up to 15 minutes.
///
/// ```
#[doc = include_str!("../../example.txt")]
/// let minute = Duration::from_secs(60);
/// let throttle = tablekeep::Throttle::default().failures(1).first_wait(minute).longest_wait(60 * minute);
/// let users = users.with_policy(policy.throttle(Some(throttle)));
/// assert!(users.attempt_login(email, "a guess").is_err());
/// assert!(matches!(users.attempt_login(email, password), Err(Error::TooManyAttempts { .. })));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Throttle {
    pub(crate) failures: u32,
    pub(crate) first_wait: Duration,
    pub(crate) longest_wait: Option<Duration>,
}

impl Default for Throttle {
    fn default() -> Self {
        Self { failures: 10, first_wait: Duration::from_secs(30), longest_wait: None }
    }
}

impl Throttle {
    /// How many failures in a row start the waiting. 0 counts as 1.
    pub fn failures(self, failures: u32) -> Self {
        Self { failures: failures.max(1), ..self }
    }

    /// The wait after that many failures. More than 24 hours counts as 24 hours.
    pub fn first_wait(self, first_wait: Duration) -> Self {
        Self { first_wait, ..self }
    }

    /// No wait is longer. Default: 15 minutes, or the first wait if that is more. More than 24 hours
    /// counts as 24 hours.
    pub fn longest_wait(self, longest_wait: Duration) -> Self {
        Self { longest_wait: Some(longest_wait), ..self }
    }

    pub(crate) fn wait_after(&self, failures: u32) -> Duration {
        let longest = self.longest_wait.unwrap_or(self.first_wait.max(USUAL_LONGEST)).min(MEMORY);
        failures.checked_sub(self.failures).map_or(Duration::ZERO, |extra| {
            self.first_wait.saturating_mul(2_u32.saturating_pow(extra)).min(longest)
        })
    }
}
