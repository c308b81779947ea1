//! Sharing one policy: among the collections of a handle, and through the file with the command.

use std::time::Duration;

use parking_lot::Mutex;
use rusqlite::OptionalExtension;
use serde::{Deserialize, Serialize};

use super::lifetimes::Lifetimes;
use super::rules::Policy;
use crate::collection::Collection;
use crate::database::{CommitMode, Database, Source};
use crate::error::{Error, Result};
use crate::users::account::email::EmailPolicy;
use crate::users::account::user::User;
use crate::users::login::throttle::Throttle;
use crate::users::passwords::{PasswordPolicy, check_cost};

impl Database {
    /// The same handle, on which every [`UserCollection`](crate::UserCollection) has this policy from
    /// the start. Call it where you open the file, and no part of your program can forget the policy.
    ///
    /// ```
    /// use tablekeep::{Database, Policy, UserCollection};
    ///
    /// let db = Database::in_memory()?.with_policy(Policy::recommended());
    /// assert!(UserCollection::new(&db).check_new_email("bo+notes@example.com").is_ok());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn with_policy(self, policy: Policy) -> Self {
        self.with_preset(policy)
    }
}

/// Publishing the policy.
impl<S: Source> Collection<User, S> {
    /// Stores this view's policy in the file, where the `tablekeep` command finds and follows it.
    /// Other handles keep their own. Call it at every start: if nothing has changed, it takes no
    /// write lock.
    ///
    /// ```
    /// # use tablekeep::{Database, Policy, UserCollection};
    /// let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended());
    /// users.publish_policy()?;
    /// assert!(users.published_policy()?.is_some());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidCost`], or a [storage error](Error).
    pub fn publish_policy(&self) -> Result<()> {
        check_cost(self.settings.policy.cost)?;
        let json = serde_json::to_string(&PolicyJson::from(self.settings.policy))
            .map_err(|error| Error::InvalidValue { field: "policy", reason: error.to_string() })?;
        if self.published_json()?.as_ref() == Some(&json) {
            return Ok(());
        }
        self.source.writing(CommitMode::Alone, |connection| {
            connection.execute("REPLACE INTO tablekeep_policy VALUES (1, ?)", [json])?;
            Ok(())
        })
    }

    /// The policy that was last [published](Self::publish_policy), if any.
    ///
    /// ```
    /// # let users = tablekeep::UserCollection::new(&tablekeep::Database::in_memory()?);
    /// let users = users.with_policy(users.published_policy()?.unwrap_or_default());
    /// # assert!(users.published_policy()?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnreadableRow`] if it is damaged, which publishing again mends; or a
    /// [storage error](Error).
    pub fn published_policy(&self) -> Result<Option<Policy>> {
        let unreadable = |fault: String| Error::UnreadableRow {
            table: "tablekeep_policy",
            key: "1".into(),
            field: "policy",
            reason: format!("is no policy: {fault}"),
        };
        let Some(json) = self.published_json()? else { return Ok(None) };
        let stored: PolicyJson =
            serde_json::from_str(&json).map_err(|error| unreadable(error.to_string()))?;
        check_cost(stored.bcrypt_cost).map_err(|error| unreadable(error.to_string()))?;
        Ok(Some(stored.into()))
    }

    fn published_json(&self) -> Result<Option<String>> {
        self.source.reading(|connection| {
            let select = "SELECT policy FROM tablekeep_policy";
            Ok(connection.query_row(select, [], |row| row.get(0)).optional()?)
        })
    }
}

/// The file's form, which must not change when a field of [`Policy`] is renamed.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PolicyJson {
    #[serde(with = "StoredEmail")]
    email: EmailPolicy,
    #[serde(with = "StoredPassword")]
    password: PasswordPolicy,
    shortest_passphrase: usize,
    forbidden_words: Vec<String>,
    bcrypt_cost: u32,
    /// The failures, the first wait and the longest. A missing key must not switch it off.
    #[serde(deserialize_with = "Option::deserialize")]
    throttle: Option<(u32, Duration, Option<Duration>)>,
    /// For a session, an idle one, a reset and a confirmation.
    lifetimes: [Duration; 4],
    most_sessions: u32,
    require_confirmed_email: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "EmailPolicy")]
enum StoredEmail {
    WordCharacters,
    Standard,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "PasswordPolicy")]
enum StoredPassword {
    Composition,
    Passphrase,
}

impl From<Policy> for PolicyJson {
    fn from(policy: Policy) -> Self {
        // Taken apart in full, so that a new setting cannot be forgotten here.
        let Policy {
            email,
            cost,
            throttle,
            passwords,
            lifetimes,
            most_sessions,
            requires_confirmation,
        } = policy;
        let Lifetimes { session, idle, reset, confirmation } = lifetimes;
        Self {
            email,
            password: passwords.policy,
            shortest_passphrase: passwords.shortest_passphrase,
            forbidden_words: passwords.forbidden_words.iter().map(|&word| word.into()).collect(),
            bcrypt_cost: cost,
            throttle: throttle.map(|it| (it.failures, it.first_wait, it.longest_wait)),
            lifetimes: [session, idle, reset, confirmation],
            most_sessions,
            require_confirmed_email: requires_confirmation,
        }
    }
}

impl From<PolicyJson> for Policy {
    fn from(stored: PolicyJson) -> Self {
        let [session, idle, reset, confirmation] = stored.lifetimes;
        let throttle = stored.throttle.map(|(failures, first_wait, longest_wait)| {
            Throttle { failures, first_wait, longest_wait }.failures(failures)
        });
        Self::default()
            .email(stored.email)
            .password(stored.password)
            .shortest_passphrase(stored.shortest_passphrase)
            .forbidden_words(interned(stored.forbidden_words))
            .bcrypt_cost(stored.bcrypt_cost)
            .throttle(throttle)
            .lifetimes(Lifetimes { session, idle, reset, confirmation })
            .most_sessions(stored.most_sessions)
            .require_confirmed_email(stored.require_confirmed_email)
    }
}

/// A policy is `Copy`, so its words last as long as the process. Each list is kept only once.
fn interned(words: Vec<String>) -> &'static [&'static str] {
    static LISTS: Mutex<Vec<&'static [&'static str]>> = Mutex::new(Vec::new());

    let mut lists = LISTS.lock();
    if let Some(known) = lists.iter().find(|known| known[..] == words[..]) {
        return known;
    }
    let list = words.into_iter().map(|word| &*word.leak()).collect::<Vec<_>>().leak();
    lists.push(list);
    list
}
