//! Resetting a forgotten password.

use super::mail_token::{MailToken, TokenPurpose};
use crate::collection::Collection;
use crate::database::{Access, PooledConnection};
use crate::error::{Error, Result};
use crate::users::account::confirmed::set_confirmed;
use crate::users::account::email::normalize;
use crate::users::account::table::EMAIL;
use crate::users::account::user::User;
use crate::users::credentials::ending::Owner;
use crate::users::credentials::kinds::Cause;
use crate::users::events::AccountEventKind;
use crate::users::login::throttle;
use crate::users::{credentials, events};

/// Resetting passwords.
impl Collection<User> {
    /// A token with which the owner of this address can set a new password, or `None` if the view has
    /// no active account for it.
    ///
    /// Both take the same time. Give the person the same answer for both, and mail after answering.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// assert_eq!(users.request_password_reset("ada@example.com")?.unwrap().to(), "ada@example.com");
    /// assert!(users.request_password_reset("nobody@example.com")?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::TooManyAttempts`] past 5 tokens an hour for one address, known or not; or a
    /// [storage error](Error).
    pub fn request_password_reset(&self, email: &str) -> Result<Option<MailToken>> {
        self.writing(|connection| self.issue_reset(connection, &normalize(email)))
    }

    /// Spends a reset token on a new password. That voids the account's other tokens, ends its
    /// sessions and API keys, clears its failed logins and confirms its address. A second factor
    /// stays, and its owner then logs in with a code.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let mail = users.request_password_reset(email)?.unwrap();
    /// users.reset_password(mail.expose(), "figs in a copper bowl")?;
    /// assert!(users.attempt_login(email, "figs in a copper bowl").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidToken`]; those that [`create_user`](Self::create_user) has for a password,
    /// which leave the token unspent; or a [storage error](Error).
    pub fn reset_password(&self, token: &str, new_password: &str) -> Result<User> {
        self.source.refuse_inside_transaction()?;
        let (TokenPurpose::Reset, user) = self.peek_token(token)? else {
            return Err(Error::InvalidToken);
        };
        let password =
            self.settings.policy.hash_new_password(new_password, user.name_and_email())?;
        self.writing(|connection| {
            let mut user = self.spend(connection, token)?.user;
            self.set_hash(connection, user.id, &password)?;
            credentials::end(connection, Cause::Reset, Owner::Account(user.id))?;
            throttle::clear(connection, &normalize(&user.email))?;
            set_confirmed(connection, user.id, true)?;
            user.password = password;
            user.logged_in(connection, Some(connection.shared.now()), false)
        })
    }

    pub(super) fn issue_reset(
        &self,
        connection: &PooledConnection,
        address: &str,
    ) -> Result<Option<MailToken>> {
        let user = self.find_on(connection, EMAIL, address.into())?;
        // The event names a disabled account too, so that erasing that account finds it.
        events::record(
            connection,
            user.as_ref().map(User::id),
            AccountEventKind::ResetRequested,
            None,
        )?;
        let user = user.filter(User::active);
        let to = user.as_ref().map_or(address, User::email);
        let mail = self.issue(connection, TokenPurpose::Reset, user.as_ref().map(User::id), to)?;
        Ok(user.map(|_| mail))
    }
}
