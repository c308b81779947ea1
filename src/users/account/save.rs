//! Storing what has been set on a copy of a user.

use rusqlite::types::ValueRef;

use super::create::name_taken_email;
use super::email::normalize;
use super::table::{EMAIL, NAME, PASSWORD_HASH};
use super::user::{PasswordEdit, User};
use crate::collection::Collection;
use crate::database::{PooledConnection, Source};
use crate::error::{Error, Result};
use crate::users::login::gate::Request;
use crate::users::passwords::Password;
use crate::users::policy::rules::check_name;
use crate::users::safeguards;

/// Saving.
impl<S: Source> Collection<User, S> {
    /// Stores what has been set on this copy since it was read, and refreshes the copy. Nothing else
    /// is written, so saving a stale copy undoes no other change.
    ///
    /// A copy from a login or a session may change the address or the password only while that login
    /// or session [still holds](crate::guide::sessions#what-a-copy-of-a-user-is-worth). Refreshing
    /// does not renew it. A copy from `find` may change anything, so decide first who is asking.
    ///
    /// If this is within a transaction that rolls back, the copy keeps its edits for the next try.
    /// It does not notice a `ROLLBACK TO` in your own SQL.
    /// A new password is hashed again if the policy's cost is not 12. Within a transaction that
    /// holds up other writers, so save it outside one where you can.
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
    /// [`Error::NotFound`], or a [storage error](Error). And for what has changed:
    /// - the name: [`Error::InvalidValue`] if it is over 64 KiB;
    /// - the address: [`Error::EmailNotAvailable`], [`Error::InvalidEmail`] or
    ///   [`Error::NewEmailNotConfirmed`];
    /// - the password: [`Error::PasswordTooSimple`], [`Error::PasswordTooLong`] or
    ///   [`Error::UncheckedPassword`];
    /// - either, if the copy may not change it: [`Error::StalePassword`],
    ///   [`Error::SecondFactorRequired`] or [`Error::UserAuthenticationFailed`].
    pub fn save(&self, user: &mut User) -> Result<()> {
        user.take_back_rolled_back_save();
        if user.edits.name {
            check_name(&user.name)?;
        }
        let cost = self.settings.policy.cost;
        let password = match user.edits.password.as_deref() {
            Some(PasswordEdit::Plaintext(plaintext)) if cost != Password::WORKLOAD => {
                Password::with_cost(plaintext, cost)?
            }
            _ => user.password.clone(),
        };
        let saved = self.writing(|connection| self.save_on(connection, user, &password))?;
        user.refresh(saved, self.source.rollback_flag());
        Ok(())
    }

    fn save_on(
        &self,
        connection: &PooledConnection,
        user: &User,
        password: &Password,
    ) -> Result<User> {
        let (stored, email) = (self.require_on(connection, user.id)?, normalize(&user.email));
        let mut changes = Vec::new();
        if user.edits.name {
            changes.push((NAME, user.name.as_str().into()));
        }
        if user.edits.email && email != normalize(&stored.email) {
            self.authorize(connection, user, Request::NewAddress)?;
            safeguards::require_unique_addresses(connection)?;
            self.check_new_email_on(connection, &user.email)?;
            changes.push((EMAIL, email.as_ref().into()));
        }
        let new_password = user
            .edits
            .password
            .as_deref()
            .filter(|_| user.password.hash() != stored.password.hash());
        if let Some(edit) = new_password {
            match edit {
                PasswordEdit::Hash => return Err(Error::UncheckedPassword),
                PasswordEdit::Plaintext(plaintext) => {
                    self.settings.policy.check_password(plaintext, user.name_and_email())?
                }
                PasswordEdit::Checked => {}
            }
            self.authorize(connection, user, Request::NewPassword)?;
            changes.push((PASSWORD_HASH, password.hash().into()));
        }

        // The change may take the user out of this view.
        let table = self.unfiltered();
        table
            .update_on(connection, ValueRef::Integer(user.id), &changes)
            .map_err(name_taken_email)?;
        let saved = table.require_on(connection, user.id)?;
        if new_password.is_none() {
            return Ok(User { proof: user.proof, ..saved });
        }
        table.unlock_on(connection, user.id)?;
        saved.renewing(connection, user.proof)
    }
}
