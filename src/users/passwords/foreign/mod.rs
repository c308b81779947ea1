//! Other systems' hashes: what each asks for, and checking a password against it.

mod function;
mod parse;
mod wordpress;

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::bcrypt;
use super::scheme::Scheme;
use crate::error::HashProblem;
use crate::hex;
use parse::Derived;

/// The `users` table takes no shorter hash, so that it can tell one from plaintext.
const SHORTEST: usize = 44;
const LONGEST: usize = 1024;

pub(super) enum Foreign<'a> {
    Derived(Derived),
    /// A bcrypt hash of a digest of the password.
    WordPress(&'a str),
}

impl<'a> Foreign<'a> {
    pub(super) fn parse(scheme: Scheme, hash: &'a str) -> Result<Self, HashProblem> {
        if hash.len() > LONGEST || !hash.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(HashProblem::MalformedImport);
        }
        let inner = |start: &str| {
            let inner = hash.strip_prefix(start).unwrap_or_default();
            bcrypt::cost_of(inner).map(|_| inner)
        };
        let parsed = match scheme {
            Scheme::WordPress => Self::WordPress(inner("$wp")?),
            _ => Self::Derived(Derived::parse(scheme, hash)?),
        };
        if hash.len() < SHORTEST { Err(HashProblem::ShortDigest) } else { Ok(parsed) }
    }

    pub(super) fn verify(&self, plaintext: &str) -> bool {
        match self {
            Self::Derived(Derived { function, salt, digest, is_of_sha256 }) => {
                let sha256 = is_of_sha256.then(|| hex::encode(&Sha256::digest(plaintext)));
                let input = sha256.as_deref().unwrap_or(plaintext);
                let mut derived = vec![0; digest.len()];
                function.derive(input.as_bytes(), salt, &mut derived).is_some()
                    && bool::from(derived.ct_eq(digest))
            }
            Self::WordPress(hash) => wordpress::verify(plaintext, hash),
        }
    }
}
