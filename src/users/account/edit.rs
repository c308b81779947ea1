//! Changing an account that exists.

use rusqlite::types::ValueRef;

use super::email::normalize;
use super::table::{ACTIVE, PASSWORD_HASH};
use super::user::User;
use crate::collection::Collection;
use crate::database::{Access, PooledConnection, Source};
use crate::error::Result;
use crate::users::credentials::{Cause, Owner};
use crate::users::events::AccountEventKind;
use crate::users::login::{second_factor, throttle};
use crate::users::passwords::NO_PASSWORD;
use crate::users::{credentials, events};

/// Administering passwords.
impl Collection<User> {
    /// Sets a password without asking for the current one, and clears the account's failed logins.
    /// It ends [what any new password does](crate::guide::sessions#what-ends-what), which leaves a link
    /// that confirms the address.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.set_password(id, "figs in a copper bowl")?;
    /// assert_eq!(users.attempt_login(email, "figs in a copper bowl")?.id(), id);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound), or those that [`create_user`](Self::create_user) has for a password.
    pub fn set_password(&self, id: i64, password: &str) -> Result<()> {
        self.source.refuse_inside_transaction()?;
        let password =
            self.settings.policy.hash_new_password(password, self.require(id)?.name_and_email())?;
        self.writing(|connection| {
            self.unlock_on(connection, id)?;
            self.set_hash(connection, id, &password)
        })
    }
}

/// Editing accounts.
impl<S: Source> Collection<User, S> {
    /// Takes the account's password away, with its sessions, tokens and API keys. A reset gives it a
    /// new one.
    ///
    /// Call it when you have proved the owner of an unconfirmed account in another way, since a
    /// stranger may have chosen that password.
    ///
    /// ```
    /// # use tablekeep::{Database, Policy, UserCollection};
    /// # let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended().bcrypt_cost(4));
    /// # let id = users.create_user("Ada", "ada@example.com", "plums on a slate roof")?;
    /// users.remove_password(id)?;
    /// users.mark_email_confirmed(id)?;
    /// assert!(users.attempt_login("ada@example.com", "plums on a slate roof").is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound), or a [storage error](crate::Error).
    pub fn remove_password(&self, id: i64) -> Result<()> {
        self.writing(|connection| {
            self.update_on(
                connection,
                ValueRef::Integer(id),
                &[(PASSWORD_HASH, NO_PASSWORD.into())],
            )?;
            credentials::end(connection, Cause::Reset, Owner::Account(id))
        })
    }

    /// Stops the account from logging in, and ends its sessions, tokens and API keys. It keeps its
    /// address, password, roles and second factor.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.disable(id)?;
    /// assert!(users.attempt_login(email, password).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound), or a [storage error](crate::Error).
    pub fn disable(&self, id: i64) -> Result<()> {
        self.set_active(id, false)
    }

    /// Lets a disabled account log in again.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.disable(id)?;
    /// users.enable(id)?;
    /// assert!(users.attempt_login(email, password).is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound), or a [storage error](crate::Error).
    pub fn enable(&self, id: i64) -> Result<()> {
        self.set_active(id, true)
    }

    /// Clears the account's failed logins, wrong codes and count of mail, and with them any wait.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// # for _ in 0..10 { users.attempt_login(email, "a guess").unwrap_err(); }
    /// assert!(matches!(users.attempt_login(email, password), Err(Error::TooManyAttempts { .. })));
    /// users.unlock(id)?;
    /// assert!(users.attempt_login(email, password).is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`](crate::Error::NotFound), or a [storage error](crate::Error).
    pub fn unlock(&self, id: i64) -> Result<()> {
        self.writing(|connection| {
            self.unlock_on(connection, id)?;
            second_factor::forget_wrong_codes(connection, id)?;
            events::record(connection, Some(id), AccountEventKind::Unlocked, None)?;
            throttle::clear_requests(
                connection,
                &normalize(&self.require_on(connection, id)?.email),
            )
        })
    }

    pub(super) fn unlock_on(&self, connection: &PooledConnection, id: i64) -> Result<()> {
        throttle::clear(connection, &normalize(&self.require_on(connection, id)?.email))
    }

    fn set_active(&self, id: i64, active: bool) -> Result<()> {
        let change = (ACTIVE, ValueRef::Integer(active.into()));
        self.writing(|connection| self.update_on(connection, ValueRef::Integer(id), &[change]))
    }
}
