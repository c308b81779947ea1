//! The settings that a user collection applies.

use std::sync::Arc;

use super::lifetimes::Lifetimes;
use crate::error::{Error, Result};
use crate::users::account::email;
use crate::users::account::email::EmailPolicy;
use crate::users::login::throttle::Throttle;
use crate::users::passwords::passphrase::SHORTEST;
use crate::users::passwords::rules::PasswordRules;
use crate::users::passwords::{Password, PasswordPolicy};

/// In bytes: far above any real name, and far below the longest record that an import reads.
const LONGEST_NAME: usize = 64 << 10;

/// The rules of a [`UserCollection`](crate::UserCollection). Set them for a whole program with
/// [`Database::with_policy`](crate::Database::with_policy).
/// [`publish_policy`](crate::Collection::publish_policy) tells the command of them.
///
/// ```
/// use tablekeep::{Policy, Throttle};
///
/// let policy = Policy::recommended()
///     .require_confirmed_email(true)
///     .bcrypt_cost(13)
///     .throttle(Some(Throttle::default().failures(5)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Policy {
    pub(crate) email: EmailPolicy,
    pub(crate) cost: u32,
    pub(crate) throttle: Option<Throttle>,
    pub(crate) passwords: PasswordRules,
    pub(crate) lifetimes: Lifetimes,
    pub(crate) most_sessions: u32,
    pub(crate) requires_confirmation: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            email: EmailPolicy::default(),
            cost: Password::WORKLOAD,
            throttle: Some(Throttle::default()),
            passwords: PasswordRules::default(),
            lifetimes: Lifetimes::default(),
            most_sessions: 100,
            requires_confirmation: false,
        }
    }
}

impl Policy {
    /// What a new program wants: the default with [`EmailPolicy::Standard`] and
    /// [`PasswordPolicy::Passphrase`].
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(Policy::recommended());
    /// assert!(users.check_new_email("bo+notes@example.com").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn recommended() -> Self {
        Self::default().email(EmailPolicy::Standard).password(PasswordPolicy::Passphrase)
    }

    /// Which addresses to accept. Default: [`EmailPolicy::WordCharacters`].
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(Policy::default().email(tablekeep::EmailPolicy::Standard));
    /// assert!(users.check_new_email("bo+notes@example.com").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn email(self, email: EmailPolicy) -> Self {
        Self { email, ..self }
    }

    /// Which passwords to accept. Default: [`PasswordPolicy::Composition`].
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(policy.password(tablekeep::PasswordPolicy::Composition));
    /// assert!(users.set_password(id, "figs in a copper bowl").is_err());
    /// assert!(users.set_password(id, "Str0ng!pass").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn password(mut self, policy: PasswordPolicy) -> Self {
        self.passwords.policy = policy;
        self
    }

    /// The fewest characters in a [passphrase](PasswordPolicy::Passphrase). Default: 15.
    /// Fewer than 8 counts as 8.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(policy.shortest_passphrase(25));
    /// assert!(users.set_password(id, "figs in a copper bowl").is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn shortest_passphrase(mut self, characters: usize) -> Self {
        self.passwords.shortest_passphrase = characters.max(SHORTEST);
        self
    }

    /// Words that a [passphrase](PasswordPolicy::Passphrase) must be more than, such as the name of
    /// your product.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(policy.forbidden_words(&["Element Notebook"]));
    /// assert!(users.set_password(id, "element notebook").is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn forbidden_words(mut self, words: &'static [&'static str]) -> Self {
        self.passwords.forbidden_words = words;
        self
    }

    /// The cost of new hashes, from 4 to 18; each step doubles the work. Default: 12.
    ///
    /// With any other cost, calls that hash give [`Error::InvalidCost`].
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let for_tests = users.with_policy(Policy::recommended().bcrypt_cost(4));
    /// for_tests.set_password(id, "figs in a copper bowl")?;
    /// assert!(users.find_by_id(id)?.unwrap().password().hash().starts_with("$2a$04$"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn bcrypt_cost(self, cost: u32) -> Self {
        Self { cost, ..self }
    }

    /// How to slow guessing down, or `None` not to. Default: `Some(Throttle::default())`.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(policy.throttle(Some(tablekeep::Throttle::default().failures(1))));
    /// assert!(users.attempt_login(email, "a guess").is_err());
    /// assert!(matches!(users.attempt_login(email, password), Err(Error::TooManyAttempts { .. })));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn throttle(self, throttle: Option<Throttle>) -> Self {
        Self { throttle, ..self }
    }

    /// How long new sessions and mailed tokens last.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let lifetimes = tablekeep::Lifetimes::default().confirmation(Duration::from_secs(600));
    /// let mail = users.with_policy(policy.lifetimes(lifetimes)).request_email_confirmation(id)?;
    /// db.advance_clock(Duration::from_secs(601));
    /// assert!(users.peek_token(mail.expose()).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn lifetimes(self, lifetimes: Lifetimes) -> Self {
        Self { lifetimes, ..self }
    }

    /// How many sessions an account may have; one more ends the least recently used. Default: 100.
    /// 0 counts as 1.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    #[doc = include_str!("../credentials/sessions/example.txt")]
    /// let sessions = users.with_policy(policy.most_sessions(1)).sessions();
    /// let phone = sessions.start(&ada, "phone")?;
    /// assert_eq!(sessions.of_user(ada.id())?.len(), 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn most_sessions(self, sessions: u32) -> Self {
        Self { most_sessions: sessions.max(1), ..self }
    }

    /// Whether logging in and starting a session need a confirmed address. Default: no.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let users = users.with_policy(policy.require_confirmed_email(true));
    /// assert!(matches!(users.attempt_login(email, password), Err(Error::EmailNotConfirmed { .. })));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn require_confirmed_email(self, requires_confirmation: bool) -> Self {
        Self { requires_confirmation, ..self }
    }

    /// Takes the address as it was given, since normalizing hides a final sigma.
    pub(crate) fn check_email(&self, given: &str) -> Result<()> {
        email::check(given, self.email).map_err(|problem| Error::InvalidEmail { problem })
    }

    /// `owner` is the name and the address of the person.
    pub(crate) fn check_password(&self, plaintext: &str, owner: [&str; 2]) -> Result<()> {
        self.passwords.check(plaintext, owner)
    }

    pub(crate) fn hash_new_password(&self, plaintext: &str, owner: [&str; 2]) -> Result<Password> {
        self.check_password(plaintext, owner)?;
        Password::with_cost(plaintext, self.cost)
    }
}

/// What a view of users carries besides its query.
#[derive(Debug, Clone, Default)]
pub struct AccountSettings {
    pub(crate) policy: Policy,
    /// For its events.
    pub(crate) origin: Option<Arc<str>>,
}

/// No policy accepts a longer name.
pub(crate) fn check_name(name: &str) -> Result<()> {
    if name.len() > LONGEST_NAME {
        let reason = format!("is over {LONGEST_NAME} bytes long; shorten it");
        return Err(Error::InvalidValue { field: "name", reason });
    }
    Ok(())
}
