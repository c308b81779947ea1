//! All that lets someone back into an account without its password.

use rusqlite::types::ValueRef;

use crate::database::PooledConnection;
use crate::error::Result;
use crate::users::account::user::User;
use crate::users::passwords::Password;

/// Each has a `user_id`.
pub(crate) const TABLES: [&str; 5] =
    ["tablekeep_sessions", "tablekeep_tokens", SEALED[0], SEALED[1], SEALED[2]];

/// Those that have their seal in their own rows.
const SEALED: [&str; 3] = ["tablekeep_api_keys", "tablekeep_challenges", "tablekeep_factor_setups"];

/// Ends them all, but for any session that is to be spared.
pub(crate) fn end_all(
    connection: &PooledConnection,
    user_id: i64,
    spared: Option<i64>,
) -> Result<()> {
    let [sessions, others @ ..] = TABLES;
    let delete = |table: &str, test: &str| {
        connection.prepare_cached(&format!("DELETE FROM {table} WHERE user_id = ?{test}"))
    };
    delete(sessions, " AND id IS NOT ?")?.execute((user_id, spared))?;
    others.into_iter().try_for_each(|table| Ok(delete(table, "")?.execute([user_id]).map(drop)?))
}

/// What is stored beside a credential, to show a change of password that no trigger saw.
pub(crate) fn seal(password: &Password) -> &str {
    let hash = password.hash();
    hash.get(hash.len().saturating_sub(12)..).unwrap_or(hash)
}

/// One that an earlier release gave out may have no seal.
pub(crate) fn is_seal_whole(stored: ValueRef<'_>, password: &Password) -> bool {
    stored == ValueRef::Null || stored == seal(password).into()
}

/// Carries the seals over to a better hash of the same password.
pub(crate) fn reseal(connection: &PooledConnection, user: &User, better: &Password) -> Result<()> {
    let owned =
        |key: &str, table: &str| format!("{key} IN (SELECT {key} FROM {table} WHERE user_id = ?)");
    let beside = [
        ("tablekeep_session_seals", owned("id", "tablekeep_sessions")),
        ("tablekeep_token_seals", owned("digest", "tablekeep_tokens")),
    ];
    for (table, is_theirs) in
        beside.into_iter().chain(SEALED.map(|table| (table, "user_id = ?".into())))
    {
        let sql = format!("UPDATE {table} SET hash_end = ? WHERE hash_end = ? AND {is_theirs}");
        connection.execute(&sql, (seal(better), seal(&user.password), user.id))?;
    }
    Ok(())
}
