//! Letting a person's programs in without the password.

mod key;

use std::cmp::Reverse;
use std::time::Duration;

use rusqlite::{Params, params};

use super::token::{Token, id_of};
use super::{bearer, token};
use crate::collection::Collection;
use crate::database::{Access, CommitMode, PooledConnection, micros};
use crate::error::{Error, Result};
use crate::users::account::create::UserCollection;
use crate::users::account::roles;
use crate::users::account::user::User;
use crate::users::events;
use crate::users::login::gate::Request;
use crate::users::passwords::Seal;
use key::KEYS;

pub use key::ApiKey;

const PREFIX: &str = "tablekeep_key_";
const MOST_KEYS: usize = 100;
const MOST_SCOPES: usize = 100;

/// API keys.
impl Collection<User> {
    /// The API keys of the users in this view.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert!(users.api_keys().verify(token.expose())?.is_some());
    /// assert!(users.with_role("admin").api_keys().verify(token.expose())?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn api_keys(&self) -> ApiKeyCollection {
        ApiKeyCollection { users: self.clone() }
    }
}

/// The API keys, from [`api_keys`](Collection::api_keys). Cheap to clone, and `Send + Sync`.
///
/// A changed password, a disabled account or a deleted one ends all of a user's keys, whichever
/// program makes the change. So does turning a second factor on.
#[derive(Debug, Clone)]
pub struct ApiKeyCollection {
    users: UserCollection,
}

impl ApiKeyCollection {
    /// Makes a key, and returns its text, to be shown once: `tablekeep_key_` and 64 hexadecimal
    /// digits. Without a lifetime it has no end. Without scopes it [allows](ApiKey::allows) nothing.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let ninety_days = std::time::Duration::from_secs(90 * 24 * 60 * 60);
    /// let token = keys.issue(&ada, "build server", ["issues:read"], Some(ninety_days))?;
    /// assert!(token.expose().starts_with("tablekeep_key_"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [starting a session](crate::SessionCollection::start), which refuses the user of a
    /// key too; [`Error::TooManyKeys`] past 100 for the account; or [`Error::InvalidValue`] for over
    /// 100 scopes, or one that could not be the name of a [role](Collection::grant_role).
    pub fn issue(
        &self,
        user: &User,
        label: &str,
        scopes: impl IntoIterator<Item: AsRef<str>>,
        lifetime: Option<Duration>,
    ) -> Result<Token> {
        bearer::check_label(label)?;
        let scopes = stored_scopes(scopes)?;
        let token = Token(format!("{PREFIX}{}", Token::random()?.expose()));
        let digest = token::digest(token.expose());
        self.users.source.writing(CommitMode::Shared, |connection| {
            UserCollection::quirks(connection)?;
            let seal =
                Seal::of(&self.users.authorize(connection, user, Request::Credential)?.password);

            let now = connection.shared.now();
            // The events of other people's keys must not get this caller's origin.
            events::with_origin_and_time(connection, None, || {
                let expired =
                    "id IN (SELECT id FROM tablekeep_api_keys WHERE expires_us <= ? LIMIT 100)";
                delete(connection, expired, [now])?;
                let dead = "user_id = ? AND (expires_us <= ? OR hash_end <> ?)";
                delete(connection, dead, (user.id, now, seal))
            })?;
            require_room(connection, user.id)?;
            events::with_origin_and_time(connection, self.users.settings.origin.as_deref(), || {
                let expires = lifetime.map(|lifetime| now + micros(lifetime));
                let row =
                    params![id_of(&digest), digest, user.id, seal, label, scopes, now, expires];
                let insert = "INSERT INTO tablekeep_api_keys VALUES (?, ?, ?, ?, ?, ?, ?, NULL, ?)";
                connection.prepare_cached(insert)?.execute(row)?;
                Ok(token)
            })
        })
    }

