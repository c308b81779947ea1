//! Whether what a copy of a user has proved is enough for a session or a key.

use super::proof::Proof;
use super::second_factor;
use crate::collection::Collection;
use crate::database::PooledConnection;
use crate::error::{Error, Result};
use crate::users::account::user::User;
use crate::users::passwords::Password;

impl User {
    /// Whether the password has changed since this copy was read.
    pub(crate) fn is_behind(&self, stored: &User) -> bool {
        let read = self
            .edits
            .password
            .as_ref()
            .map_or(Some(&self.password), |edit| edit.replaces.as_ref());
        self.proof == Proof::Overtaken || read.map(Password::hash) != Some(stored.password.hash())
    }
}

impl Collection<User> {
    /// The stored user, if whoever holds this copy may be given a way back in.
    pub(crate) fn authorize(&self, connection: &PooledConnection, copy: &User) -> Result<User> {
        let stored = self.if_unchanged(connection, copy)?.filter(|_| !copy.proof.is_barred());
        let stored = stored.ok_or(Error::UserAuthenticationFailed)?;
        self.require_confirmation(connection, &stored)?;
        if !copy.proof.covers_factor(connection, stored.id)? {
            second_factor::refuse_if_enrolled(connection, stored.id)?;
        }
        Ok(stored)
    }
}
