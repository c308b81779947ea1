//! The one place that decides whether a copy of a user is still worth anything.
//!
//! A copy says what its holder once proved. Whether that still holds, only the file can say.

use rusqlite::OptionalExtension;
use rusqlite::types::ValueRef;

use super::proof::{Evidence, Proof};
use super::second_factor;
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::users::account::user::User;
use crate::users::passwords::Seal;
use crate::users::safeguards;

/// What the holder of a copy asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Request {
    Session,
    /// Any other way back in, such as an API key.
    Credential,
    /// A challenge or a new second factor. Neither can ask for a code to have been given.
    #[cfg(feature = "second-factor")]
    CodeStep,
    NewAddress,
    NewPassword,
}

/// What has become of a proof.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Holds { covers_factor: bool },
    PasswordChanged,
    Ended,
}

impl<S: Source> Collection<User, S> {
    /// The stored user, if the holder of this copy may have what they ask for. Call it inside the
    /// write that grants it.
    pub(crate) fn authorize(
        &self,
        connection: &PooledConnection,
        copy: &User,
        request: Request,
    ) -> Result<User> {
        let evidence = copy.proof.evidence_for(copy.id);
        let is_edit = matches!(request, Request::NewAddress | Request::NewPassword);
        // The program may edit any account that it has looked up.
        let is_programs_edit = is_edit && evidence == Evidence::None;
        if !is_programs_edit {
            safeguards::require_all(connection)?;
        }
        let stored = self.find_on(connection, KEY, ValueRef::Integer(copy.id))?;
        let stored = stored.ok_or(Error::UserAuthenticationFailed)?;

        let standing = standing(connection, copy, &stored, request)?;
        match standing {
            _ if is_programs_edit && request == Request::NewAddress => return Ok(stored),
            Standing::PasswordChanged if is_edit => return Err(Error::StalePassword),
            _ if is_programs_edit => return Ok(stored),
            Standing::PasswordChanged => return Err(Error::UserAuthenticationFailed),
            _ if !stored.active || evidence == Evidence::ApiKey => {
                return Err(Error::UserAuthenticationFailed);
            }
            _ => {}
        }
        if !is_edit {
            self.require_confirmation(connection, &stored)?;
        }
        if request.needs_factor() && standing != (Standing::Holds { covers_factor: true }) {
            second_factor::refuse_if_enrolled(connection, stored.id)?;
        }
        match standing {
            Standing::Holds { .. }
                if request == Request::NewAddress && self.settings.policy.requires_confirmation =>
            {
                Err(Error::NewEmailNotConfirmed)
            }
            Standing::Holds { .. } => Ok(stored),
            _ => Err(Error::UserAuthenticationFailed),
        }
    }
}

impl Request {
    fn needs_factor(self) -> bool {
        #[cfg(feature = "second-factor")]
        return self != Self::CodeStep;
        #[cfg(not(feature = "second-factor"))]
        true
    }
}

impl User {
    /// The user as someone holds it who has just logged in, with a mailed token or a password.
    pub(crate) fn logged_in(
        self,
        connection: &PooledConnection,
        password_given: Option<i64>,
        has_code: bool,
    ) -> Result<Self> {
        let evidence =
            Evidence::Login { stamp: stamp(connection, self.id)?, password_given, has_code };
        Ok(self.with_evidence(evidence))
    }

    /// The user as the holder of `earlier` has it after setting its password. That has ended every
    /// other proof, and must not end theirs.
    pub(crate) fn renewing(self, connection: &PooledConnection, earlier: Proof) -> Result<Self> {
        match earlier.evidence_for(self.id) {
            Evidence::Login { password_given, has_code, .. } => {
                self.logged_in(connection, password_given, has_code)
            }
            Evidence::Session { .. } | Evidence::UnspentToken { .. } => {
                self.logged_in(connection, None, false)
            }
            other => Ok(self.with_evidence(other)),
        }
    }
}

/// Whether the account still has the password of this seal, under that hash or a better one.
pub(crate) fn has_same_password(
    connection: &PooledConnection,
    stored: &User,
    seal: Seal,
) -> Result<bool> {
    let rehashed = "SELECT 1 FROM tablekeep_former_seals WHERE (user_id, former_hash_end, hash_end) = (?, ?, ?)";
    let now = Seal::of(&stored.password);
    Ok(seal == now || connection.prepare_cached(rehashed)?.exists((stored.id, seal, now))?)
}

fn standing(
    connection: &PooledConnection,
    copy: &User,
    stored: &User,
    request: Request,
) -> Result<Standing> {
    let is_same_password = || has_same_password(connection, stored, copy.proof.seal);
    Ok(match copy.proof.evidence_for(copy.id) {
        Evidence::ApiKey => Standing::Ended,
        // A session has a seal of its own, which follows every rehash.
        Evidence::Session { id, ends } if is_live(connection, stored, id, ends)? => {
            Standing::Holds { covers_factor: true }
        }
        Evidence::Session { id, .. }
            if request == Request::Session && spend_given_up(connection, stored, id)? =>
        {
            Standing::Holds { covers_factor: false }
        }
        _ if !is_same_password()? => Standing::PasswordChanged,
        Evidence::None => Standing::Holds { covers_factor: false },
        Evidence::Login { stamp: then, has_code, .. } if then == stamp(connection, stored.id)? => {
            Standing::Holds { covers_factor: has_code }
        }
        Evidence::UnspentToken { digest_start }
            if is_unspent(connection, stored, digest_start)? =>
        {
            Standing::Holds { covers_factor: false }
        }
        Evidence::Login { .. } | Evidence::UnspentToken { .. } | Evidence::Session { .. } => {
            Standing::Ended
        }
    })
}

fn stamp(connection: &PooledConnection, user_id: i64) -> Result<i64> {
    let select = "SELECT coalesce(
        (SELECT stamp FROM tablekeep_login_stamps WHERE user_id = ?),
        (SELECT stamp FROM tablekeep_login_stamps WHERE user_id IS NULL), 0)";
    Ok(connection.prepare_cached(select)?.query_row([user_id], |row| row.get(0))?)
}

fn is_live(connection: &PooledConnection, user: &User, session: i64, ends: i64) -> Result<bool> {
    let select = "SELECT (SELECT hash_end FROM tablekeep_session_seals WHERE id = ?1) FROM tablekeep_sessions
        WHERE id = ?1 AND user_id = ?2 AND ?3 < min(expires_us, max(?4, used_us + idle_us))";
    let is_sealed = connection
        .prepare_cached(select)?
        .query_row([session, user.id, connection.shared.now(), ends], |row| {
            Ok(Seal::of(&user.password).matches(row.get_ref(0)?))
        })
        .optional()?;
    Ok(is_sealed == Some(true))
}

fn is_unspent(connection: &PooledConnection, user: &User, digest_start: [u8; 16]) -> Result<bool> {
    let select = "SELECT 1 FROM tablekeep_tokens WHERE user_id = ? AND substr(digest, 1, 16) = ? AND expires_us > ?";
    Ok(connection.prepare_cached(select)?.exists((
        user.id,
        digest_start,
        connection.shared.now(),
    ))?)
}

/// A refusal after this rolls the write back, and so leaves it unspent.
fn spend_given_up(connection: &PooledConnection, user: &User, session: i64) -> Result<bool> {
    let spend = "DELETE FROM tablekeep_given_up_sessions
        WHERE id = ? AND user_id = ? AND hash_end = ? AND expires_us > ?";
    let values = (session, user.id, Seal::of(&user.password), connection.shared.now());
    Ok(connection.prepare_cached(spend)?.execute(values)? > 0)
}
