//! Confirming an address, and changing to another.

use rusqlite::types::ValueRef;

use super::mail_token::{MailToken, TokenPurpose};
use super::store::ValidToken;
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::users::account::confirmed::{is_confirmed, set_confirmed};
use crate::users::account::create::name_taken_email;
use crate::users::account::email::normalize;
use crate::users::account::table::EMAIL;
use crate::users::account::user::User;

/// Confirming addresses.
impl Collection<User> {
    /// A token that confirms the account's present address.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let mail = users.request_email_confirmation(id)?;
    /// assert_eq!(mail.to(), "ada@example.com");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`]; [`Error::UserAuthenticationFailed`] for a disabled account;
    /// [`Error::TooManyAttempts`] past 5 tokens an hour for one address; or a [storage error](Error).
    pub fn request_email_confirmation(&self, id: i64) -> Result<MailToken> {
        self.writing(|connection| match self.require_on(connection, id)? {
            user if user.active => {
                self.issue(connection, TokenPurpose::Confirmation, Some(id), &user.email)
            }
            _ => Err(Error::UserAuthenticationFailed),
        })
    }

    /// A token, for the new address, that makes it the account's. Until then nothing changes. It
    /// voids any earlier one, which may have gone to a mistyped address.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let mail = users.request_email_change(id, password, "lovelace@example.com")?;
    /// assert_eq!((mail.to(), mail.replaces()), ("lovelace@example.com", Some("ada@example.com")));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`]; [`Error::InvalidEmail`]; for the password, those of
    /// [`attempt_login`](Self::attempt_login); then [`Error::TooManyAttempts`], and last
    /// [`Error::EmailNotAvailable`], which is counted and voids an earlier token all the same.
    pub fn request_email_change(
        &self,
        id: i64,
        current_password: &str,
        new_email: &str,
    ) -> Result<MailToken> {
        let (user, address) = (self.require(id)?, normalize(new_email));
        self.settings.policy.check_email(new_email)?;
        let mail = self
            .given_password(
                &user,
                current_password,
                || Ok(()),
                |connection, ()| {
                    // A taken address is counted, and costs the same, so that neither shows who has an account.
                    let is_free = self
                        .unfiltered()
                        .find_on(connection, EMAIL, address.as_ref().into())?
                        .is_none();
                    connection.execute(
                        "DELETE FROM tablekeep_tokens WHERE user_id = ? AND purpose = 'change'",
                        [id],
                    )?;
                    let mail = self.issue(
                        connection,
                        TokenPurpose::EmailChange,
                        is_free.then_some(id),
                        &address,
                    )?;
                    Ok(is_free.then_some(mail))
                },
            )?
            .ok_or(Error::EmailNotAvailable)?;
        Ok(MailToken { replaces: Some(user.email), ..mail })
    }

    /// Spends a token of either kind, given the account's password too, and returns the user, who
    /// may be given a session unless the account has a second factor.
    ///
    /// The token proves the mailbox, and the password that its owner is also the account's. Someone
    /// who never chose that password can take the account over with a reset instead.
    ///
    /// ```
    /// # use tablekeep::{Database, Policy, UserCollection};
    /// # let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended().bcrypt_cost(4));
    /// let mail = users.register("Ada", "ada@example.com", "plums on a slate roof")?.unwrap();
    /// let ada = users.confirm_email_with_password(mail.expose(), "plums on a slate roof")?;
    /// assert!(users.is_email_confirmed(ada.id())?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`confirm_email`](Self::confirm_email); for the password, those of
    /// [`attempt_login`](Self::attempt_login), which leave the token unspent.
    pub fn confirm_email_with_password(&self, token: &str, password: &str) -> Result<User> {
        let confirm = |connection: &PooledConnection, ()| {
            self.confirm_on(connection, token)?.logged_in(
                connection,
                Some(connection.shared.now()),
                false,
            )
        };
        self.given_password(&self.peek_confirmation(token)?, password, || Ok(()), confirm)
    }

