//! Finding and creating accounts.

use rusqlite::types::ValueRef;

use super::email::normalize;
use super::table::{EMAIL, USERS};
use super::user::User;
use crate::collection::{Collection, highest_key};
use crate::database::{Access, PooledConnection, Source};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::record::types::Timestamp;
use crate::users::login::throttle;
use crate::users::passwords::Password;
use crate::users::policy::Policy;
use crate::users::policy::rules::check_name;
use crate::users::safeguards;

/// The accounts, in id order. [`Collection`] documents its methods, with those of all collections.
///
/// | To | Call |
/// |---|---|
/// | Create | [`create_user`](Collection::create_user), [`register`](Collection::register), [`create_user_without_password`](Collection::create_user_without_password), [`prepare_user`](Collection::prepare_user), [`check_new_email`](Collection::check_new_email) |
/// | Find | [`find_by_id`](Collection::find_by_id), [`find_by_email`](Collection::find_by_email), [`filter`](Collection::filter) |
/// | Log in | [`attempt_login`](Collection::attempt_login), then [`sessions`](Collection::sessions) |
/// | Ask for a code too | [`second_factor`](Collection#method.second_factor), [`has_second_factor`](Collection::has_second_factor), [`remove_second_factor`](Collection::remove_second_factor) |
/// | Change a password | [`change_password`](Collection::change_password), [`set_password`](Collection::set_password), [`remove_password`](Collection::remove_password), [`request_password_reset`](Collection::request_password_reset), [`reset_password`](Collection::reset_password) |
/// | Confirm an address | [`request_email_confirmation`](Collection::request_email_confirmation), [`request_email_change`](Collection::request_email_change), [`confirm_email_with_password`](Collection::confirm_email_with_password), [`confirm_email`](Collection::confirm_email), [`unconfirmed`](Collection::unconfirmed), [`never_confirmed`](Collection::never_confirmed), [`is_email_confirmed`](Collection::is_email_confirmed), [`mark_email_confirmed`](Collection::mark_email_confirmed), [`peek_token`](Collection::peek_token) |
/// | Let others in | [`api_keys`](Collection::api_keys), [`mail_tokens`](Collection::mail_tokens) |
/// | Give roles | [`grant_role`](Collection::grant_role), [`revoke_role`](Collection::revoke_role), [`roles`](Collection::roles), [`has_role`](Collection::has_role), [`with_role`](Collection::with_role) |
/// | Administer | [`save`](Collection::save), [`disable`](Collection::disable), [`enable`](Collection::enable), [`unlock`](Collection::unlock), [`delete`](Collection::delete), [`erase`](Collection::erase) |
/// | Set the rules | [`with_policy`](Collection::with_policy), [`publish_policy`](Collection::publish_policy), [`published_policy`](Collection::published_policy) |
/// | See what has happened | [`keep_events`](Collection::keep_events), [`with_origin`](Collection::with_origin), [`events`](Collection::events) |
/// | Move in or out | [`import`](Collection#method.import-1), [`export`](Collection::export) |
///
/// Apart from an import, these apply the [`Policy`] to a new address or password. The generic
/// writes, which would not, do not exist:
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
    pub(crate) name: String,
    pub(crate) email: String,
    pub(crate) password: Password,
}

/// Creating accounts. These hash, so they do not exist within a transaction.
impl Collection<User> {
    /// Stores a new, active account and returns its id.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let id = users.create_user("Bo", "bo@example.com", "figs in a copper bowl")?;
    /// assert_eq!(users.find_by_id(id)?.unwrap().name(), "Bo");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// In this order: [`Error::InvalidValue`] for a name over 64 KiB,
    /// [`Error::EmailNotAvailable`], [`Error::InvalidEmail`],
    /// [`Error::PasswordTooSimple`], and [`Error::PasswordTooLong`] or
    /// [`Error::PasswordContainsNul`]. Or [`Error::InvalidCost`], or a [storage error](Error).
    pub fn create_user(&self, name: &str, email: &str, password: &str) -> Result<i64> {
        self.add(self.prepare_user(name, email, password)?)
    }

    /// The slow half of [`create_user`](Self::create_user): checks and hashes, holding no lock.
    /// Pass the result to `add` inside a [transaction](crate::Database::transaction).
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let bo = users.prepare_user("Bo", "bo@example.com", "figs in a copper bowl")?;
    /// assert!(users.find_by_email("bo@example.com")?.is_none());
    /// db.transaction(|tx| users.within(tx).add(bo))?;
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`create_user`](Self::create_user).
    pub fn prepare_user(&self, name: &str, email: &str, password: &str) -> Result<NewUser> {
        self.source.refuse_inside_transaction()?;
        check_name(name)?;
        self.check_new_email(email)?;
        let password = self.settings.policy.hash_new_password(password, [name, email])?;
        Ok(NewUser { name: name.into(), email: normalize(email).into(), password })
    }
}

