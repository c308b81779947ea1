//! The key derivation functions, and the most that a hash may ask of each.

use argon2::{Algorithm, Argon2, Version};
use pbkdf2::pbkdf2_hmac;
use sha1::Sha1;
use sha2::{Sha256, Sha512};

const MOST_KIB: u64 = 256 << 10;
/// Memory times passes: 2 GiB in all, which takes a few seconds.
const MOST_KIB_VISITED: u64 = 2 << 20;
/// Rounds times blocks of output.
const MOST_ROUNDS: u64 = 5_000_000;

#[derive(Clone, Copy)]
pub(super) enum Sha {
    One,
    Two256,
    Two512,
}

impl Sha {
    pub(super) fn named(name: &str) -> Option<Self> {
        let names = [("sha1", Self::One), ("sha256", Self::Two256), ("sha512", Self::Two512)];
        names.into_iter().find(|&(known, _)| known == name).map(|(_, sha)| sha)
    }

    pub(super) fn length(self) -> usize {
        match self {
            Self::One => 20,
            Self::Two256 => 32,
            Self::Two512 => 64,
        }
    }
}

pub(super) enum Function {
    Argon2 { algorithm: Algorithm, version: Version, kib: u32, passes: u32, lanes: u32 },
    Pbkdf2 { sha: Sha, rounds: u32 },
    Scrypt { blocks: u32, block_size: u32, passes: u32 },
}

impl Function {
    /// Whether a digest of this length can be derived within the limits.
    pub(super) fn is_affordable(&self, length: usize) -> bool {
        let fits =
            |kib: u64, passes: u32| kib <= MOST_KIB && kib * u64::from(passes) <= MOST_KIB_VISITED;
        match *self {
            Self::Argon2 { kib, passes, lanes, .. } => fits(kib.into(), passes) && lanes <= 255,
            Self::Pbkdf2 { sha, rounds } => {
                u64::from(rounds) * length.div_ceil(sha.length()) as u64 <= MOST_ROUNDS
            }
            Self::Scrypt { blocks, block_size, passes } => {
                // Each pass goes over the memory twice, and has a buffer of its own.
                block_size.max(passes) <= 255
                    && fits(u64::from(blocks) * u64::from(block_size) / 8, passes * 2)
            }
        }
    }

    /// Whether the function is defined for these parameters and this salt.
    pub(super) fn is_defined(&self, salt: &[u8]) -> bool {
        match *self {
            Self::Argon2 { kib, passes, lanes, .. } => {
                salt.len() >= argon2::MIN_SALT_LEN
                    && argon2::Params::new(kib, passes, lanes, None).is_ok()
            }
            Self::Pbkdf2 { rounds, .. } => !salt.is_empty() && rounds > 0,
            Self::Scrypt { blocks, block_size, passes } => {
                !salt.is_empty() && scrypt_parameters(blocks, block_size, passes).is_some()
            }
        }
    }

    pub(super) fn derive(&self, password: &[u8], salt: &[u8], output: &mut [u8]) -> Option<()> {
        match *self {
            Self::Argon2 { algorithm, version, kib, passes, lanes } => {
                let parameters =
                    argon2::Params::new(kib, passes, lanes, Some(output.len())).ok()?;
                Argon2::new(algorithm, version, parameters)
                    .hash_password_into(password, salt, output)
                    .ok()
            }
            Self::Pbkdf2 { sha, rounds } => {
                let derive = match sha {
                    Sha::One => pbkdf2_hmac::<Sha1>,
                    Sha::Two256 => pbkdf2_hmac::<Sha256>,
                    Sha::Two512 => pbkdf2_hmac::<Sha512>,
                };
                derive(password, salt, rounds, output);
                Some(())
            }
            Self::Scrypt { blocks, block_size, passes } => scrypt::scrypt(
                password,
                salt,
                &scrypt_parameters(blocks, block_size, passes)?,
                output,
            )
            .ok(),
        }
    }
}

fn scrypt_parameters(blocks: u32, block_size: u32, passes: u32) -> Option<scrypt::Params> {
    let log = blocks.checked_ilog2().filter(|&log| log > 0 && blocks.is_power_of_two())?;
    scrypt::Params::new(log.try_into().ok()?, block_size, passes).ok()
}