    /// Spends a token of either kind, and returns the user, whose address is now confirmed.
    ///
    /// **This proves the mailbox, and not who chose the password.** A stranger can sign up with
    /// someone's address and wait for them to follow the link. Where anyone can sign up, use
    /// [`confirm_email_with_password`](Self::confirm_email_with_password).
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let mail = users.request_email_change(id, password, "lovelace@example.com")?;
    /// assert_eq!(users.confirm_email(mail.expose())?.email(), "lovelace@example.com");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidToken`]; [`Error::EmailNotAvailable`] if another account has taken the new
    /// address since; or a [storage error](Error).
    pub fn confirm_email(&self, token: &str) -> Result<User> {
        // Looking first keeps bad tokens away from the write lock.
        self.peek_confirmation(token)?;
        self.writing(|connection| self.confirm_on(connection, token))
    }

    fn peek_confirmation(&self, token: &str) -> Result<User> {
        match self.peek_token(token)? {
            (TokenPurpose::Reset, _) => Err(Error::InvalidToken),
            (_, user) => Ok(user),
        }
    }

    fn confirm_on(&self, connection: &PooledConnection, token: &str) -> Result<User> {
        let ValidToken { mut user, purpose, email } = self.spend(connection, token)?;
        if purpose == TokenPurpose::EmailChange {
            let change = (EMAIL, email.as_str().into());
            self.update_on(connection, ValueRef::Integer(user.id), &[change])
                .map_err(name_taken_email)?;
            user.email = email;
        }
        set_confirmed(connection, user.id, true)?;
        Ok(user)
    }
}

/// Confirmation.
impl<S: Source> Collection<User, S> {
    /// Whether the view has this user, and the user's present address is confirmed.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let id = users.create_user("Bo", "bo@example.com", "figs in a copper bowl")?;
    /// assert!(!users.is_email_confirmed(id)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn is_email_confirmed(&self, id: i64) -> Result<bool> {
        self.reading(|connection| {
            let user = self.find_on(connection, KEY, ValueRef::Integer(id))?;
            user.map_or(Ok(false), |user| is_confirmed(connection, &user))
        })
    }

    /// The accounts that have never had a confirmed address, such as sign-ups that nobody has followed up.
    ///
    /// It has only accounts that this version of the library, or a later one, has created. Of an
    /// older or an imported account, nobody knows whether it once was confirmed.
    ///
    /// ```
    /// # use tablekeep::{Database, Timestamp, UserCollection};
    /// # let users = UserCollection::new(&Database::in_memory()?);
    /// # users.create_user_without_password("Ada", "ada@example.com")?;
    /// # let last_week = Timestamp::now();
    /// let stale = users.never_confirmed().filter(|u| u.created_at.le(last_week));
    /// assert_eq!(stale.delete_all()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn never_confirmed(&self) -> Self {
        self.among("SELECT n.user_id AS key FROM tablekeep_never_confirmed AS n", None)
    }

    /// The users whose present address is not confirmed. **Do not delete them for that:** imported
    /// accounts are among them, and so are people whose address has just been changed. To find stale
    /// sign-ups, use [`never_confirmed`](Self::never_confirmed).
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// for user in &users.unconfirmed() {
    ///     let reminder = users.request_email_confirmation(user?.id())?;
    /// #   assert_eq!(reminder.to(), email);
    /// }
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn unconfirmed(&self) -> Self {
        self.among(
            "SELECT u.id AS key FROM users AS u WHERE NOT EXISTS
             (SELECT 1 FROM tablekeep_confirmations AS c WHERE c.user_id = u.id AND c.email = u.email)",
            None,
        )
    }

    /// Confirms the account's address without a token, when you know it to be the person's. If a
    /// stranger may have made the account, also [remove its password](Self::remove_password).
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// users.mark_email_confirmed(id)?;
    /// assert!(users.is_email_confirmed(id)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn mark_email_confirmed(&self, id: i64) -> Result<()> {
        self.writing(|connection| {
            set_confirmed(connection, self.require_on(connection, id)?.id, true)
        })
    }
}
