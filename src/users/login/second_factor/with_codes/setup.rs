//! Turning a second factor on.

use std::fmt;

use rusqlite::OptionalExtension;

use super::secret::Secret;
use super::{SecondFactor, codes};
use crate::database::PooledConnection;
use crate::error::{Error, Result};
use crate::users::credentials::sessions::Session;
use crate::users::credentials::token::{Token, random_bytes};
use crate::users::credentials::{Cause, Owner};
use crate::users::login::gate::Request;
use crate::users::login::second_factor::is_enrolled;
use crate::users::passwords::Seal;
use crate::users::{credentials, safeguards};

const LIFETIME_US: i64 = 30 * 60_000_000;
const TRIES: i64 = 10;

/// What an authenticator app needs, from [`begin`](SecondFactor::begin). `Debug` hides it.
#[derive(Clone)]
#[must_use = "the secret cannot be had again"]
pub struct FactorSetup {
    secret: String,
    uri: String,
}

impl FactorSetup {
    /// The secret in base 32, for typing into the app.
    pub fn secret(&self) -> &str {
        &self.secret
    }

    /// The `otpauth://` URI, to show as a QR code. It holds the secret.
    pub fn uri(&self) -> &str {
        &self.uri
    }
}

impl fmt::Debug for FactorSetup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("FactorSetup(hidden)")
    }
}

/// Turning it on.
impl SecondFactor {
    /// Makes a secret for a signed-in user, given the password. Nothing else changes until
    /// [`confirm`](Self::confirm), for which there are 30 minutes and ten tries.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let factor = users.second_factor("Element Notes", key);
    /// let setup = factor.begin(id, password)?;
    /// assert!(setup.uri().starts_with("otpauth://totp/Element%20Notes:ada%40example.com?"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`]; for the password, those of a login, [`Error::EmailNotConfirmed`] among them;
    /// [`Error::SecondFactorExists`]; or
    /// [`Error::WrongKey`] if the file's factors have another key.
    pub fn begin(&self, id: i64, current_password: &str) -> Result<FactorSetup> {
        let (user, secret) = (self.users.require(id)?, Secret::random()?);
        self.users.given_password(
            &user,
            current_password,
            || self.key.encrypt(id, &secret),
            |connection, encrypted| {
                self.require_room(connection, id)?;
                // A stranger who has only registered the address would lock its owner out.
                self.users.require_confirmation(connection, &user)?;
                let (user, expires) =
                    (self.users.require_on(connection, id)?, connection.shared.now() + LIFETIME_US);
                let row = (id, Seal::of(&user.password), encrypted, TRIES, expires);
                Ok(connection
                    .execute("REPLACE INTO tablekeep_factor_setups VALUES (?, ?, ?, ?, ?)", row)?)
            },
        )?;
        let (secret, issuer, account) =
            (secret.in_base32(), escaped(&self.issuer), escaped(&user.email));
        let uri = format!("otpauth://totp/{issuer}:{account}?secret={secret}&issuer={issuer}");
        Ok(FactorSetup { secret, uri })
    }

    /// Turns the factor on, given the app's first code, and returns ten recovery codes to show once.
    ///
    /// It ends all that the password alone has got: every session, API key and mailed token.
    /// [`confirm_in_session`](Self::confirm_in_session) keeps the person signed in.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let factor = users.second_factor("Element Notes", key);
    /// let setup = factor.begin(id, password)?;
    /// let recovery_codes = factor.confirm(id, &app(setup.secret()))?;
    /// assert!(users.attempt_login(email, password).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::WrongCode`]; [`Error::InvalidToken`] if no setup is waiting; [`Error::WrongKey`];
    /// [`Error::NotFound`]; or a [storage error](Error).
    pub fn confirm(&self, id: i64, code: &str) -> Result<Vec<Token>> {
        self.users.writing(|connection| self.turn_on(connection, id, code, None))?
    }

    /// [`confirm`](Self::confirm) for a session's user, which spares that one session.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # let factor = users.second_factor("Element Notes", key);
    /// # let token = users.sessions().start(&users.attempt_login(email, password)?, "")?;
    /// # let code = app(factor.begin(id, password)?.secret());
    /// let session = users.sessions().resume(token.expose())?.unwrap();
    /// let recovery_codes = factor.confirm_in_session(&session, &code)?;
    /// assert!(users.sessions().resume(token.expose())?.is_some());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`confirm`](Self::confirm); [`Error::UserAuthenticationFailed`] if the session has ended.
    pub fn confirm_in_session(&self, session: &Session, code: &str) -> Result<Vec<Token>> {
        let id = session.user().id;
        self.users.writing(|connection| {
            self.users.authorize(connection, &session.holder(), Request::CodeStep)?;
            self.turn_on(connection, id, code, Some(session.id()))
        })?
    }

    /// The inner error is for a wrong code, whose count must be committed.
    fn turn_on(
        &self,
        connection: &PooledConnection,
        id: i64,
        code: &str,
        spared: Option<i64>,
    ) -> Result<Result<Vec<Token>>> {
        let (user, now) = (self.users.require_on(connection, id)?, connection.shared.now());
        let take_try = "UPDATE tablekeep_factor_setups SET tries_left = tries_left - 1
                        WHERE user_id = ? AND hash_end = ? AND expires_us > ? AND tries_left > 0 RETURNING secret";
        let waiting =
            connection.query_row(take_try, (id, Seal::of(&user.password), now), |row| row.get(0));
        let encrypted: Vec<u8> = waiting.optional()?.ok_or(Error::InvalidToken)?;
        self.require_room(connection, id)?;
        let Some(step) = self.key.decrypt(id, &encrypted)?.step_of(&codes::normalized(code), now)
        else {
            return Ok(Err(Error::WrongCode));
        };
        // Only version 0.3 reads this.
        let enrolment = i64::from_be_bytes(random_bytes()?);
        connection.execute(
            "INSERT INTO tablekeep_factors VALUES (?, ?, ?, ?, 0, 0)",
            (id, enrolment, encrypted, step),
        )?;
        let owner =
            spared.map_or(Owner::Account(id), |session| Owner::AccountButSession(id, session));
        credentials::end(connection, Cause::FactorOn, owner)?;
        codes::replace_recovery(connection, id).map(Ok)
    }

    fn require_room(&self, connection: &PooledConnection, id: i64) -> Result<()> {
        safeguards::require_all(connection)?;
        if is_enrolled(connection, id)? {
            return Err(Error::SecondFactorExists);
        }
        self.key.require_in_use(connection)
    }
}

/// For a part of the URI. Apps take even an escaped colon for the end of the issuer.
fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b':' => "%20".into(),
        _ if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}
