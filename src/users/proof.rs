//! What a copy of a user has proved, and whether that is enough to be given a session.

use super::{Password, User};
use crate::collection::Collection;
use crate::database::PooledConnection;
use crate::error::{Error, Result};

/// Times are in microseconds since 1970.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Proof {
    /// The host has read the copy, and answers for who holds it.
    #[default]
    Nothing,
    Password {
        at: i64,
    },
    /// The password has changed since the copy was read, and saving has refreshed it.
    Overtaken,
}

impl Proof {
    pub(super) fn password_given(self) -> Option<i64> {
        match self {
            Self::Password { at } => Some(at),
            Self::Nothing | Self::Overtaken => None,
        }
    }
}

impl User {
    /// Whether the password has changed since this copy was read.
    pub(super) fn is_behind(&self, stored: &User) -> bool {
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
    pub(super) fn admit(&self, connection: &PooledConnection, copy: &User) -> Result<User> {
        let stored =
            self.still_admitted(connection, copy)?.filter(|_| copy.proof != Proof::Overtaken);
        let stored = stored.ok_or(Error::UserAuthenticationFailed)?;
        self.require_confirmation(connection, &stored)?;
        Ok(stored)
    }
}
