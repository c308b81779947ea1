//! Finding and creating accounts.

use rusqlite::types::ValueRef;

use super::email::normalize;
use super::login::throttle;
use super::row::EMAIL;
use super::{Password, Policy, User};
use crate::collection::Collection;
use crate::collection::types::Timestamp;
use crate::database::{Access, Source};
use crate::error::{Error, Result};

/// The accounts, in id order. [`Collection`] documents what all collections share.
///
/// Every write goes through a method that applies the [`Policy`]. The generic ones do not exist:
///
/// ```compile_fail,E0599
/// # let users = tablekeep::UserCollection::new(&tablekeep::Database::in_memory()?);
/// users.update(users.find_by_id(1)?.unwrap());
/// # Ok::<(), tablekeep::Error>(())
/// ```
pub type UserCollection = Collection<User>;

/// An account that has passed the policy and been hashed, from
/// [`prepare_user`](Collection::prepare_user). It is not stored yet.
#[derive(Debug, Clone)]
#[must_use = "nothing is stored until this is passed to `add`"]
pub struct NewUser {
    name: String,
    email: String,
    password: Password,
}

/// Creating accounts. These hash, so they do not exist within a transaction.
impl Collection<User> {
    /// Stores a new, active account and returns its id.
    ///
    /// # Errors
    /// In this order: [`Error::EmailNotAvailable`], [`Error::InvalidEmail`],
    /// [`Error::PasswordTooSimple`], and [`Error::PasswordTooLong`] or
    /// [`Error::PasswordContainsNul`]. Or [`Error::InvalidCost`], or a [storage error](Error).
    pub fn create_user(&self, name: &str, email: &str, password: &str) -> Result<i64> {
        self.add(self.prepare_user(name, email, password)?)
    }

    /// The slow half of [`create_user`](Self::create_user): checks and hashes, holding no lock.
    /// Pass the result to `add` inside a [transaction](crate::Database::transaction).
    ///
    /// # Errors
    /// As [`create_user`](Self::create_user).
    pub fn prepare_user(&self, name: &str, email: &str, password: &str) -> Result<NewUser> {
        self.source.refuse_inside_transaction()?;
        let email = normalize(email).into_owned();
        if self.unfiltered().find_by_email(&email)?.is_some() {
            return Err(Error::EmailNotAvailable);
        }
        self.settings.check_email(&email)?;
        Ok(NewUser {
            name: name.into(),
            email,
            password: self.settings.hash_new_password(password)?,
        })
    }
}

/// Users.
impl<S: Source> Collection<User, S> {
    /// The same view under another policy.
    #[must_use]
    pub fn with_policy(&self, policy: Policy) -> Self {
        Self { settings: policy, ..self.clone() }
    }

    /// The user with this id, if the view has it.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn find_by_id(&self, id: i64) -> Result<Option<User>> {
        self.find(id)
    }

    /// The user with this address, if the view has it. Surrounding spaces, letter case and the
    /// composition of accents make no difference.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn find_by_email(&self, email: &str) -> Result<Option<User>> {
        self.reading(|link| self.find_on(link, EMAIL, normalize(email).as_ref().into()))
    }

    /// Stores a prepared account and returns its id.
    ///
    /// # Errors
    /// [`Error::EmailNotAvailable`] if the address has been taken since, or a [storage error](Error).
    pub fn add(&self, user: NewUser) -> Result<i64> {
        let created_at = Timestamp::now().to_string();
        let row = [
            ValueRef::Null,
            user.name.as_str().into(),
            user.email.as_str().into(),
            user.password.hash().into(),
            ValueRef::Integer(1),
            created_at.as_str().into(),
        ];
        self.writing(|link| {
            Self::insert_on(link, &row).map_err(name_taken_email)?;
            let id = link.last_insert_rowid();
            throttle::clear(link, &user.email)?;
            Ok(id)
        })
    }
}

/// The unique index has the last word on whether an address is free. A host's own is not ours.
pub(super) fn name_taken_email(error: Error) -> Error {
    match error {
        Error::Duplicate(cause) if cause.to_string().ends_with(": users.email") => {
            Error::EmailNotAvailable
        }
        other => other,
    }
}
