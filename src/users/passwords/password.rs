//! A password's hash.

use std::fmt;
use std::time::Instant;

use super::bcrypt;
#[cfg(feature = "foreign-hashes")]
use super::foreign::Foreign;
use super::scheme::{NO_PASSWORD, SHA256_LABEL, Scheme};
use crate::error::{HashProblem, Result};

/// A salted hash, and nothing else: bcrypt's, unless it has been imported and not yet used.
/// It applies no complexity rules; collections do.
///
/// It cannot be made from a hash or serialized, and `Debug` hides it.
#[derive(Clone)]
pub struct Password {
    hash: String,
}

impl Password {
    /// The default bcrypt cost.
    pub const WORKLOAD: u32 = 12;

    /// Hashes a password at the cost [`WORKLOAD`](Self::WORKLOAD), with a fresh salt.
    ///
    /// ```no_run
    /// assert!(tablekeep::Password::new("Str0ng!pass")?.matches("Str0ng!pass"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`PasswordTooLong`](crate::Error::PasswordTooLong) or
    /// [`PasswordContainsNul`](crate::Error::PasswordContainsNul); nothing is ever truncated.
    /// [`Io`](crate::Error::Io) if the system has no randomness to give.
    pub fn new(plaintext: &str) -> Result<Self> {
        bcrypt::check_storable(plaintext)?;
        Self::with_cost(plaintext, Self::WORKLOAD)
    }

    /// The hash that [`new`](Self::new) would hold, written as `$2a$12$…`.
    ///
    /// ```no_run
    /// assert!(tablekeep::Password::hash_password("Str0ng!pass")?.starts_with("$2a$12$"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn hash_password(plaintext: &str) -> Result<String> {
        Self::new(plaintext).map(|password| password.hash)
    }

    /// Whether this is a hash of the password. Never, if the password has a NUL or the hash is damaged.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let ada = users.find_by_id(id)?.unwrap();
    /// assert!(ada.password().matches("plums on a slate roof"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn matches(&self, plaintext: &str) -> bool {
        let is_match = match Scheme::of(&self.hash) {
            None | Some(Scheme::NoPassword) => false,
            Some(Scheme::Bcrypt) => bcrypt::verify(plaintext, &self.hash),
            Some(Scheme::BcryptSha256) => {
                bcrypt::verify(&bcrypt::digest(plaintext), unlabelled(&self.hash))
            }
            Some(scheme) => {
                Foreign::parse(scheme, &self.hash).is_ok_and(|hash| hash.verify(plaintext))
            }
        };
        // NULs are refused after the work, so that the refusal takes no less time than any other.
        is_match && !plaintext.contains('\0')
    }

    /// The hash itself, or `!` for an account without a password.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// Takes whatever some policy allows, so the caller applies its own.
    pub(crate) fn with_cost(plaintext: &str, cost: u32) -> Result<Self> {
        bcrypt::check_hashable(plaintext)?;
        Ok(Self::stored(if plaintext.len() > bcrypt::LONGEST_PASSWORD {
            format!("{SHA256_LABEL}{}", bcrypt::hash(&bcrypt::digest(plaintext), cost)?)
        } else {
            bcrypt::hash(plaintext, cost)?
        }))
    }

    /// Wraps what the database holds, damaged or not, so that the account can still be repaired.
    pub(crate) fn stored(hash: String) -> Self {
        Self { hash }
    }

    pub(crate) fn scheme_name(&self) -> Option<&'static str> {
        Scheme::of(&self.hash).map(Scheme::name)
    }

    pub(crate) fn none() -> Self {
        Self::stored(NO_PASSWORD.into())
    }

    /// The scheme of a hash that is well formed, and can be verified within the limits.
    pub(crate) fn examine(hash: &str) -> Result<Scheme, HashProblem> {
        match Scheme::of(hash) {
            None | Some(Scheme::Bcrypt) => bcrypt::cost_of(hash).map(|_| Scheme::Bcrypt),
            Some(scheme @ Scheme::BcryptSha256) => {
                bcrypt::cost_of(unlabelled(hash)).map(|_| scheme)
            }
            Some(Scheme::NoPassword) => Ok(Scheme::NoPassword),
            Some(scheme) => Foreign::parse(scheme, hash).map(|_| scheme),
        }
    }

    /// Whether the password matches and `is_allowed` holds. A refusal takes at least the time of one
    /// bcrypt hash at `cost`, whatever its reason.
    pub(crate) fn opens(&self, plaintext: &str, is_allowed: bool, cost: u32) -> bool {
        let started = Instant::now();
        if self.matches(plaintext) && is_allowed {
            return true;
        }
        match Scheme::of(&self.hash) {
            None | Some(Scheme::NoPassword | Scheme::Bcrypt) => {
                // Or a huge guess would take longer for an account with a long passphrase.
                std::hint::black_box(bcrypt::digest(plaintext));
                bcrypt::make_up_rounds(self.cost(), cost);
            }
            Some(Scheme::BcryptSha256) => bcrypt::make_up_rounds(self.cost(), cost),
            Some(_) => bcrypt::make_up_time(started.elapsed(), cost),
        }
        false
    }

    /// A better hash of the password that has just matched, if one is due and would lock nobody out.
    pub(crate) fn upgraded(&self, plaintext: &str, cost: u32) -> Option<Self> {
        let is_long = plaintext.len() > bcrypt::LONGEST_PASSWORD;
        let hash = match Scheme::of(&self.hash)? {
            // The old hash has truncated a long password in the same way.
            Scheme::Bcrypt if self.cost()? < cost => bcrypt::hash(plaintext, cost),
            Scheme::Bcrypt => return None,
            Scheme::BcryptSha256 if self.cost()? < cost => {
                return Self::with_cost(plaintext, cost).ok();
            }
            _ if is_long => return None,
            // WordPress trims, so spaces around this one may or may not be typed next time.
            Scheme::WordPress if plaintext.trim() != plaintext => return None,
            _ => return Self::with_cost(plaintext, cost).ok(),
        };
        hash.ok().map(Self::stored)
    }

    /// The cost, if this is one of the two forms of bcrypt that new passwords get.
    fn cost(&self) -> Option<u32> {
        bcrypt::cost_of(unlabelled(&self.hash)).ok()
    }
}

fn unlabelled(hash: &str) -> &str {
    hash.strip_prefix(SHA256_LABEL).unwrap_or(hash)
}

impl fmt::Debug for Password {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Password(hidden)")
    }
}

/// Without the feature, no hash of another system can be read.
#[cfg(not(feature = "foreign-hashes"))]
enum Foreign {}

#[cfg(not(feature = "foreign-hashes"))]
impl Foreign {
    fn parse(_: Scheme, _: &str) -> Result<Self, HashProblem> {
        Err(HashProblem::NeedsFeature)
    }

    fn verify(&self, _: &str) -> bool {
        match *self {}
    }
}

#[cfg(test)]
mod tests {
    use super::Password;
    use super::bcrypt::ROUNDS;

    #[test]
    fn refusing_a_long_passphrase_does_the_work_of_one_hash_at_the_policy_cost() {
        let long = "x".repeat(72);
        for cost in [4, 6] {
            let password = Password::with_cost(&long, cost).unwrap();
            for (guess, is_allowed) in [("wrong", true), (&"x".repeat(2000), true), (&long, false)]
            {
                ROUNDS.set(0);
                assert!(!password.opens(guess, is_allowed, 6));
                assert_eq!(ROUNDS.get(), 1 << 6);
            }
        }
    }
}
