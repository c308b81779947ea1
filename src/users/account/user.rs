//! One account, as a value in memory.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::Serialize;

use super::email::normalize;
use crate::database::RollbackFlag;
use crate::error::{Error, Result};
use crate::record::types::Timestamp;
use crate::users::login::proof::{Evidence, Proof};
use crate::users::passwords::{NO_PASSWORD, Password, Seal};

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
    pub(super) edits: Edits,
    #[serde(skip)]
    pub(crate) proof: Proof,
    #[serde(skip)]
    pub(super) before_save: Option<Box<BeforeSave>>,
}

/// What has been set since the user was read. Saving writes only that, so a stale copy undoes nothing.
#[derive(Clone, Default)]
pub(super) struct Edits {
    pub(super) name: bool,
    pub(super) email: bool,
    pub(super) password: Option<Box<PasswordEdit>>,
}

#[derive(Clone)]
pub(super) enum PasswordEdit {
    /// Only a hash was given.
    Hash,
    /// Kept until the save, since only then is the policy known.
    Plaintext(String),
    /// It has passed the policy, in a save that was then rolled back.
    Checked,
}

/// What a copy was before it was saved within a transaction.
#[derive(Clone)]
pub(super) struct BeforeSave {
    rollback: RollbackFlag,
    edits: Edits,
    proof: Proof,
}

impl Edits {
    fn add_earlier(&mut self, earlier: Self) {
        self.name |= earlier.name;
        self.email |= earlier.email;
        self.password = self.password.take().or(earlier.password);
    }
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
        let edits = Edits { name: true, email: true, password: Some(PasswordEdit::Hash.into()) };
        let proof = Proof { account: id, seal: Seal::of(&password), evidence: Evidence::None };
        let created_at = Timestamp::now();
        Self {
            id,
            name: name.into(),
            email: email.into(),
            password,
            active: true,
            created_at,
            edits,
            proof,
            before_save: None,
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
        (self.password, self.edits.password) = (password, Some(PasswordEdit::Hash.into()));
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
        self.password = Password::with_cost(password, Password::WORKLOAD)?;
        self.edits.password = Some(PasswordEdit::Plaintext(password.into()).into());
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

    pub(crate) fn with_evidence(self, evidence: Evidence) -> Self {
        Self { proof: Proof { account: self.id, seal: Seal::of(&self.password), evidence }, ..self }
    }

    /// Becomes the user as saved. Within a transaction, it remembers its edits in case of a rollback.
    pub(super) fn refresh(&mut self, saved: Self, rollback: Option<RollbackFlag>) {
        let Self { mut edits, mut proof, before_save, .. } = std::mem::replace(self, saved);
        let Some(rollback) = rollback else { return };
        if let Some(edit) = &mut edits.password {
            **edit = PasswordEdit::Checked;
        }
        if let Some(earlier) = before_save.filter(|earlier| earlier.rollback == rollback) {
            edits.add_earlier(earlier.edits);
            proof = earlier.proof;
        }
        self.before_save = Some(BeforeSave { rollback, edits, proof }.into());
    }

    pub(super) fn take_back_rolled_back_save(&mut self) {
        if let Some(before) = self.before_save.take_if(|before| before.rollback.is_set()) {
            self.edits.add_earlier(before.edits);
            self.proof = before.proof;
        }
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
