//! Spending a code or a recovery code, and counting the wrong ones.

use std::time::Duration;

use rusqlite::OptionalExtension;

use super::secret::EncryptionKey;
use crate::database::PooledConnection;
use crate::error::{Error, Result};
use crate::hex;
use crate::users::credentials::token;
use crate::users::credentials::token::{Token, random_bytes};
use crate::users::events::AccountEventKind::{LoginFailed, RecoveryCodeUsed};
use crate::users::login::second_factor::forget_wrong_codes;
use crate::users::login::throttle::{Throttle, too_many};
use crate::users::{events, safeguards};

const RECOVERY_CODES: usize = 10;
/// 120 bits, too many to guess at from a digest.
const RECOVERY_BYTES: usize = 15;

/// A code as it is checked. People type spaces into one, and either case into a recovery code.
pub(super) fn normalized(code: &str) -> String {
    code.to_ascii_lowercase()
        .replace(|character: char| character.is_whitespace() || character == '-', "")
}

/// Spends a code, and then runs `write`. The inner error is for a wrong
/// code, whose count must be committed.
pub(super) fn given<T>(
    connection: &PooledConnection,
    key: &EncryptionKey,
    id: i64,
    code: &str,
    write: impl FnOnce() -> Result<T>,
) -> Result<Result<T>> {
    safeguards::require_all(connection)?;
    let select = "SELECT secret, failures, failed_us FROM tablekeep_factors WHERE user_id = ?";
    let factor =
        connection.prepare_cached(select)?.query_row([id], |row| row.try_into()).optional()?;
    let (stored, failures, failed): (Vec<u8>, u32, i64) = factor.ok_or(Error::WrongCode)?;
    let (secret, code, now) =
        (key.decrypt(id, &stored)?, normalized(code), connection.shared.now());

    if spend_recovery(connection, id, &code)? {
        events::record(connection, Some(id), RecoveryCodeUsed, None)?;
    } else {
        // Not the policy's throttle, which a host may switch off: a million codes are soon tried.
        let throttle = Throttle::default().failures(5).longest_wait(Duration::MAX);
        let wait = throttle
            .wait_after(failures)
            .saturating_sub(Duration::from_micros(now.abs_diff(failed)));
        if !wait.is_zero() {
            return Err(too_many("wrong codes", wait));
        }
        // A code that is wrong has no step, and null is later than none.
        let spend =
            "UPDATE tablekeep_factors SET spent_step = ?1 WHERE user_id = ?2 AND spent_step < ?1";
        if connection.prepare_cached(spend)?.execute((secret.step_of(&code, now), id))? == 0 {
            let count = "UPDATE tablekeep_factors SET failures = failures + 1, failed_us = ? WHERE user_id = ?";
            connection.prepare_cached(count)?.execute([now, id])?;
            events::record(connection, Some(id), LoginFailed, Some("code"))?;
            return Ok(Err(Error::WrongCode));
        }
    }
    forget_wrong_codes(connection, id)?;
    write().map(Ok)
}

fn spend_recovery(connection: &PooledConnection, id: i64, code: &str) -> Result<bool> {
    let spend = "DELETE FROM tablekeep_recovery_codes WHERE user_id = ? AND digest = ?";
    Ok(connection.prepare_cached(spend)?.execute((id, token::digest(code)))? > 0)
}

pub(super) fn replace_recovery(connection: &PooledConnection, id: i64) -> Result<Vec<Token>> {
    connection.execute("DELETE FROM tablekeep_recovery_codes WHERE user_id = ?", [id])?;
    let mut insert = connection.prepare("INSERT INTO tablekeep_recovery_codes VALUES (?, ?)")?;
    let mut make = || {
        let groups: Vec<_> = random_bytes::<RECOVERY_BYTES>()?.chunks(3).map(hex::encode).collect();
        insert.execute((id, token::digest(&groups.concat())))?;
        Ok(Token(groups.join("-")))
    };
    (0..RECOVERY_CODES).map(|_| make()).collect()
}

pub(super) fn count_recovery(connection: &PooledConnection, id: i64) -> Result<usize> {
    let mut select =
        connection.prepare_cached("SELECT 1 FROM tablekeep_recovery_codes WHERE user_id = ?")?;
    select.query_map([id], |_| Ok(1))?.map(|one| Ok(one?)).sum()
}