    /// The live key that has this text, with its user. Call it on every request, and then ask what
    /// it [allows](ApiKey::allows).
    ///
    /// It is one indexed read. About once a minute it also notes the use, which never waits.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let key = keys.verify(token.expose())?.filter(|key| key.allows("issues:read"));
    /// assert_eq!(key.unwrap().user().name(), "Ada");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error). A text that is blank, malformed or ended gives `None`.
    pub fn verify(&self, text: &str) -> Result<Option<ApiKey>> {
        let digest = token::digest(text);
        let found = self.live("id", id_of(&digest))?.pop();
        let Some(mut key) = found.filter(|key| key.digest == digest) else { return Ok(None) };
        if self.users.note_use_if(key.is_use_due(), key.row(), key.read) {
            key.used = Some(key.read);
        }
        Ok(Some(key))
    }

    /// A user's live keys, the newest first.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(keys.of_user(ada.id())?[0].label(), "laptop");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn of_user(&self, user_id: i64) -> Result<Vec<ApiKey>> {
        let mut keys = self.live("user_id", user_id)?;
        keys.sort_by_key(|key| Reverse(key.issued));
        Ok(keys)
    }

    /// Ends a key by its [id](ApiKey::id) if it is this user's, and says whether it was.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # let key_id = keys.of_user(id)?[0].id();
    /// assert!(keys.revoke(ada.id(), key_id)?);
    /// assert!(keys.verify(token.expose())?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`] for an unknown user, or a [storage error](Error).
    pub fn revoke(&self, user_id: i64, key_id: i64) -> Result<bool> {
        Ok(self.revoke_of_user(user_id, Some(key_id))? > 0)
    }

    /// Ends every key of a user, and returns their number.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(keys.revoke_all(ada.id())?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`revoke`](Self::revoke).
    pub fn revoke_all(&self, user_id: i64) -> Result<usize> {
        self.revoke_of_user(user_id, None)
    }

    fn revoke_of_user(&self, user_id: i64, only: Option<i64>) -> Result<usize> {
        self.users.writing(|connection| {
            self.users.require_on(connection, user_id)?;
            delete(connection, "user_id = ? AND id = coalesce(?, id)", (user_id, only))
        })
    }

    fn live(&self, column: &str, value: i64) -> Result<Vec<ApiKey>> {
        let mut keys =
            self.users.read_with_users(&KEYS, (column, value), |user, row, first, now| {
                Ok(ApiKey::from_row(user, row, first, now)?
                    .with_unwritten_use(self.users.source.shared()))
            })?;
        keys.retain(ApiKey::is_live);
        Ok(keys)
    }
}

/// A JSON list, sorted and without repeats.
fn stored_scopes(given: impl IntoIterator<Item: AsRef<str>>) -> Result<String> {
    let invalid = |field, reason| Error::InvalidValue { field, reason };
    let mut scopes: Vec<String> =
        given.into_iter().take(MOST_SCOPES + 1).map(|scope| scope.as_ref().into()).collect();
    if scopes.len() > MOST_SCOPES {
        return Err(invalid("scopes", format!("lists more than {MOST_SCOPES}")));
    }
    for scope in &scopes {
        roles::check_name(scope).map_err(|reason| invalid("scope", reason))?;
    }
    scopes.sort();
    scopes.dedup();
    Ok(serde_json::Value::from(scopes).to_string())
}

/// Ending the oldest instead would stop some program without a word.
fn require_room(connection: &PooledConnection, user_id: i64) -> Result<()> {
    let count = "SELECT count(*) FROM tablekeep_api_keys WHERE user_id = ?";
    let count: u32 = connection.prepare_cached(count)?.query_row([user_id], |row| row.get(0))?;
    if count as usize >= MOST_KEYS { Err(Error::TooManyKeys { most: MOST_KEYS }) } else { Ok(()) }
}

fn delete(connection: &PooledConnection, test: &str, values: impl Params) -> Result<usize> {
    bearer::delete(connection, (KEYS.table, "expires_us"), test, values)
}
