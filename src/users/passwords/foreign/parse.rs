//! The ways in which systems write a function, a salt and a digest as one string.

use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD, Engine};

use super::function::{Function, Sha};
use crate::error::HashProblem;
use crate::hex;
use crate::users::passwords::scheme::{OF_SHA_256, Scheme};

const SHORTEST_DIGEST: usize = 16;

pub(in crate::users::passwords) struct Derived {
    pub(super) function: Function,
    pub(super) salt: Vec<u8>,
    pub(super) digest: Vec<u8>,
    /// Whether the function is given the password's SHA-256 in place of the password.
    pub(super) is_of_sha256: bool,
}

impl Derived {
    fn new(function: Function, salt: Vec<u8>, digest: Vec<u8>) -> Self {
        Self { function, salt, digest, is_of_sha256: false }
    }

    pub(super) fn parse(scheme: Scheme, hash: &str) -> Result<Self, HashProblem> {
        let parsed = match scheme {
            Scheme::Argon2 => argon2(hash),
            Scheme::AspNet => asp_net(hash),
            _ => django(hash).or_else(|| werkzeug(hash)),
        };
        let parsed = parsed.ok_or(HashProblem::MalformedImport)?;
        // Django and Werkzeug write whole digests, so a shorter one has been cut off.
        let shortest = match parsed.function {
            Function::Pbkdf2 { sha, .. } if scheme == Scheme::Pbkdf2 => sha.length(),
            Function::Scrypt { .. } => 64,
            _ => SHORTEST_DIGEST,
        };
        if parsed.digest.len() < shortest {
            Err(HashProblem::ShortDigest)
        } else if !parsed.function.is_affordable(parsed.digest.len()) {
            Err(HashProblem::TooCostly)
        } else if !parsed.function.is_defined(&parsed.salt) {
            Err(HashProblem::MalformedImport)
        } else {
            Ok(parsed)
        }
    }
}

/// `$argon2id$v=19$m=65536,t=3,p=4$salt$digest`. The first version of Argon2 wrote no `v`.
fn argon2(hash: &str) -> Option<Derived> {
    let (name, version, costs, salt, digest) = match split(hash, '$')[..] {
        ["", name, version, costs, salt, digest] => {
            (name, number(version.strip_prefix("v=")?)?, costs, salt, digest)
        }
        ["", name, costs, salt, digest] => (name, 16, costs, salt, digest),
        _ => return None,
    };
    let [kib, passes, lanes] = split(costs, ',')[..] else { return None };
    let unlabelled = name.strip_suffix(OF_SHA_256);
    let function = Function::Argon2 {
        algorithm: unlabelled.unwrap_or(name).parse().ok()?,
        version: version.try_into().ok()?,
        kib: number(kib.strip_prefix("m=")?)?,
        passes: number(passes.strip_prefix("t=")?)?,
        lanes: number(lanes.strip_prefix("p=")?)?,
    };
    let decoded = |text: &str| BASE64_STANDARD_NO_PAD.decode(text).ok();
    let derived = Derived::new(function, decoded(salt)?, decoded(digest)?);
    Some(Derived { is_of_sha256: unlabelled.is_some(), ..derived })
}

/// `pbkdf2_sha256$rounds$salt$digest` or `scrypt$N$salt$r$p$digest`, with the digest in base 64.
fn django(hash: &str) -> Option<Derived> {
    let (function, salt, digest) = match split(hash, '$')[..] {
        ["scrypt", blocks, salt, block_size, passes, digest] => {
            (scrypt(blocks, block_size, passes)?, salt, digest)
        }
        [name, rounds, salt, digest] => {
            (pbkdf2(name.strip_prefix("pbkdf2_")?, rounds)?, salt, digest)
        }
        _ => return None,
    };
    Some(Derived::new(function, salt.into(), BASE64_STANDARD.decode(digest).ok()?))
}

/// `pbkdf2:sha256:rounds$salt$digest` or `scrypt:N:r:p$salt$digest`, with the digest in hexadecimal.
fn werkzeug(hash: &str) -> Option<Derived> {
    let [method, salt, digest] = split(hash, '$')[..] else { return None };
    let function = match split(method, ':')[..] {
        ["scrypt", blocks, block_size, passes] => scrypt(blocks, block_size, passes)?,
        ["pbkdf2", sha, rounds] => pbkdf2(sha, rounds)?,
        _ => return None,
    };
    Some(Derived::new(function, salt.into(), hex::decode(digest)?))
}

/// Base 64 of: the byte 1; the hash function, the rounds and the salt's length, each in 32 bits; the
/// salt; and the digest.
fn asp_net(hash: &str) -> Option<Derived> {
    let bytes = BASE64_STANDARD.decode(hash).ok()?;
    let (header, rest) = bytes.strip_prefix(&[1])?.split_at_checked(12)?;
    let [sha, rounds, salt_length] =
        <[[u8; 4]; 3]>::try_from(header.as_chunks().0).ok()?.map(u32::from_be_bytes);
    let sha = *[Sha::One, Sha::Two256, Sha::Two512].get(sha as usize)?;
    let (salt, digest) = rest.split_at_checked(salt_length as usize)?;
    Some(Derived::new(Function::Pbkdf2 { sha, rounds }, salt.into(), digest.into()))
}

fn pbkdf2(sha: &str, rounds: &str) -> Option<Function> {
    Some(Function::Pbkdf2 { sha: Sha::named(sha)?, rounds: number(rounds)? })
}

fn scrypt(blocks: &str, block_size: &str, passes: &str) -> Option<Function> {
    Some(Function::Scrypt {
        blocks: number(blocks)?,
        block_size: number(block_size)?,
        passes: number(passes)?,
    })
}

fn split(text: &str, separator: char) -> Vec<&str> {
    text.split(separator).collect()
}

/// A number too large to hold is over every limit.
fn number(text: &str) -> Option<u32> {
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().unwrap_or(u32::MAX))
}
