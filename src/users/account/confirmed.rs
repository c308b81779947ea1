//! Whether an account has proved its present address.

use super::user::User;
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};

impl<S: Source> Collection<User, S> {
    pub(crate) fn require_confirmation(
        &self,
        connection: &PooledConnection,
        user: &User,
    ) -> Result<()> {
        if self.settings.policy.requires_confirmation && !is_confirmed(connection, user)? {
            return Err(Error::EmailNotConfirmed { id: user.id });
        }
        Ok(())
    }
}

pub(crate) fn is_confirmed(connection: &PooledConnection, user: &User) -> Result<bool> {
    let sql = "SELECT 1 FROM tablekeep_confirmations WHERE user_id = ? AND email = ?";
    Ok(connection.prepare_cached(sql)?.exists((user.id, &user.email))?)
}

pub(crate) fn set_confirmed(
    connection: &PooledConnection,
    id: i64,
    is_confirmed: bool,
) -> Result<()> {
    let sql = if is_confirmed {
        "REPLACE INTO tablekeep_confirmations VALUES (?1, (SELECT email FROM users WHERE id = ?1))"
    } else {
        "DELETE FROM tablekeep_confirmations WHERE user_id = ?"
    };
    connection.prepare_cached(sql)?.execute([id])?;
    Ok(())
}
