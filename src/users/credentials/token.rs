//! A secret that is handed out once, and of which only a digest is kept.

use std::fmt;
use std::io;

use sha2::{Digest as _, Sha256};

use crate::error::{Error, Result};
use crate::hex;

pub(crate) type Digest = [u8; 32];

/// A random secret, in characters that are safe in a cookie or a URL. `Debug` hides it.
///
/// A session's has 256 bits, in 64 characters. An API key's has a prefix before them.
#[must_use = "the database keeps only a digest, so the token cannot be had again"]
#[derive(Clone)]
pub struct Token(pub(crate) String);

impl Token {
    /// The secret itself. Give it to its owner, and to no log.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    #[doc = include_str!("sessions/example.txt")]
    /// let cookie = format!("session={}; HttpOnly; Secure", token.expose());
    /// assert!(!format!("{token:?}").contains(token.expose()));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn expose(&self) -> &str {
        &self.0
    }

    pub(crate) fn random() -> Result<Self> {
        Ok(Self(hex::encode(&random_bytes::<32>()?)))
    }
}

pub(crate) fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::io("get random bytes")(io::Error::other(error.to_string())))?;
    Ok(bytes)
}

/// The first 53 bits, so that a token's row is found by its key.
pub(super) fn id_of(digest: &Digest) -> i64 {
    digest[..7].iter().fold(0, |id, &byte| id << 8 | i64::from(byte)) >> 3
}

/// Any text has one, so that a blank or malformed token is simply not found.
pub(crate) fn digest(token: &str) -> Digest {
    Sha256::digest(token).into()
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(hidden)")
    }
}
