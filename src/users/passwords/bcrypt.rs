//! The scheme of every new password. All use of the bcrypt crate is here.

use std::time::{Duration, Instant};

use bcrypt::Version;
use sha2::{Digest, Sha256};

use crate::error::{Error, HashProblem, Result};
use crate::hex;

pub(crate) const LOWEST_COST: u32 = 4;
const HIGHEST_COST: u32 = 18;

/// bcrypt reads 72 bytes. Leaving room for its closing NUL means that nothing appended can match.
pub(super) const LONGEST_PASSWORD: usize = 71;

/// Of a password that is given to bcrypt as its [`digest`].
pub(super) const LONGEST_PASSPHRASE: usize = 1024;

/// Checks that bcrypt can take the password as it is.
pub(super) fn check_storable(plaintext: &str) -> Result<()> {
    check_within(plaintext, LONGEST_PASSWORD)
}

/// Checks that the password can be hashed, as it is or as its [`digest`].
pub(crate) fn check_hashable(plaintext: &str) -> Result<()> {
    check_within(plaintext, LONGEST_PASSPHRASE)
}

pub(super) fn check_within(plaintext: &str, longest: usize) -> Result<()> {
    if plaintext.len() > longest {
        Err(Error::PasswordTooLong)
    } else if plaintext.contains('\0') {
        Err(Error::PasswordContainsNul)
    } else {
        Ok(())
    }
}

pub(crate) fn check_cost(cost: u32) -> Result<()> {
    if (LOWEST_COST..=HIGHEST_COST).contains(&cost) {
        Ok(())
    } else {
        Err(Error::InvalidCost { cost })
    }
}

pub(super) fn hash(plaintext: &str, cost: u32) -> Result<String> {
    check_cost(cost)?;
    count_work(cost);
    let parts = bcrypt::hash_with_result(plaintext, cost)
        .map_err(|error| Error::io("get a random salt")(std::io::Error::other(error)))?;
    // jBCrypt refuses `$2b$`, and for passwords of this length the two are the same algorithm.
    Ok(parts.format_for_version(Version::TwoA))
}

/// What stands in for a password that is too long. In hexadecimal, it has no NUL.
pub(super) fn digest(plaintext: &str) -> String {
    hex::encode(&Sha256::digest(plaintext))
}

/// This truncates, as did the system that made an imported hash of a long password.
pub(super) fn verify(plaintext: &str, hash: &str) -> bool {
    cost_of(hash).is_ok_and(|cost| {
        count_work(cost);
        bcrypt::verify(plaintext, hash).unwrap_or(false)
    })
}

/// Hashes until the work done equals one hash at `cost`, after one at `spent` or none at all.
pub(super) fn make_up_rounds(spent: Option<u32>, cost: u32) {
    // Each cost doubles the last, so 2^spent + 2^spent + 2^(spent+1) + … + 2^(cost-1) = 2^cost.
    spent.map_or(cost..cost + 1, |spent| spent..cost).for_each(hash_nothing);
}

/// Hashes until as much time has gone as one hash at `cost` takes, of which `spent` has gone before.
///
/// Another scheme's work cannot be counted in rounds, so this does the hash in timed parts.
pub(super) fn make_up_time(spent: Duration, cost: u32) {
    let part_cost = cost.saturating_sub(6).max(LOWEST_COST);
    let (parts, started) = (1 << (cost - part_cost), Instant::now());
    for done in 1..=parts {
        hash_nothing(part_cost);
        if started.elapsed() * (parts - done) <= spent * done {
            break;
        }
    }
}

fn hash_nothing(cost: u32) {
    count_work(cost);
    let _ = std::hint::black_box(bcrypt::hash_with_salt("no account", cost, [0; 16]));
}

/// A hash's cost, if it is a hash that can be verified in reasonable time.
pub(super) fn cost_of(hash: &str) -> Result<u32, HashProblem> {
    let [b'$', b'2', variant, b'$', tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'$', body @ ..] =
        hash.as_bytes()
    else {
        return Err(HashProblem::Malformed);
    };
    let cost = u32::from(tens - b'0') * 10 + u32::from(ones - b'0');
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() | matches!(byte, b'.' | b'/');
    match variant {
        b'x' => Err(HashProblem::FaultyVariant),
        _ if cost > HIGHEST_COST => Err(HashProblem::CostTooHigh(cost)),
        _ if !body.iter().fold(true, |all, byte| all & is_letter(byte)) => {
            Err(HashProblem::Alphabet)
        }
        // The last characters of the salt and the digest have spare bits, which must be zero.
        b'a' | b'b' | b'y'
            if cost >= LOWEST_COST
                && body.len() == 53
                && b".Oeu".contains(&body[21])
                && b".CGKOSWaeimquy26".contains(&body[52]) =>
        {
            Ok(cost)
        }
        _ => Err(HashProblem::Malformed),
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
thread_local!(pub(crate) static ROUNDS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });

#[cfg(test)]
mod tests {
    use super::cost_of;

    #[test]
    fn a_hash_is_well_formed_just_if_the_bcrypt_crate_reads_it() {
        let hash = bcrypt::hash("plums", 4).unwrap();
        for at in [0, 1, 3, 6, 7, 27, 28, 29, 58, 59] {
            for character in (' '..='~').map(String::from).chain(["".into(), "ab".into()]) {
                let changed = [&hash[..at], &character, &hash[at + 1..]].concat();
                let is_read = changed.parse::<bcrypt::HashParts>().is_ok();
                assert_eq!(cost_of(&changed).is_ok(), is_read, "{changed}");
            }
        }
    }
}
