//! A secret that is handed out once, and of which only a digest is kept.

use std::fmt;
use std::io;

use sha2::{Digest as _, Sha256};

use crate::error::{Error, Result};
use crate::hex;

pub(super) type Digest = [u8; 32];

/// 256 random bits, as 64 characters that are safe in a cookie or a URL. `Debug` hides them.
#[must_use = "the database keeps only a digest, so the token cannot be had again"]
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// The secret itself. Give it to its owner, and to no log.
    pub fn expose(&self) -> &str {
        &self.0
    }

    pub(super) fn random() -> Result<Self> {
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes)
            .map_err(|error| Error::io("get random bytes")(io::Error::other(error.to_string())))?;
        Ok(Self(hex::encode(&bytes)))
    }
}

/// Any text has one, so that a blank or malformed token is simply not found.
pub(super) fn digest(token: &str) -> Digest {
    Sha256::digest(token).into()
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(hidden)")
    }
}
