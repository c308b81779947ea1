//! A bcrypt hash. All use of the bcrypt crate is here.

use std::fmt;

use bcrypt::{BcryptError, HashParts, Version};

use crate::error::{Error, HashProblem, Result};

pub(crate) const LOWEST_COST: u32 = 4;
const HIGHEST_COST: u32 = 18;

/// bcrypt reads 72 bytes. Leaving room for its closing NUL means that nothing appended can match.
const LONGEST_PASSWORD: usize = 71;

/// A salted bcrypt hash, and nothing else. It applies no complexity rules; collections do.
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
    /// # Errors
    /// [`Error::PasswordTooLong`] or [`Error::PasswordContainsNul`]; nothing is ever truncated.
    /// [`Error::Io`] if the system has no randomness to give.
    pub fn new(plaintext: &str) -> Result<Self> {
        Self::with_cost(plaintext, Self::WORKLOAD)
    }

    /// The hash that [`new`](Self::new) would hold, written as `$2a$12$…`.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn hash_password(plaintext: &str) -> Result<String> {
        Self::new(plaintext).map(|password| password.hash)
    }

    /// Whether this is a hash of the password. Never, if the password has a NUL or the hash is damaged.
    #[must_use]
    pub fn matches(&self, plaintext: &str) -> bool {
        // Verifying truncates, as did the system that made an imported hash of a long password.
        // NULs are refused after the work, so that the refusal takes no less time than any other.
        self.cost().is_ok_and(|cost| {
            count_work(cost);
            bcrypt::verify(plaintext, &self.hash).unwrap_or(false) && !plaintext.contains('\0')
        })
    }

    /// The hash itself.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    pub(in crate::users) fn with_cost(plaintext: &str, cost: u32) -> Result<Self> {
        Self::check_storable(plaintext)?;
        Self::rehash(plaintext, cost)
    }

    /// Hashes a password that has just matched, and so may be as long as it was imported.
    pub(in crate::users) fn rehash(plaintext: &str, cost: u32) -> Result<Self> {
        Self::check_cost(cost)?;
        count_work(cost);
        let parts = bcrypt::hash_with_result(plaintext, cost).map_err(|error: BcryptError| {
            Error::io("get a random salt")(std::io::Error::other(error))
        })?;
        // jBCrypt refuses `$2b$`, and for passwords of this length the two are the same algorithm.
        Ok(Self { hash: parts.format_for_version(Version::TwoA) })
    }

    /// Wraps what the database holds, damaged or not, so that the account can still be repaired.
    pub(in crate::users) fn stored(hash: String) -> Self {
        Self { hash }
    }

    pub(in crate::users) fn cost(&self) -> Result<u32, HashProblem> {
        cost_of(&self.hash)
    }

    pub(in crate::users) fn check_storable(plaintext: &str) -> Result<()> {
        if plaintext.len() > LONGEST_PASSWORD {
            Err(Error::PasswordTooLong)
        } else if plaintext.contains('\0') {
            Err(Error::PasswordContainsNul)
        } else {
            Ok(())
        }
    }

    pub(in crate::users) fn check_cost(cost: u32) -> Result<()> {
        if (LOWEST_COST..=HIGHEST_COST).contains(&cost) {
            Ok(())
        } else {
            Err(Error::InvalidCost { cost })
        }
    }

    /// Hashes until the work done equals one hash at `cost`, after one at `spent` or none at all.
    pub(in crate::users) fn waste_time(spent: Option<u32>, cost: u32) {
        // Each cost doubles the last, so 2^spent + 2^spent + 2^(spent+1) + … + 2^(cost-1) = 2^cost.
        for cost in spent.map_or(cost..cost + 1, |spent| spent..cost) {
            count_work(cost);
            let _ = std::hint::black_box(bcrypt::hash_with_salt("no account", cost, [0; 16]));
        }
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Password(hidden)")
    }
}

/// A hash's cost, if it is a hash that can be verified in reasonable time.
pub(crate) fn cost_of(hash: &str) -> Result<u32, HashProblem> {
    let [b'$', b'2', variant, b'$', tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'$', body @ ..] =
        hash.as_bytes()
    else {
        return Err(HashProblem::Malformed);
    };
    let cost = u32::from(tens - b'0') * 10 + u32::from(ones - b'0');
    match variant {
        b'x' => Err(HashProblem::FaultyVariant),
        _ if cost > HIGHEST_COST => Err(HashProblem::CostTooHigh(cost)),
        _ if cost >= LOWEST_COST && hash.parse::<HashParts>().is_ok() => Ok(cost),
        _ if body.iter().all(|byte| byte.is_ascii_alphanumeric() || b"./".contains(byte)) => {
            Err(HashProblem::Malformed)
        }
        _ => Err(HashProblem::Alphabet),
    }
}

#[cfg(not(test))]
fn count_work(_cost: u32) {}

/// Lets tests compare the work of two logins without timing them.
#[cfg(test)]
fn count_work(cost: u32) {
    ROUNDS.set(ROUNDS.get() + (1 << cost));
}

#[cfg(test)]
thread_local!(pub(in crate::users) static ROUNDS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });
