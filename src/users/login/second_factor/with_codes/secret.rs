//! A factor's secret: the codes that it gives, and how it is stored.

use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use chacha20poly1305::{XChaCha20Poly1305, XNonce};

use crate::database::PooledConnection;
use crate::error::{Error, Result};
use crate::users::credentials::token::random_bytes;

const NONCE_BYTES: usize = 24;

/// 160 bits, as RFC 4226 recommends.
pub(super) struct Secret([u8; 20]);

impl Secret {
    pub(super) fn random() -> Result<Self> {
        random_bytes().map(Self)
    }

    pub(super) fn in_base32(&self) -> String {
        totp_rs::Secret::new_stack(self.0).to_base32()
    }

    /// The time step of a code that is good at this time. It compares in constant time.
    pub(super) fn step_of(&self, code: &str, now_us: i64) -> Option<i64> {
        let codes = totp_rs::Builder::new()
            .with_algorithm(totp_rs::Algorithm::SHA1)
            .with_digits(6)
            .with_step_duration(30)
            .with_skew(1)
            .with_secret(totp_rs::Secret::new_stack(self.0));
        codes.build().ok()?.check(code, now_us.unsigned_abs() / 1_000_000)?.try_into().ok()
    }
}

/// The host's key.
#[derive(Clone)]
pub(super) struct EncryptionKey(XChaCha20Poly1305);

impl EncryptionKey {
    pub(super) fn new(key: [u8; 32]) -> Self {
        Self(XChaCha20Poly1305::new(&key.into()))
    }

    /// It is bound to the id, so that a secret copied to another account opens nothing.
    pub(super) fn encrypt(&self, user_id: i64, secret: &Secret) -> Result<Vec<u8>> {
        let nonce = random_bytes::<NONCE_BYTES>()?;
        let payload = Payload { msg: &secret.0, aad: &user_id.to_be_bytes() };
        let encrypted =
            self.0.encrypt(&XNonce::from(nonce), payload).map_err(|_| Error::WrongKey)?;
        Ok([&nonce[..], &encrypted].concat())
    }

    pub(super) fn decrypt(&self, user_id: i64, stored: &[u8]) -> Result<Secret> {
        let (nonce, msg) = stored.split_first_chunk::<NONCE_BYTES>().ok_or(Error::WrongKey)?;
        let plain =
            self.0.decrypt(&XNonce::from(*nonce), Payload { msg, aad: &user_id.to_be_bytes() });
        plain.ok().and_then(|plain| plain.try_into().ok()).map(Secret).ok_or(Error::WrongKey)
    }

    /// Keeps a file from getting factors under two keys. One damaged row does not stop it.
    pub(super) fn require_in_use(&self, connection: &PooledConnection) -> Result<()> {
        let some = stored(connection, "tablekeep_factors", 3)?;
        let opens = |(id, secret): &(i64, Vec<u8>)| self.decrypt(*id, secret).is_ok();
        if some.is_empty() || some.iter().any(opens) { Ok(()) } else { Err(Error::WrongKey) }
    }

    pub(super) fn hand_over(&self, connection: &PooledConnection, new: &Self) -> Result<()> {
        for table in ["tablekeep_factors", "tablekeep_factor_setups"] {
            let mut update =
                connection.prepare(&format!("UPDATE {table} SET secret = ? WHERE user_id = ?"))?;
            for (id, stored) in stored(connection, table, i64::MAX)? {
                match self.decrypt(id, &stored).or_else(|_| new.decrypt(id, &stored)) {
                    Ok(secret) => _ = update.execute((new.encrypt(id, &secret)?, id))?,
                    Err(error) if table == "tablekeep_factors" => return Err(error),
                    // A setup under a third key could not have been confirmed anyway.
                    Err(_) => {}
                }
            }
        }
        Ok(())
    }
}

/// A `REPLACE` in the shell can leave a secret without its account, which is passed over.
fn stored(connection: &PooledConnection, table: &str, most: i64) -> Result<Vec<(i64, Vec<u8>)>> {
    let sql = format!(
        "SELECT f.user_id, f.secret FROM {table} AS f CROSS JOIN users AS u ON u.id = f.user_id LIMIT {most}"
    );
    Ok(connection
        .prepare_cached(&sql)?
        .query_map([], |row| row.try_into())?
        .collect::<Result<_, _>>()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// RFC 6238, appendix B, for SHA-1. Six digits are the last six of its eight.
    #[test]
    fn the_rfcs_codes_are_good_for_one_step_either_side() {
        let secret = Secret(*b"12345678901234567890");
        for (time, code) in [
            (59, "94287082"),
            (1_111_111_109, "07081804"),
            (1_111_111_111, "14050471"),
            (1_234_567_890, "89005924"),
            (2_000_000_000, "69279037"),
            (20_000_000_000, "65353130"),
        ] {
            let steps = [-30, 0, 30, 60]
                .map(|drift| secret.step_of(&code[2..], (time + drift) * 1_000_000));
            assert_eq!(steps, [Some(time / 30), Some(time / 30), Some(time / 30), None]);
        }
    }
}
