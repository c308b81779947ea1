//! Logging in with a password, and then with a code.

use rusqlite::OptionalExtension;
use rusqlite::types::ValueRef;

use super::{SecondFactor, codes};
use crate::database::PooledConnection;
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::users::account::user::User;
use crate::users::credentials::token;
use crate::users::credentials::token::{Digest, Token};
use crate::users::events;
use crate::users::events::AccountEventKind::{CodeRequested, LoginSucceeded};
use crate::users::login::gate::Request;
use crate::users::login::second_factor::is_enrolled;
use crate::users::passwords::Seal;

const LIFETIME_US: i64 = 5 * 60_000_000;
const MOST_CHALLENGES: i64 = 20;

/// How far a right password has brought a login.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use = "the login may still need a code"]
pub enum LoginStep {
    /// The account has no second factor.
    Complete(User),
    /// Keep this challenge in a cookie or a form, for [`complete_login`](SecondFactor::complete_login).
    /// It lasts five minutes, and a new password voids it.
    NeedsCode(Token),
}

/// Logging in.
impl SecondFactor {
    /// [`attempt_login`](crate::Collection::attempt_login) for accounts with a factor and without.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// let ada = match factor.attempt_login(email, password)? {
    ///     LoginStep::Complete(user) => user,
    ///     LoginStep::NeedsCode(challenge) => factor.complete_login(challenge.expose(), code)?,
    ///     _ => return Err(tablekeep::Error::UserAuthenticationFailed),
    /// };
    /// let token = users.sessions().start(&ada, "Firefox on Linux")?;
    /// # assert_eq!(ada.id(), id);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of the plain one, but for [`Error::SecondFactorRequired`].
    pub fn attempt_login(&self, email: &str, password: &str) -> Result<LoginStep> {
        let user = self.users.log_in(email, password, |connection, user| {
            Ok(if is_enrolled(connection, user.id)? { CodeRequested } else { LoginSucceeded })
        })?;
        if !self.users.reading(|connection| is_enrolled(connection, user.id))? {
            return Ok(LoginStep::Complete(user));
        }
        self.users.writing(|connection| self.challenge(connection, &user)).map(LoginStep::NeedsCode)
    }

    /// Spends a challenge and a code or recovery code, and returns the user, who may be given a
    /// session. After a wrong code the challenge is still good.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// let LoginStep::NeedsCode(challenge) = factor.attempt_login(email, password)? else { panic!() };
    /// assert!(factor.complete_login(challenge.expose(), "not a code").is_err());
    /// assert_eq!(factor.complete_login(challenge.expose(), code)?.name(), "Ada");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidToken`] for the challenge; [`Error::WrongCode`]; [`Error::TooManyAttempts`];
    /// [`Error::WrongKey`]; or a [storage error](Error).
    pub fn complete_login(&self, challenge: &str, code: &str) -> Result<User> {
        let digest = token::digest(challenge);
        // Looking first keeps bad challenges away from the write lock.
        self.users.reading(|connection| self.challenged(connection, &digest))?;
        self.users.writing(|connection| {
            let (user, at) = self.challenged(connection, &digest)?;
            codes::given(connection, &self.key, user.id, code, || {
                connection
                    .prepare_cached("DELETE FROM tablekeep_challenges WHERE digest = ?")?
                    .execute([digest])?;
                events::record(connection, Some(user.id), LoginSucceeded, None)?;
                user.logged_in(connection, Some(at), true)
            })
        })?
    }

    fn challenge(&self, connection: &PooledConnection, user: &User) -> Result<Token> {
        let user = self.users.authorize(connection, user, Request::CodeStep)?;
        let surplus = "DELETE FROM tablekeep_challenges WHERE digest IN (
            SELECT digest FROM tablekeep_challenges WHERE user_id = ? ORDER BY started_us DESC LIMIT -1 OFFSET +?)";
        connection.prepare_cached(surplus)?.execute([user.id, MOST_CHALLENGES - 1])?;
        let challenge = Token::random()?;
        let row = (
            token::digest(challenge.expose()),
            user.id,
            Seal::of(&user.password),
            connection.shared.now(),
        );
        connection
            .prepare_cached("INSERT INTO tablekeep_challenges VALUES (?, ?, ?, ?)")?
            .execute(row)?;
        Ok(challenge)
    }

    /// Whose challenge it is, and when the password was given.
    fn challenged(&self, connection: &PooledConnection, digest: &Digest) -> Result<(User, i64)> {
        let select =
            "SELECT user_id, hash_end, started_us FROM tablekeep_challenges WHERE digest = ?";
        let row = connection
            .prepare_cached(select)?
            .query_row([digest], |row| row.try_into())
            .optional()?;
        let (id, seal, started): (i64, SqlValue, i64) = row.ok_or(Error::InvalidToken)?;
        let is_fresh =
            connection.shared.now().saturating_sub(started).saturating_abs() < LIFETIME_US;
        let user = self.users.find_on(connection, KEY, ValueRef::Integer(id))?;
        let user = user.filter(|user| {
            is_fresh && user.active && Seal::of(&user.password).matches((&seal).into())
        });
        Ok((user.ok_or(Error::InvalidToken)?, started))
    }
}
