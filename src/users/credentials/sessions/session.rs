//! One session, as it was when it was read.

use std::fmt;
use std::time::Duration;

use rusqlite::Row;

use crate::database::{Shared, UsedRow};
use crate::error::Result;
use crate::record::SideTable;
use crate::record::types::Timestamp;
use crate::users::account::user::User;
use crate::users::credentials::bearer::USE_STEP;
use crate::users::credentials::token::Digest;
use crate::users::login::proof::Evidence;
use crate::users::passwords::Seal;

pub(super) const SESSIONS: SideTable = SideTable {
    table: "tablekeep_sessions",
    owner: "user_id",
    columns: "d.id, d.digest, d.label, d.password_given_us, d.started_us, d.used_us, d.idle_us, d.expires_us,
              (SELECT hash_end FROM tablekeep_session_seals WHERE id = d.id)",
};

/// A session and its user, as they were when it was read. It does not hold the token.
///
/// ```
#[doc = include_str!("../../example.txt")]
#[doc = include_str!("example.txt")]
/// let session = sessions.resume(token.expose())?.unwrap();
/// assert_eq!((session.user().name(), session.label()), ("Ada", "laptop"));
/// assert!(session.started_at() < session.expires_at());
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Clone)]
pub struct Session {
    pub(super) user: User,
    id: i64,
    pub(super) digest: Digest,
    label: String,
    is_seal_whole: bool,
    /// This and the rest are in microseconds.
    password_given: Option<i64>,
    started: i64,
    pub(super) used: i64,
    idle: i64,
    expires: i64,
    pub(super) read: i64,
}

impl Session {
    /// Whose session it is. A copy of this user can change the address or the password, or be given
    /// another session or an API key, only while the session is live.
    pub fn user(&self) -> &User {
        &self.user
    }

    /// Names the session for [`end_by_id`](crate::SessionCollection::end_by_id). It is no secret, and
    /// is small enough for JavaScript.
    pub fn id(&self) -> i64 {
        self.id
    }

    /// What it was started with, unescaped.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// When it started.
    pub fn started_at(&self) -> Timestamp {
        Timestamp::from_micros(self.started)
    }

    /// When it was last resumed, to within a minute.
    pub fn last_used_at(&self) -> Timestamp {
        Timestamp::from_micros(self.used)
    }

    /// When it ends, however much it is used. A cookie need last no longer.
    pub fn expires_at(&self) -> Timestamp {
        Timestamp::from_micros(self.expires)
    }

    /// How long ago the password was given, or `None` if the user came from no login or reset.
    ///
    /// If that is too long before a sensitive step, have the person log in again, and replace the
    /// session.
    ///
    /// ```
    #[doc = include_str!("../../example.txt")]
    #[doc = include_str!("example.txt")]
    /// let session = sessions.resume(token.expose())?.unwrap();
    /// assert!(session.password_age().is_some_and(|age| age < Duration::from_secs(600)));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn password_age(&self) -> Option<Duration> {
        self.password_given.map(|given| Duration::from_micros(self.read.abs_diff(given)))
    }

    /// `first` is where the columns of [`SESSIONS`] start.
    pub(super) fn from_row(user: User, row: &Row<'_>, first: usize, read: i64) -> Result<Self> {
        Ok(Self {
            is_seal_whole: Seal::of(&user.password).matches(row.get_ref(first + 8)?),
            user,
            id: row.get(first)?,
            digest: row.get(first + 1)?,
            label: row.get(first + 2)?,
            password_given: row.get(first + 3)?,
            started: row.get(first + 4)?,
            used: row.get(first + 5)?,
            idle: row.get(first + 6)?,
            expires: row.get(first + 7)?,
            read,
        })
    }

    pub(super) fn row(&self) -> UsedRow {
        UsedRow {
            update: "UPDATE tablekeep_sessions SET used_us = max(used_us, ?) WHERE id = ?",
            id: self.id,
        }
    }

    /// Allows for a use that has not been written yet.
    pub(super) fn with_unwritten_use(self, shared: &Shared) -> Self {
        Self {
            used: shared.last_uses.get(self.row()).map_or(self.used, |noted| noted.max(self.used)),
            ..self
        }
    }

    pub(super) fn is_live(&self) -> bool {
        self.user.active && self.is_seal_whole && self.read < self.ends()
    }

    /// The user, with what the holder of this session's token has proved.
    #[cfg(feature = "second-factor")]
    pub(crate) fn holder(&self) -> User {
        self.user.clone().with_evidence(self.evidence())
    }

    pub(super) fn evidence(&self) -> Evidence {
        Evidence::Session { id: self.id, ends: self.ends() }
    }

    fn ends(&self) -> i64 {
        self.expires.min(self.used.saturating_add(self.idle))
    }

    /// Whether enough time has gone for a use to be worth a write.
    pub(super) fn is_use_due(&self) -> bool {
        self.read.saturating_sub(self.used) >= USE_STEP.min(self.idle / 10)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Session")
            .field("id", &self.id)
            .field("user", &self.user)
            .field("label", &self.label)
            .finish_non_exhaustive()
    }
}
