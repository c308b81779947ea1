//! What the holder of a copy of a user has proved.

use crate::database::PooledConnection;
use crate::error::Result;

/// Times are in microseconds since 1970.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Proof {
    /// The host has read the copy, and answers for who holds it.
    #[default]
    Nothing,
    Password {
        at: i64,
    },
    /// The password, and then a code of the factor that has this number.
    #[cfg(feature = "second-factor")]
    Code {
        at: i64,
        enrolment: i64,
    },
    /// The token of this session, which has proved whatever the account needs for as long as it lasts.
    Session {
        id: i64,
        ends: i64,
    },
    /// An API key, which opens only what its scopes name.
    Key,
    /// The password has changed since the copy was read, and saving has refreshed it.
    Overtaken,
}

impl Proof {
    pub(crate) fn password_given(self) -> Option<i64> {
        match self {
            Self::Password { at } => Some(at),
            #[cfg(feature = "second-factor")]
            Self::Code { at, .. } => Some(at),
            _ => None,
        }
    }

    /// Whether no account may give its holder a way back in.
    pub(crate) fn is_barred(self) -> bool {
        matches!(self, Self::Key | Self::Overtaken)
    }

    pub(super) fn covers_factor(self, connection: &PooledConnection, user_id: i64) -> Result<bool> {
        let (sql, number) = match self {
            #[cfg(feature = "second-factor")]
            Self::Code { enrolment, .. } => {
                ("SELECT 1 FROM tablekeep_factors WHERE user_id = ? AND enrolment = ?", enrolment)
            }
            Self::Session { id, ends } if connection.shared.now() < ends => {
                ("SELECT 1 FROM tablekeep_sessions WHERE user_id = ? AND id = ?", id)
            }
            _ => return Ok(false),
        };
        Ok(connection.prepare_cached(sql)?.exists([user_id, number])?)
    }
}
