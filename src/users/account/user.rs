//! One account, as a value in memory.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::Serialize;

use super::email::normalize;
use crate::error::{Error, Result};
use crate::record::types::Timestamp;
use crate::users::login::proof::Proof;
use crate::users::passwords::{NO_PASSWORD, Password};

/// An account. Setters change this copy only, until it is [saved](crate::Collection::save).
///
/// It displays as `name - email`, unescaped. Equality and hashing use the id, name and email.
/// Serializing leaves the password out, and `Debug` hides it.
///
/// ```
#[doc = include_str!("../example.txt")]
/// let mut ada = users.find_by_id(id)?.unwrap();
/// assert_eq!((ada.name(), ada.email(), ada.active()), ("Ada", "ada@example.com", true));
/// ada.set_email("Lovelace@Example.com");
/// users.save(&mut ada)?;
/// assert_eq!(ada.to_string(), "Ada - lovelace@example.com");
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Clone, Serialize)]
pub struct User {
    pub(crate) id: i64,
    pub(crate) name: String,
    pub(crate) email: String,
    #[serde(skip)]
    pub(crate) password: Password,
    pub(crate) active: bool,
    pub(crate) created_at: Timestamp,
    #[serde(skip)]
    pub(crate) edits: Edits,
    #[serde(skip)]
    pub(crate) proof: Proof,
}

/// What has been set since the user was read. Saving writes only that, so a stale copy undoes nothing.
#[derive(Clone, Default)]
pub(crate) struct Edits {
    pub(crate) name: bool,
    pub(crate) email: bool,
    pub(crate) password: Option<Box<PasswordEdit>>,
}

#[derive(Clone)]
pub(crate) struct PasswordEdit {
    /// The password that was read, which must still be the stored one.
    pub(crate) replaces: Option<Password>,
    /// Kept until the save, since only then is the policy known. `None` if only a hash was given.
    pub(crate) plaintext: Option<String>,
}

impl User {
    /// An active user in memory, created now. To store one, call
    /// [`create_user`](crate::Collection::create_user).
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// # let hash = users.find_by_id(id)?.unwrap().password().clone();
    /// let bo = tablekeep::User::new(2, "Bo", "bo@example.com", hash);
    /// assert_eq!(bo.to_string(), "Bo - bo@example.com");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn new(
        id: i64,
        name: impl Into<String>,
        email: impl Into<String>,
        password: Password,
    ) -> Self {
        let edit = PasswordEdit { replaces: None, plaintext: None };
        let edits = Edits { name: true, email: true, password: Some(edit.into()) };
        let created_at = Timestamp::now();
        Self {
            id,
            name: name.into(),
            email: email.into(),
            password,
            active: true,
            created_at,
            edits,
            proof: Proof::Nothing,
        }
    }

    /// [`new`](Self::new), hashing the password.
    ///
    /// ```no_run
    /// let bo = tablekeep::User::with_plaintext_password(2, "Bo", "bo@example.com", "Str0ng!pass")?;
    /// assert!(bo.password().matches("Str0ng!pass"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Password::new`].
    pub fn with_plaintext_password(
        id: i64,
        name: impl Into<String>,
        email: impl Into<String>,
        password: &str,
    ) -> Result<Self> {
        Ok(Self::new(id, name, email, Password::new(password)?))
    }

    /// The id, which no other account has had or will have.
    pub fn id(&self) -> i64 {
        self.id
    }

    /// The name, exactly as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The address. The library stores it trimmed, in lower case and with composed accents.
    pub fn email(&self) -> &str {
        &self.email
    }

    /// The password's hash.
    pub fn password(&self) -> &Password {
        &self.password
    }

    /// False for an account that has no password, and so cannot log in with one.
    pub fn has_password(&self) -> bool {
        self.password.hash() != NO_PASSWORD
    }

    /// False if the account is [disabled](crate::Collection::disable).
    pub fn active(&self) -> bool {
        self.active
    }

    /// When the account was created.
    pub fn created_at(&self) -> Timestamp {
        self.created_at
    }

    /// Makes this copy stand for another account. A stored id never changes.
    pub fn set_id(&mut self, id: i64) {
        self.id = id;
        if !self.proof.is_barred() {
            self.proof = Proof::Nothing;
        }
    }

    /// Sets the name.
    pub fn set_name(&mut self, name: impl Into<String>) {
        self.name = name.into();
        self.edits.name = true;
    }

    /// Sets the address. Saving applies the policy to it.
    pub fn set_email(&mut self, email: impl Into<String>) {
        self.email = email.into();
        self.edits.email = true;
    }

    /// Sets the password from a hash. Saving refuses that, since no rule can be applied to a hash.
    pub fn set_password(&mut self, password: Password) {
        self.edit_password(password, None);
    }

    /// Hashes and sets the password. Saving applies the policy's rules and cost to it, so this copy
    /// holds the plaintext until then.
    ///
    /// ```no_run
    #[doc = include_str!("../example.txt")]
    /// let mut ada = users.find_by_id(id)?.unwrap();
    /// ada.set_plaintext_password("figs in a copper bowl")?;
    /// users.save(&mut ada)?;
    /// assert!(users.attempt_login(email, "figs in a copper bowl").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Password::new`], but for up to 1,024 bytes. Saving applies the policy's own limit.
    pub fn set_plaintext_password(&mut self, password: &str) -> Result<()> {
        self.edit_password(
            Password::with_cost(password, Password::WORKLOAD)?,
            Some(password.into()),
        );
        Ok(())
    }

    /// Why this stored account could never log in, if another tool has left it so.
    pub(super) fn flaw(&self) -> Option<String> {
        let id = self.id;
        if let Err(problem) = Password::examine(self.password.hash()) {
            return Some(Error::DamagedHash { id, problem }.to_string());
        }
        (!normalize(&self.email).eq_ignore_ascii_case(&self.email))
            .then(|| format!("the address of user {id} is not trimmed, in lower case and composed"))
    }

    fn edit_password(&mut self, password: Password, plaintext: Option<String>) {
        let previous = std::mem::replace(&mut self.password, password);
        let replaces = self.edits.password.take().map_or(Some(previous), |edit| edit.replaces);
        self.edits.password = Some(PasswordEdit { replaces, plaintext }.into());
    }

    /// What a password must be more than.
    pub(crate) fn name_and_email(&self) -> [&str; 2] {
        [&self.name, &self.email]
    }

    fn identity(&self) -> (i64, &str, &str) {
        (self.id, &self.name, &self.email)
    }
}

impl PartialEq for User {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for User {}

impl Hash for User {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Display for User {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} - {}", self.name, self.email)
    }
}

impl fmt::Debug for User {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("User")
            .field("id", &self.id)
            .field("name", &self.name)
            .field("email", &self.email)
            .field("active", &self.active)
            .field("created_at", &self.created_at)
            .finish_non_exhaustive()
    }
}