/// Users.
impl<S: Source> Collection<User, S> {
    /// The same view under another policy. [`Database::with_policy`](crate::Database::with_policy)
    /// sets one for every view.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let strict = users.with_policy(policy.require_confirmed_email(true));
    /// assert!(strict.attempt_login(email, password).is_err());
    /// assert!(users.attempt_login(email, password).is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn with_policy(&self, policy: Policy) -> Self {
        let mut view = self.clone();
        view.settings.policy = policy;
        view
    }

    /// The user with this id, if the view has it.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// assert_eq!(users.find_by_id(id)?.unwrap().name(), "Ada");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn find_by_id(&self, id: i64) -> Result<Option<User>> {
        self.find(id)
    }

    /// The user with this address, if the view has it. Surrounding spaces, letter case and the
    /// composition of accents make no difference.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// assert_eq!(users.find_by_email(" Ada@Example.com")?.unwrap().name(), "Ada");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn find_by_email(&self, email: &str) -> Result<Option<User>> {
        self.reading(|connection| self.find_on(connection, EMAIL, normalize(email).as_ref().into()))
    }

    /// Checks that a new account could have this address, before a password is asked for.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// assert!(users.check_new_email("bo@example.com").is_ok());
    /// assert!(users.check_new_email("bo@").is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::EmailNotAvailable`], [`Error::InvalidEmail`], or a [storage error](Error).
    pub fn check_new_email(&self, email: &str) -> Result<()> {
        self.reading(|connection| self.check_new_email_on(connection, email))
    }

    /// Stores a new, active account that has no password, and returns its id. It is for invitations,
    /// and for people who log in elsewhere. A reset gives it a password.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let id = users.create_user_without_password("Bo", "bo@example.com")?;
    /// assert!(!users.find_by_id(id)?.unwrap().has_password());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those that [`create_user`](Collection::create_user) has for a name and an address.
    pub fn create_user_without_password(&self, name: &str, email: &str) -> Result<i64> {
        check_name(name)?;
        self.check_new_email(email)?;
        self.add(NewUser {
            name: name.into(),
            email: normalize(email).into(),
            password: Password::none(),
        })
    }

    /// Stores a prepared account and returns its id.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let bo = users.prepare_user("Bo", "bo@example.com", "figs in a copper bowl")?;
    /// let id = db.transaction(|tx| users.within(tx).add(bo))?;
    /// assert_eq!(users.find_by_id(id)?.unwrap().name(), "Bo");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::EmailNotAvailable`] if the address has been taken since, or a [storage error](Error).
    pub fn add(&self, user: NewUser) -> Result<i64> {
        self.writing(|connection| {
            throttle::clear(connection, &user.email)?;
            self.add_on(connection, &user)
        })
    }

    pub(crate) fn add_on(&self, connection: &PooledConnection, user: &NewUser) -> Result<i64> {
        safeguards::require_all(connection)?;
        let created_at = Timestamp::now().to_string();
        let id = highest_key::read(connection, &USERS)?.checked_add(1).ok_or(Error::Full)?;
        let row = [
            ValueRef::Integer(id),
            user.name.as_str().into(),
            user.email.as_str().into(),
            user.password.hash().into(),
            ValueRef::Integer(1),
            created_at.as_str().into(),
        ];
        self.insert_on(connection, &row.into_iter().enumerate().collect::<Vec<_>>())
            .map_err(name_taken_email)?;
        connection
            .prepare_cached("INSERT INTO tablekeep_never_confirmed VALUES (?)")?
            .execute([id])?;
        Ok(id)
    }

    pub(crate) fn check_new_email_on(
        &self,
        connection: &PooledConnection,
        given: &str,
    ) -> Result<()> {
        match self.unfiltered().find_on(connection, EMAIL, normalize(given).as_ref().into())? {
            Some(_) => Err(Error::EmailNotAvailable),
            None => self.settings.policy.check_email(given),
        }
    }

    pub(crate) fn require(&self, id: i64) -> Result<User> {
        self.reading(|connection| self.require_on(connection, id))
    }

    pub(crate) fn require_on(&self, connection: &PooledConnection, id: i64) -> Result<User> {
        let key = ValueRef::Integer(id);
        self.find_on(connection, KEY, key)?.ok_or_else(|| USERS.not_found(key))
    }
}

/// The unique index has the last word on whether an address is free. A host's own is not ours.
pub(crate) fn name_taken_email(error: Error) -> Error {
    match error {
        Error::Duplicate(cause) if cause.to_string().ends_with(": users.email") => {
            Error::EmailNotAvailable
        }
        other => other,
    }
}
