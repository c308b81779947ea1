//! Mailed tokens for the host's own purposes, such as invitations.

mod payload;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use rusqlite::OptionalExtension;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::mailed::{MailToken, TokenPurpose};
use super::token;
use super::token::Token;
use crate::collection::Collection;
use crate::database::{CommitMode, Database, PooledConnection, Source, Transaction, micros};
use crate::error::{Error, Result};
use crate::users::account::email::normalize;
use crate::users::account::roles;
use crate::users::account::user::User;
use crate::users::login::throttle;
use crate::users::policy::Policy;

/// A payload's `Deserialize` or a closure may be slow, or wait for an earlier writer.
const RUNS_HOSTS_CODE: CommitMode = CommitMode::Alone;

const FIND: &str = "SELECT rowid, email, payload FROM tablekeep_host_tokens
    WHERE digest = ? AND purpose = ? AND expires_us > ?";
/// One statement, so that two uses cannot both pass the check.
const SPEND: &str = "DELETE FROM tablekeep_host_tokens
    WHERE digest = ? AND purpose = ? AND expires_us > ? RETURNING rowid, email, payload";

/// Your own mailed tokens.
impl<S: Source> Collection<User, S> {
    /// The mailed tokens that have this purpose, and carry a `T`. They belong to no account, so a
    /// narrowed view has the same ones.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let invitations = users.mail_tokens::<i64>("invitation");
    /// let mail = invitations.issue("bo@example.com", &7, week)?;
    /// assert!(users.mail_tokens::<i64>("unsubscribe").peek(mail.expose()).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn mail_tokens<T>(&self, purpose: &str) -> MailTokenCollection<T, S> {
        let (source, policy) = (self.source.clone(), self.settings.policy);
        MailTokenCollection { source, policy, purpose: purpose.into(), payload: PhantomData }
    }
}

/// Your mailed tokens of one purpose, from [`mail_tokens`](Collection::mail_tokens). Each works once,
/// and for no other purpose. Cheap to clone.
pub struct MailTokenCollection<T, S = Database> {
    source: S,
    policy: Policy,
    purpose: Arc<str>,
    payload: PhantomData<fn() -> T>,
}

impl<T> MailTokenCollection<T> {
    /// The same tokens inside a transaction. If that rolls back, what it has spent works again.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// db.transaction(|tx| {
    ///     let (address, _team) = invitations.within(tx).spend(mail.expose())?;
    ///     users.within(tx).create_user_without_password("Bo", &address)
    /// })?;
    /// assert!(invitations.peek(mail.expose()).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    #[must_use]
    pub fn within<'a, 't>(
        &self,
        tx: &'a Transaction<'t>,
    ) -> MailTokenCollection<T, &'a Transaction<'t>> {
        let (policy, purpose) = (self.policy, self.purpose.clone());
        MailTokenCollection { source: tx, policy, purpose, payload: PhantomData }
    }
}

impl<T: Serialize + DeserializeOwned, S: Source> MailTokenCollection<T, S> {
    /// Makes a token for an address, which need have no account. The payload is stored as plain JSON.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let team = 7;
    /// assert_eq!(invitations.issue(" Bo@Example.com", &team, week)?.to(), "bo@example.com");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidEmail`]; [`Error::InvalidValue`] for a purpose that could not be the name of a
    /// [role](Collection::grant_role), or a payload that is over 16 KiB or does not read back;
    /// [`Error::TooManyAttempts`] past 5 tokens of any kind an hour for one address; or a
    /// [storage error](Error).
    pub fn issue(&self, address: &str, payload: &T, lifetime: Duration) -> Result<MailToken> {
        roles::check_name(&self.purpose)
            .map_err(|reason| Error::InvalidValue { field: "purpose", reason })?;
        self.policy.check_email(address)?;
        let (to, json, token) = (normalize(address), payload::encode(payload)?, Token::random()?);
        self.writing(CommitMode::Shared, |connection| {
            throttle::count_request(connection, &to)?;
            let expires = connection.shared.now() + micros(lifetime);
            connection
                .prepare_cached("INSERT INTO tablekeep_host_tokens VALUES (?, ?, ?, ?, ?)")?
                .execute((token::digest(token.expose()), &self.purpose, &to, json, expires))?;
            Ok(MailToken::new(token, TokenPurpose::Host, &to, expires))
        })
    }

