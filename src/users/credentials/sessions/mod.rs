//! Keeping people signed in.

mod session;

use std::cmp::Reverse;

use rusqlite::{Params, params};

use super::token::{Token, id_of};
use super::{bearer, token};
use crate::collection::Collection;
use crate::database::{Access, CommitMode, PooledConnection, micros};
use crate::error::{Error, Result};
use crate::record::Record;
use crate::users::account::create::UserCollection;
use crate::users::account::user::User;
use crate::users::events;
use crate::users::login::gate::Request;
use crate::users::passwords::Seal;
use session::SESSIONS;

pub use session::Session;

/// The schema has an index on this very expression.
const END: &str = "min(expires_us, used_us + idle_us)";

/// How long a session that its holder has ended can be replaced, in microseconds.
const TIME_TO_REPLACE: i64 = 5 * 60_000_000;

/// Sessions.
impl Collection<User> {
    /// The sessions of the users in this view, under its policy.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// assert!(users.sessions().resume(token.expose())?.is_some());
    /// assert!(users.with_role("admin").sessions().resume(token.expose())?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn sessions(&self) -> SessionCollection {
        SessionCollection { users: self.clone() }
    }
}

/// The login sessions, from [`sessions`](Collection::sessions). Cheap to clone, and `Send + Sync`.
///
/// A changed password, a disabled account or a deleted one ends all of a user's sessions, whichever
/// program makes the change.
///
/// ```
/// # use tablekeep::{Database, Policy, UserCollection};
/// # let users = UserCollection::new(&Database::in_memory()?).with_policy(Policy::recommended().bcrypt_cost(4));
/// # users.create_user("Ada", "ada@example.com", "plums on a slate roof")?;
/// let sessions = users.sessions();
/// let ada = users.attempt_login("ada@example.com", "plums on a slate roof")?;
/// let token = sessions.start(&ada, "Firefox on Linux")?;
/// assert_eq!(sessions.resume(token.expose())?.unwrap().user(), &ada);
///
/// sessions.end(token.expose())?;
/// assert!(sessions.resume(token.expose())?.is_none());
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SessionCollection {
    users: UserCollection,
}

