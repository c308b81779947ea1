//! Ending the credentials that no trigger ends, and carrying them over a rehash.

use rusqlite::{Connection, params_from_iter};

use super::kinds::{Cause, KINDS, Store};
use crate::error::Result;
use crate::users::passwords::Seal;

/// Whose credentials end.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    Account(i64),
    /// An account, apart from its session with this id.
    #[cfg(feature = "second-factor")]
    AccountButSession(i64, i64),
    Everyone,
}

/// Ends each kind of credential that this cause ends.
pub(crate) fn end(connection: &Connection, cause: Cause, owner: Owner) -> Result<()> {
    let (account, spared): (_, Option<i64>) = match owner {
        Owner::Account(id) => (Some(id), None),
        #[cfg(feature = "second-factor")]
        Owner::AccountButSession(id, session) => (Some(id), Some(session)),
        Owner::Everyone => (None, None),
    };
    let of_user = "user_id = ?";
    for kind in KINDS.iter().filter(|kind| kind.ended_by.contains(&cause)) {
        let (table, is_theirs, test) = match kind.store {
            Store::Sealed(table) | Store::Unsealed(table) => (table, of_user, "1".into()),
            Store::Sessions => (
                "tablekeep_sessions",
                of_user,
                spared.map_or("1".into(), |id| format!("id <> {id}")),
            ),
            Store::MailedTokens(purpose) => {
                ("tablekeep_tokens", of_user, format!("purpose = '{purpose}'"))
            }
            Store::ByAddress(table) => {
                (table, "email = (SELECT lower(email) FROM users WHERE id = ?)", "1".into())
            }
            Store::Stamp => ("tablekeep_login_stamps", of_user, "1".into()),
        };
        let is_theirs = account.map_or("1", |_| is_theirs);
        let delete = format!("DELETE FROM {table} WHERE {is_theirs} AND {test}");
        connection.prepare_cached(&delete)?.execute(params_from_iter(account))?;
        if kind.store == Store::Stamp {
            connection
                .execute("INSERT INTO tablekeep_login_stamps VALUES (?, random())", [account])?;
        }
    }
    Ok(())
}

/// Keeps an account's credentials alive when its password gets a better hash.
pub(crate) fn reseal(connection: &Connection, user_id: i64, former: Seal, new: Seal) -> Result<()> {
    let update = |table: &str, is_theirs: &str| {
        format!("UPDATE {table} SET hash_end = ?3 WHERE hash_end = ?2 AND {is_theirs}")
    };
    for kind in KINDS {
        let sql = match kind.store {
            Store::Sealed(table) => update(table, "user_id = ?1"),
            Store::Sessions => update(
                "tablekeep_session_seals",
                "id IN (SELECT id FROM tablekeep_sessions WHERE user_id = ?1)",
            ),
            Store::MailedTokens(_) => update(
                "tablekeep_token_seals",
                "digest IN (SELECT digest FROM tablekeep_tokens WHERE user_id = ?1)",
            ),
            Store::Stamp => "REPLACE INTO tablekeep_former_seals SELECT ?1, ?2, ?3 UNION
                SELECT ?1, former_hash_end, ?3 FROM tablekeep_former_seals WHERE user_id = ?1 AND hash_end = ?2".into(),
            Store::Unsealed(_) | Store::ByAddress(_) => continue,
        };
        connection.execute(&sql, (user_id, former, new))?;
    }
    Ok(())
}
