//! Second factors. Any build knows who has one; only the feature `second-factor` can check a code.

#[cfg(feature = "second-factor")]
mod with_codes;

use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::users::account::user::User;
use crate::users::safeguards;

#[cfg(feature = "second-factor")]
pub use with_codes::{FactorSetup, LoginStep, SecondFactor};

/// Administering second factors. These need neither the key nor the feature.
impl<S: Source> Collection<User, S> {
    /// Whether the view has this user, and the user a second factor.
    ///
    /// ```
    /// # let users = tablekeep::UserCollection::new(&tablekeep::Database::in_memory()?);
    /// let id = users.create_user_without_password("Ada", "ada@example.com")?;
    /// assert!(!users.has_second_factor(id)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn has_second_factor(&self, id: i64) -> Result<bool> {
        Ok(self.find(id)?.is_some() && self.reading(|connection| is_enrolled(connection, id))?)
    }

    /// Turns a user's second factor off without a password or a code, and says whether there was
    /// one. That ends the user's sessions. Make sure first who is asking.
    ///
    /// ```
    /// # let users = tablekeep::UserCollection::new(&tablekeep::Database::in_memory()?);
    /// # let id = users.create_user_without_password("Ada", "ada@example.com")?;
    /// let had_one = users.remove_second_factor(id)?;
    /// # assert!(!had_one);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn remove_second_factor(&self, id: i64) -> Result<bool> {
        self.writing(|connection| remove(connection, self.require_on(connection, id)?.id))
    }
}

pub(super) fn refuse_if_enrolled(connection: &PooledConnection, id: i64) -> Result<()> {
    if is_enrolled(connection, id)? { Err(Error::SecondFactorRequired) } else { Ok(()) }
}

pub(crate) fn forget_wrong_codes(connection: &PooledConnection, id: i64) -> Result<()> {
    connection
        .prepare_cached("UPDATE tablekeep_factors SET failures = 0 WHERE user_id = ?")?
        .execute([id])?;
    Ok(())
}

fn is_enrolled(connection: &PooledConnection, id: i64) -> Result<bool> {
    Ok(connection
        .prepare_cached("SELECT 1 FROM tablekeep_factors WHERE user_id = ?")?
        .exists([id])?)
}

/// A trigger deletes the recovery codes, the challenges and the sessions.
fn remove(connection: &PooledConnection, id: i64) -> Result<bool> {
    safeguards::require_all(connection)?;
    Ok(connection.execute("DELETE FROM tablekeep_factors WHERE user_id = ?", [id])? > 0)
}