    /// A token's address and payload, without spending it. Mail scanners follow links, so this is all
    /// that a link's `GET` should do.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(invitations.peek(mail.expose())?, ("bo@example.com".into(), 7));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidToken`]; [`Error::UnreadableRow`] if the payload is no longer a `T`; or a
    /// [storage error](Error).
    pub fn peek(&self, token: &str) -> Result<(String, T)> {
        self.source.reading(|connection| self.look_up(connection, FIND, token))
    }

    /// Spends a token, and returns its address and payload.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let (address, team) = invitations.spend(mail.expose())?;
    /// assert!(invitations.spend(mail.expose()).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`peek`](Self::peek). The token is then unspent.
    pub fn spend(&self, token: &str) -> Result<(String, T)> {
        self.writing(RUNS_HOSTS_CODE, |connection| self.look_up(connection, SPEND, token))
    }

    /// Ends a token, and says whether it was live.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert!(invitations.revoke(mail.expose())?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn revoke(&self, token: &str) -> Result<bool> {
        self.writing(CommitMode::Shared, |connection| {
            Ok(self.row(connection, SPEND, token)?.is_some())
        })
    }

    /// Ends the tokens for an address whose payloads pass the test, and returns their number. One whose
    /// payload is no longer a `T` ends too.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// assert_eq!(invitations.revoke_sent_to("bo@example.com", |&team| team == 7)?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn revoke_sent_to(&self, address: &str, mut test: impl FnMut(&T) -> bool) -> Result<usize> {
        self.writing(RUNS_HOSTS_CODE, |connection| {
            let select = "SELECT rowid, payload FROM tablekeep_host_tokens
                          WHERE email = ? AND purpose = ? AND expires_us > ?";
            let values = (normalize(address), &self.purpose, connection.shared.now());
            let mut rows: Vec<(i64, String)> = connection
                .prepare_cached(select)?
                .query_map(values, |row| row.try_into())?
                .collect::<Result<_, _>>()?;
            rows.retain(|(rowid, json)| {
                payload::decode(*rowid, json).ok().is_none_or(|it| test(&it))
            });
            let mut delete =
                connection.prepare_cached("DELETE FROM tablekeep_host_tokens WHERE rowid = ?")?;
            rows.into_iter().map(|(rowid, _)| Ok(delete.execute([rowid])?)).sum()
        })
    }

    /// Each write clears more expired rows than it adds, and never holds the lock for long.
    fn writing<V>(
        &self,
        mode: CommitMode,
        work: impl FnOnce(&PooledConnection) -> Result<V>,
    ) -> Result<V> {
        self.source.writing(mode, |connection| {
            let value = work(connection)?;
            let clear = "DELETE FROM tablekeep_host_tokens WHERE rowid IN
                         (SELECT rowid FROM tablekeep_host_tokens WHERE expires_us <= ? LIMIT 100)";
            connection.prepare_cached(clear)?.execute([connection.shared.now()])?;
            Ok(value)
        })
    }

    fn look_up(
        &self,
        connection: &PooledConnection,
        sql: &str,
        token: &str,
    ) -> Result<(String, T)> {
        let (rowid, address, json) =
            self.row(connection, sql, token)?.ok_or(Error::InvalidToken)?;
        Ok((address, payload::decode(rowid, &json)?))
    }

    fn row(
        &self,
        connection: &PooledConnection,
        sql: &str,
        token: &str,
    ) -> Result<Option<(i64, String, String)>> {
        let values = (token::digest(token), &self.purpose, connection.shared.now());
        Ok(connection.prepare_cached(sql)?.query_row(values, |row| row.try_into()).optional()?)
    }
}

// Derived, these would ask the same of `T`.
impl<T, S: Clone> Clone for MailTokenCollection<T, S> {
    fn clone(&self) -> Self {
        Self { source: self.source.clone(), purpose: self.purpose.clone(), ..*self }
    }
}

impl<T, S> fmt::Debug for MailTokenCollection<T, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("MailTokenCollection");
        fields.field("purpose", &self.purpose).finish_non_exhaustive()
    }
}