impl SessionCollection {
    /// Starts a session, and returns the token to put in a cookie. The label helps the person to tell
    /// their devices apart.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    /// let ada = users.attempt_login(email, password)?;
    /// let token = users.sessions().start(&ada, "Firefox on Linux")?;
    /// assert_eq!(token.expose().len(), 64);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UserAuthenticationFailed`] if the account is gone or disabled, the copy is an API key's,
    /// or its login or session [no longer holds](crate::guide::sessions#what-a-copy-of-a-user-is-worth);
    /// [`Error::EmailNotConfirmed`]; [`Error::SecondFactorRequired`] if the
    /// account has a factor, and the copy is from neither a login with a code nor a live session;
    /// [`Error::InvalidValue`] for a label
    /// over 1,024 bytes; or a [storage error](Error).
    pub fn start(&self, user: &User, label: &str) -> Result<Token> {
        bearer::check_label(label)?;
        let (token, policy) = (Token::random()?, &self.users.settings.policy);
        let digest = token::digest(token.expose());
        self.users.source.writing(CommitMode::Shared, |connection| {
            UserCollection::quirks(connection)?;
            let stored = self.users.authorize(connection, user, Request::Session)?;
            let now = connection.shared.now();
            connection.shared.last_uses.write(connection)?;

            // The events of other people's sessions must not get this caller's origin.
            events::with_origin_and_time(connection, None, || {
                // Each start clears more than it adds, and never so many as to hold the lock for long.
                let expired = format!("id IN (SELECT id FROM tablekeep_sessions WHERE {END} <= ? LIMIT 100)");
                delete(connection, &expired, [now])
            })?;
            User::around_write(&self.users.settings, connection, || {
                let surplus = format!(
                    "id IN (SELECT id FROM tablekeep_sessions WHERE user_id = ?
                     ORDER BY {END} > ? DESC, used_us DESC LIMIT -1 OFFSET +?)"
                );
                delete(connection, &surplus, (user.id, now, policy.most_sessions - 1))?;

                // First, since the schema takes no session without one if the account has a factor.
                connection
                    .prepare_cached("REPLACE INTO tablekeep_session_seals VALUES (?, ?)")?
                    .execute((id_of(&digest), Seal::of(&stored.password)))?;
                let (idle, expires) = (micros(policy.lifetimes.idle), now + micros(policy.lifetimes.session));
                let password_given = user.proof.password_given(user.id);
                connection
                    .prepare_cached("INSERT INTO tablekeep_sessions VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?6, ?7, ?8)")?
                    .execute(params![id_of(&digest), digest, user.id, label, password_given, now, idle, expires])?;
                Ok(token)
            })
        })
    }

    /// The live session that has this token, with its user. Call it on every request.
    ///
    /// It is one indexed read. About once a minute it also notes the use. That never waits: while
    /// another writer is busy, the note is kept in memory.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// assert_eq!(sessions.resume(token.expose())?.unwrap().user().name(), "Ada");
    /// assert!(sessions.resume("a forged cookie")?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error). A token that is blank, malformed or ended gives `None`.
    pub fn resume(&self, token: &str) -> Result<Option<Session>> {
        let digest = token::digest(token);
        let found = self.live("id", id_of(&digest))?.pop();
        let Some(mut session) = found.filter(|session| session.digest == digest) else {
            return Ok(None);
        };
        if self.users.note_use_if(session.is_use_due(), session.row(), session.read) {
            session.used = session.read;
        }
        session.user.proof.evidence = session.evidence();
        Ok(Some(session))
    }

    /// A user's live sessions, the most recently used first.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// assert_eq!(sessions.of_user(ada.id())?[0].label(), "laptop");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn of_user(&self, user_id: i64) -> Result<Vec<Session>> {
        let mut sessions = self.live("user_id", user_id)?;
        sessions.sort_by_key(|session| Reverse(session.used));
        Ok(sessions)
    }

    /// Ends the session that has this token, and says whether there was one.
    ///
    /// To change a token, call this and then [`start`](Self::start) with the session's user. That works
    /// once, within five minutes. If the account has a second factor, start the new session first.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// assert!(sessions.end(token.expose())?);
    /// assert!(sessions.resume(token.expose())?.is_none());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn end(&self, token: &str) -> Result<bool> {
        let digest = token::digest(token);
        self.users.writing(|connection| {
            let now = connection.shared.now();
            let clear = "DELETE FROM tablekeep_given_up_sessions WHERE id IN
                (SELECT id FROM tablekeep_given_up_sessions WHERE expires_us <= ? LIMIT 100)";
            connection.prepare_cached(clear)?.execute([now])?;
            let give_up = format!(
                "REPLACE INTO tablekeep_given_up_sessions
                 SELECT id, user_id, coalesce((SELECT hash_end FROM tablekeep_session_seals WHERE id = s.id),
                     (SELECT substr(password_hash, -12) FROM users WHERE id = s.user_id), ''), min({END}, ?)
                 FROM tablekeep_sessions AS s WHERE id = ? AND digest = ?"
            );
            connection.prepare_cached(&give_up)?.execute((now + TIME_TO_REPLACE, id_of(&digest), digest))?;
            Ok(delete(connection, "id = ? AND digest = ?", (id_of(&digest), digest))? > 0)
        })
    }

    /// Ends a session by its [id](Session::id) if it is this user's, and says whether it was.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// let laptop = sessions.of_user(ada.id())?[0].id();
    /// assert!(sessions.end_by_id(ada.id(), laptop)?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFound`] for an unknown user, or a [storage error](Error).
    pub fn end_by_id(&self, user_id: i64, session_id: i64) -> Result<bool> {
        Ok(self.end_of_user(user_id, "id = ?", session_id)? > 0)
    }

    /// Ends every other session of this one's user, and returns their number.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// # let phone = sessions.start(&ada, "phone")?;
    /// let current = sessions.resume(token.expose())?.unwrap();
    /// assert_eq!(sessions.end_others(&current)?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`end_by_id`](Self::end_by_id).
    pub fn end_others(&self, kept: &Session) -> Result<usize> {
        self.end_of_user(kept.user().id, "id <> ?", kept.id())
    }

    /// Ends every session of a user, and returns their number.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// assert_eq!(sessions.end_all(ada.id())?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`end_by_id`](Self::end_by_id).
    pub fn end_all(&self, user_id: i64) -> Result<usize> {
        self.end_of_user(user_id, "user_id = ?", user_id)
    }

    /// Ends the sessions of every user in the view, and returns their number. It leaves API keys as
    /// they are. After restoring a backup, call [`after_restore`](crate::Database::after_restore).
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// assert_eq!(users.with_role("admin").sessions().end_for_everyone()?, 0);
    /// assert_eq!(users.sessions().end_for_everyone()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn end_for_everyone(&self) -> Result<usize> {
        self.users.writing(|connection| {
            let mut owners =
                connection.prepare("SELECT user_id FROM tablekeep_sessions UNION SELECT user_id FROM tablekeep_given_up_sessions")?;
            let owners =
                owners.query_map([], |row| row.get(0))?.collect::<Result<Vec<i64>, _>>()?;
            let end = |id: i64| match self.users.require_on(connection, id) {
                Err(Error::NotFound { .. }) => Ok(0),
                _ => revoke(connection, "user_id = ?", [id]),
            };
            owners.into_iter().map(end).sum()
        })
    }

    fn end_of_user(&self, user_id: i64, test: &str, value: i64) -> Result<usize> {
        self.users.writing(|connection| {
            self.users.require_on(connection, user_id)?;
            revoke(connection, &format!("user_id = ? AND {test}"), [user_id, value])
        })
    }

    fn live(&self, column: &str, value: i64) -> Result<Vec<Session>> {
        let mut sessions =
            self.users.read_with_users(&SESSIONS, (column, value), |user, row, first, now| {
                Ok(Session::from_row(user, row, first, now)?
                    .with_unwritten_use(self.users.source.shared()))
            })?;
        sessions.retain(Session::is_live);
        Ok(sessions)
    }
}

/// Also ends such sessions as their holders have given up, so that none can be replaced.
fn revoke(connection: &PooledConnection, test: &str, values: impl Params + Copy) -> Result<usize> {
    connection
        .prepare_cached(&format!("DELETE FROM tablekeep_given_up_sessions WHERE {test}"))?
        .execute(values)?;
    delete(connection, test, values)
}

/// Returns how many of the deleted sessions were live.
fn delete(connection: &PooledConnection, test: &str, values: impl Params) -> Result<usize> {
    bearer::delete(connection, (SESSIONS.table, END), test, values)
}
