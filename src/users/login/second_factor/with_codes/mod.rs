//! Setting a second factor up, logging in with it, and turning it off.

mod codes;
mod login;
mod secret;
mod setup;

use std::fmt;

use crate::collection::Collection;
use crate::database::PooledConnection;
use crate::error::Result;
use crate::users::account::create::UserCollection;
use crate::users::account::user::User;
use crate::users::credentials::token::Token;
use crate::users::events;
use crate::users::events::AccountEventKind;
use secret::EncryptionKey;

pub use login::LoginStep;
pub use setup::FactorSetup;

/// Second factors.
impl Collection<User> {
    /// The second factors of the users in this view, under its policy. The issuer is the name that
    /// an authenticator app shows.
    ///
    /// The key encrypts their secrets. Make it of 32 random bytes, and keep it outside the file
    /// and its backups. Needs the feature `second-factor`.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let factor = users.second_factor("Element Notes", key);
    /// assert!(matches!(factor.attempt_login(email, password)?, LoginStep::Complete(_)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn second_factor(&self, issuer: &str, key: [u8; 32]) -> SecondFactor {
        SecondFactor { users: self.clone(), issuer: issuer.into(), key: EncryptionKey::new(key) }
    }
}

/// Codes from an authenticator app (RFC 6238), from [`second_factor`](Collection::second_factor).
/// Cheap to clone, and `Send + Sync`.
///
/// A code has six digits, and is good once, in its 30 seconds and in those on either side. A
/// recovery code does for any but the first. After five wrong ones in a row, an account's next code
/// must wait 30 seconds, and each further one doubles that, up to a day. Recovery codes never wait.
#[derive(Clone)]
pub struct SecondFactor {
    users: UserCollection,
    issuer: String,
    key: EncryptionKey,
}

impl SecondFactor {
    /// The same, whose events have this [origin](Collection::with_origin).
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// let step = factor.with_origin("203.0.113.7").attempt_login(email, password)?;
    /// assert!(matches!(step, LoginStep::NeedsCode(_)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn with_origin(&self, origin: &str) -> Self {
        Self { users: self.users.with_origin(origin), ..self.clone() }
    }

    /// Turns a user's factor off, given the password and a code, and ends the user's sessions. An
    /// administrator calls [`remove_second_factor`](Collection::remove_second_factor).
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// factor.turn_off(id, password, code)?;
    /// assert!(!users.has_second_factor(id)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`NotFound`](crate::Error::NotFound); for the password, those of a login; for the code, those
    /// of [`complete_login`](Self::complete_login).
    pub fn turn_off(&self, id: i64, password: &str, code: &str) -> Result<()> {
        self.given_both(id, password, code, |connection| super::remove(connection, id).map(drop))
    }

    /// How many of a user's recovery codes are unspent.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// assert_eq!(factor.recovery_codes_left(id)?, 10);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`NotFound`](crate::Error::NotFound), or a [storage error](crate::Error).
    pub fn recovery_codes_left(&self, id: i64) -> Result<usize> {
        self.users.reading(|connection| {
            codes::count_recovery(connection, self.users.require_on(connection, id)?.id)
        })
    }

    /// Ten new recovery codes in place of the old, given the password and a code.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// assert_eq!(factor.replace_recovery_codes(id, password, code)?.len(), 10);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`turn_off`](Self::turn_off).
    pub fn replace_recovery_codes(
        &self,
        id: i64,
        password: &str,
        code: &str,
    ) -> Result<Vec<Token>> {
        self.given_both(id, password, code, |connection| {
            events::record(connection, Some(id), AccountEventKind::RecoveryCodesReplaced, None)?;
            codes::replace_recovery(connection, id)
        })
    }

    /// Encrypts every secret in the file under a new key, or none, and returns the handle that has
    /// it. Running it again changes nothing. A process that has the old key then takes no code.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    #[doc = include_str!("enrolled.txt")]
    /// let factor = factor.change_key([8; 32])?;
    /// assert!(factor.turn_off(id, password, code).is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`WrongKey`](crate::Error::WrongKey) if a factor is under neither key, or a
    /// [storage error](crate::Error).
    pub fn change_key(&self, new_key: [u8; 32]) -> Result<Self> {
        let key = EncryptionKey::new(new_key);
        self.users.writing(|connection| self.key.hand_over(connection, &key))?;
        Ok(Self { key, ..self.clone() })
    }

    fn given_both<T>(
        &self,
        id: i64,
        password: &str,
        code: &str,
        write: impl Fn(&PooledConnection) -> Result<T>,
    ) -> Result<T> {
        let checked = |connection: &PooledConnection, ()| {
            codes::given(connection, &self.key, id, code, || write(connection))
        };
        self.users.given_password(&self.users.require(id)?, password, || Ok(()), checked)?
    }
}

impl fmt::Debug for SecondFactor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("SecondFactor").field("issuer", &self.issuer).finish_non_exhaustive()
    }
}
