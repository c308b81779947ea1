//! One API key, as it was when it was read.

use std::fmt;

use rusqlite::Row;

use crate::database::{Shared, UsedRow};
use crate::error::{Error, Result};
use crate::record::SideTable;
use crate::record::types::Timestamp;
use crate::users::account::user::User;
use crate::users::credentials::bearer::USE_STEP;
use crate::users::credentials::token::Digest;
use crate::users::login::proof::Evidence;
use crate::users::passwords::Seal;

pub(super) const KEYS: SideTable = SideTable {
    table: "tablekeep_api_keys",
    owner: "user_id",
    columns: "d.id, d.digest, d.hash_end, d.label, d.scopes, d.issued_us, d.used_us, d.expires_us",
};

/// An API key and its user, as they were when it was read. It does not hold the key's text.
///
/// ```
/// # let users = tablekeep::UserCollection::new(&tablekeep::Database::in_memory()?);
/// # let id = users.create_user_without_password("Ada", "ada@example.com")?;
/// # let (keys, ada) = (users.api_keys(), users.find_by_id(id)?.unwrap());
/// let token = keys.issue(&ada, "laptop", ["issues:read"], None)?;
/// let key = keys.verify(token.expose())?.unwrap();
/// assert_eq!((key.user().name(), key.label(), key.expires_at()), ("Ada", "laptop", None));
/// assert!(key.allows("issues:read") && !key.allows("issues"));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Clone)]
pub struct ApiKey {
    user: User,
    id: i64,
    pub(super) digest: Digest,
    is_seal_whole: bool,
    label: String,
    scopes: Vec<String>,
    /// This and the rest are in microseconds.
    pub(super) issued: i64,
    pub(super) used: Option<i64>,
    expires: Option<i64>,
    pub(super) read: i64,
}

impl ApiKey {
    /// Whose key it is. This copy is given neither a session nor another key.
    pub fn user(&self) -> &User {
        &self.user
    }

    /// Whether it was issued with exactly this scope. There are no wildcards or prefixes.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let key = keys.verify(token.expose())?.unwrap();
    /// assert!(key.allows("issues:read") && !key.allows("issues"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn allows(&self, scope: &str) -> bool {
        self.scopes.iter().any(|held| held == scope)
    }

    /// Names the key for [`revoke`](crate::ApiKeyCollection::revoke). It is no secret, and is small
    /// enough for JavaScript.
    pub fn id(&self) -> i64 {
        self.id
    }

    /// What it was issued with, unescaped.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Its scopes, sorted and unescaped.
    pub fn scopes(&self) -> &[String] {
        &self.scopes
    }

    /// When it was issued.
    pub fn issued_at(&self) -> Timestamp {
        Timestamp::from_micros(self.issued)
    }

    /// When it was last verified, to within a minute, if ever.
    pub fn last_used_at(&self) -> Option<Timestamp> {
        self.used.map(Timestamp::from_micros)
    }

    /// When it ends, if it was given a lifetime.
    pub fn expires_at(&self) -> Option<Timestamp> {
        self.expires.map(Timestamp::from_micros)
    }

    /// `first` is where the columns of [`KEYS`] start.
    pub(super) fn from_row(user: User, row: &Row<'_>, first: usize, read: i64) -> Result<Self> {
        let id: i64 = row.get(first)?;
        let scopes = row.get_ref(first + 4)?.as_bytes().unwrap_or_default();
        let scopes = serde_json::from_slice(scopes).map_err(|_| Error::UnreadableRow {
            table: KEYS.table,
            key: id.to_string(),
            field: "scopes",
            reason: "is not a JSON list of texts".into(),
        })?;
        Ok(Self {
            is_seal_whole: Seal::of(&user.password).matches(row.get_ref(first + 2)?),
            user: user.with_evidence(Evidence::ApiKey),
            id,
            digest: row.get(first + 1)?,
            label: row.get(first + 3)?,
            scopes,
            issued: row.get(first + 5)?,
            used: row.get(first + 6)?,
            expires: row.get(first + 7)?,
            read,
        })
    }

    pub(super) fn row(&self) -> UsedRow {
        UsedRow {
            update: "UPDATE tablekeep_api_keys SET used_us = max(coalesce(used_us, 0), ?) WHERE id = ?",
            id: self.id,
        }
    }

    /// Allows for a use that has not been written yet.
    pub(super) fn with_unwritten_use(self, shared: &Shared) -> Self {
        Self { used: self.used.max(shared.last_uses.get(self.row())), ..self }
    }

    pub(super) fn is_live(&self) -> bool {
        self.user.active && self.is_seal_whole && self.expires.is_none_or(|end| self.read < end)
    }

    pub(super) fn is_use_due(&self) -> bool {
        self.used.is_none_or(|used| self.read.saturating_sub(used) >= USE_STEP)
    }
}

impl fmt::Debug for ApiKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("ApiKey")
            .field("id", &self.id)
            .field("user", &self.user)
            .field("label", &self.label)
            .field("scopes", &self.scopes)
            .finish_non_exhaustive()
    }
}
