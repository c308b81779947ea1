//! Changing an account that exists.

use rusqlite::types::ValueRef;

use super::create::name_taken_email;
use super::email::normalize;
use super::table::{ACTIVE, EMAIL, NAME, PASSWORD_HASH};
use super::user::User;
use crate::collection::Collection;
use crate::database::{Access, PooledConnection, Source};
use crate::error::{Error, Result};
use crate::users::login::proof::Proof;
use crate::users::login::{second_factor, throttle};
use crate::users::passwords::{NO_PASSWORD, Password};
use crate::users::policy::rules::check_name;
use crate::users::{credentials, safeguards};

/// Administering passwords.
impl Collection<User> {
    /// Sets a password without asking for the current one, ends the account's sessions, tokens and
    /// API keys, and clears its failed logins.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.set_password(id, "figs in a copper bowl")?;
    /// assert_eq!(users.attempt_login(email, "figs in a copper bowl")?.id(), id);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`], or those that [`create_user`](Self::create_user) has for a password.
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
    /// Stores what has been set on this copy since it was read, and refreshes the copy.
    ///
    /// Nothing else is written, so saving a stale copy undoes no other change. If the password has
    /// changed since the copy was read, the refreshed copy still gets no session, and a copy from a
    /// login can no longer change the address.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let mut ada = users.find_by_id(id)?.unwrap();
    /// ada.set_name("Ada Lovelace");
    /// users.save(&mut ada)?;
    /// assert_eq!(users.find_by_id(id)?.unwrap().name(), "Ada Lovelace");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidValue`] for a changed name over 64 KiB;
    /// [`Error::NotFound`]; for a changed address, [`Error::EmailNotAvailable`] or
    /// [`Error::InvalidEmail`]; for a changed password, [`Error::PasswordTooSimple`],
    /// [`Error::PasswordTooLong`],
    /// [`Error::UncheckedPassword`] or [`Error::StalePassword`]; for either on the user of an API key,
    /// [`Error::UserAuthenticationFailed`]; or a [storage error](Error).
    pub fn save(&self, user: &mut User) -> Result<()> {
        if user.edits.name {
            check_name(&user.name)?;
        }
        let plaintext = user.edits.password.as_ref().and_then(|edit| edit.plaintext.as_deref());
        let password = match plaintext.filter(|_| self.settings.policy.cost != Password::WORKLOAD) {
            Some(plaintext) => Password::with_cost(plaintext, self.settings.policy.cost)?,
            None => user.password.clone(),
        };
        *user = self.writing(|connection| {
            let (stored, table) = (self.require_on(connection, user.id)?, self.unfiltered());
            if user.proof == Proof::Key && (user.edits.email || user.edits.password.is_some()) {
                return Err(Error::UserAuthenticationFailed);
            }
            let email = normalize(&user.email);
            let mut changes = Vec::new();
            if user.edits.name {
                changes.push((NAME, user.name.as_str().into()));
            }
            if user.edits.email && email != normalize(&stored.email) {
                // Whoever logged in could otherwise move the account, and reset it from there.
                let is_from_login = user.proof.password_given().is_some() || user.proof.is_barred();
                if is_from_login && user.is_behind(&stored) {
                    return Err(Error::StalePassword);
                }
                safeguards::require_unique_addresses(connection)?;
                self.check_new_email_on(connection, &user.email)?;
                changes.push((EMAIL, email.as_ref().into()));
            }
            let has_new_password =
                user.edits.password.is_some() && user.password.hash() != stored.password.hash();
            if has_new_password {
                self.settings.policy.check_password(
                    plaintext.ok_or(Error::UncheckedPassword)?,
                    user.name_and_email(),
                )?;
                if user.is_behind(&stored) {
                    return Err(Error::StalePassword);
                }
                changes.push((PASSWORD_HASH, password.hash().into()));
            }
            table
                .update_on(connection, ValueRef::Integer(user.id), &changes)
                .map_err(name_taken_email)?;
            if has_new_password {
                table.unlock_on(connection, user.id)?;
            }
            let is_current = has_new_password || user.password.hash() == stored.password.hash();
            let proof = if is_current { user.proof } else { Proof::Overtaken };
            Ok(User { proof, ..table.require_on(connection, user.id)? })
        })?;
        Ok(())
    }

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
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn remove_password(&self, id: i64) -> Result<()> {
        self.writing(|connection| {
            self.update_on(
                connection,
                ValueRef::Integer(id),
                &[(PASSWORD_HASH, NO_PASSWORD.into())],
            )?;
            // No trigger runs for an account that had none.
            credentials::end_all(connection, id, None)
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
    /// [`Error::NotFound`], or a [storage error](Error).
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
    /// [`Error::NotFound`], or a [storage error](Error).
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
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn unlock(&self, id: i64) -> Result<()> {
        self.writing(|connection| {
            self.unlock_on(connection, id)?;
            second_factor::forget_wrong_codes(connection, id)?;
            throttle::clear_requests(
                connection,
                &normalize(&self.require_on(connection, id)?.email),
            )
        })
    }

    fn unlock_on(&self, connection: &PooledConnection, id: i64) -> Result<()> {
        throttle::clear(connection, &normalize(&self.require_on(connection, id)?.email))
    }

    fn set_active(&self, id: i64, active: bool) -> Result<()> {
        let change = (ACTIVE, ValueRef::Integer(active.into()));
        self.writing(|connection| self.update_on(connection, ValueRef::Integer(id), &[change]))
    }
}
