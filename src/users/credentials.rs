//! All that lets someone back into an account without its password.

use rusqlite::types::ValueRef;

use super::{Password, User};
use crate::database::PooledConnection;
use crate::error::Result;

/// Each has a `user_id`.
pub(super) const TABLES: [&str; 2] = ["tablekeep_sessions", "tablekeep_tokens"];

pub(super) fn end_all(connection: &PooledConnection, user_id: i64) -> Result<()> {
    for table in TABLES {
        connection
            .prepare_cached(&format!("DELETE FROM {table} WHERE user_id = ?"))?
            .execute([user_id])?;
    }
    Ok(())
}

/// What is stored beside a credential, to show a change of password that no trigger saw.
pub(super) fn seal(password: &Password) -> &str {
    let hash = password.hash();
    hash.get(hash.len().saturating_sub(12)..).unwrap_or(hash)
}

/// One that an earlier release gave out may have no seal.
pub(super) fn is_seal_whole(stored: ValueRef<'_>, password: &Password) -> bool {
    stored == ValueRef::Null || stored == seal(password).into()
}

/// Carries the seals over to a better hash of the same password.
pub(super) fn reseal(connection: &PooledConnection, user: &User, better: &Password) -> Result<()> {
    for (seals, key, table) in [
        ("tablekeep_session_seals", "id", "tablekeep_sessions"),
        ("tablekeep_token_seals", "digest", "tablekeep_tokens"),
    ] {
        let sql = format!(
            "UPDATE {seals} SET hash_end = ? WHERE hash_end = ? AND {key} IN (SELECT {key} FROM {table} WHERE user_id = ?)"
        );
        connection.execute(&sql, (seal(better), seal(&user.password), user.id))?;
    }
    Ok(())
}
