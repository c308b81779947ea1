//! Changing an account that exists.

use rusqlite::types::ValueRef;

use super::User;
use super::collection::name_taken_email;
use super::email::normalize;
use super::login::throttle;
use super::passwords::rules::refuse_missed;
use super::row::{ACTIVE, EMAIL, NAME, PASSWORD_HASH};
use super::user::PasswordEdit;
use crate::collection::table::KEY;
use crate::collection::{Collection, Record};
use crate::database::{Access, Link, Source};
use crate::error::{Error, Result};

/// Administering passwords.
impl Collection<User> {
    /// Sets a password without asking for the current one, and clears the account's failed logins.
    ///
    /// # Errors
    /// [`Error::NotFound`], or those that [`create_user`](Self::create_user) has for a password.
    pub fn set_password(&self, id: i64, password: &str) -> Result<()> {
        self.source.refuse_inside_transaction()?;
        self.require(id)?;
        let password = self.settings.hash_new_password(password)?;
        self.writing(|link| {
            self.unlock_on(link, id)?;
            self.update_on(link, ValueRef::Integer(id), &[(PASSWORD_HASH, password.hash().into())])
        })
    }
}

/// Editing accounts.
impl<S: Source> Collection<User, S> {
    /// Stores what has been set on this copy since it was read, and refreshes the copy.
    ///
    /// Nothing else is written, so saving a stale copy undoes no other change.
    ///
    /// # Errors
    /// [`Error::NotFound`]; for a changed address, [`Error::EmailNotAvailable`] or
    /// [`Error::InvalidEmail`]; for a changed password, [`Error::PasswordTooSimple`],
    /// [`Error::UncheckedPassword`] or [`Error::StalePassword`]; or a [storage error](Error).
    pub fn save(&self, user: &mut User) -> Result<()> {
        *user = self.writing(|link| {
            let (stored, table) = (self.require_on(link, user.id)?, self.unfiltered());
            let email = normalize(&user.email);
            let mut changes = Vec::new();
            if user.edits.name {
                changes.push((NAME, user.name.as_str().into()));
            }
            if user.edits.email && email != normalize(&stored.email) {
                if table.find_on(link, EMAIL, email.as_ref().into())?.is_some() {
                    return Err(Error::EmailNotAvailable);
                }
                self.settings.check_email(&email)?;
                changes.push((EMAIL, email.as_ref().into()));
            }
            let edit = user
                .edits
                .password
                .as_ref()
                .filter(|_| user.password.hash() != stored.password.hash());
            if let Some(edit) = edit {
                check_password_edit(edit, &stored)?;
                changes.push((PASSWORD_HASH, user.password.hash().into()));
            }
            table
                .update_on(link, ValueRef::Integer(user.id), &changes)
                .map_err(name_taken_email)?;
            if edit.is_some() {
                table.unlock_on(link, user.id)?;
            }
            table.require_on(link, user.id)
        })?;
        Ok(())
    }

    /// Stops the account from logging in. It keeps its address and its password.
    ///
    /// # Errors
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn disable(&self, id: i64) -> Result<()> {
        self.set_active(id, false)
    }

    /// Lets a disabled account log in again.
    ///
    /// # Errors
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn enable(&self, id: i64) -> Result<()> {
        self.set_active(id, true)
    }

    /// Clears the account's failed logins, and with them any wait.
    ///
    /// # Errors
    /// [`Error::NotFound`], or a [storage error](Error).
    pub fn unlock(&self, id: i64) -> Result<()> {
        self.writing(|link| self.unlock_on(link, id))
    }

    pub(super) fn require(&self, id: i64) -> Result<User> {
        self.reading(|link| self.require_on(link, id))
    }

    fn require_on(&self, link: &Link, id: i64) -> Result<User> {
        let key = ValueRef::Integer(id);
        self.find_on(link, KEY, key)?.ok_or_else(|| User::table().not_found(key))
    }

    fn unlock_on(&self, link: &Link, id: i64) -> Result<()> {
        throttle::clear(link, &normalize(&self.require_on(link, id)?.email))
    }

    fn set_active(&self, id: i64, active: bool) -> Result<()> {
        let change = (ACTIVE, ValueRef::Integer(active.into()));
        self.writing(|link| self.update_on(link, ValueRef::Integer(id), &[change]))
    }
}

fn check_password_edit(edit: &PasswordEdit, stored: &User) -> Result<()> {
    refuse_missed(edit.missed.clone().ok_or(Error::UncheckedPassword)?)?;
    match &edit.replaces {
        Some(read) if read.hash() == stored.password.hash() => Ok(()),
        _ => Err(Error::StalePassword),
    }
}
