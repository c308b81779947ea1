//! One thing that has happened to an account.

use serde::{Deserialize, Serialize};

use crate::database::PooledConnection;
use crate::error::{Error, Result};
use crate::query::Field;
use crate::record::types::Timestamp;
use crate::record::{Column, Record, RowReader, RowWriter, Table};

crate::field_type! {
    /// What an [`AccountEvent`] tells of.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
    #[non_exhaustive]
    pub enum AccountEventKind {
        /// The account was stored, or plain SQL replaced its row.
        Created,
        /// The account was deleted.
        Deleted,
        /// The account was disabled.
        Disabled,
        /// The account was enabled again.
        Enabled,
        /// The password was right, and so was the code if the account needs one.
        LoginSucceeded,
        /// A password or a code was refused. For a code, the detail is `code`.
        LoginFailed,
        /// The password was right, and the login now waits for a code.
        CodeRequested,
        /// The password was changed, reset or removed.
        PasswordChanged,
        /// The address was changed.
        EmailChanged,
        /// The address was confirmed.
        EmailConfirmed,
        /// The detail is the role.
        RoleGranted,
        /// The detail is the role.
        RoleRevoked,
        /// A second factor was turned on.
        SecondFactorEnabled,
        /// The second factor was turned off.
        SecondFactorDisabled,
        /// A recovery code was spent.
        RecoveryCodeUsed,
        /// The recovery codes were replaced.
        RecoveryCodesReplaced,
        /// The detail is the key's id.
        ApiKeyIssued,
        /// A key was revoked, or went for another reason. The detail is its id.
        ApiKeyEnded,
        /// The detail is the session's id.
        SessionStarted,
        /// A session was ended, or its row was cleared after it had expired. The detail is its id.
        SessionEnded,
        /// A reset was asked for. It has no user if the address has no active account.
        ResetRequested,
        /// The account's failed logins, wrong codes and count of mail were cleared.
        Unlocked,
    }
}

/// Something that has happened to an account, from [`events`](crate::Collection::events). It holds
/// no email address, password, code or token, unless you put one in its origin.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct AccountEvent {
    /// It rises with each event, so sort by this.
    pub id: i64,
    /// When it happened.
    pub at: Timestamp,
    /// The account's id, or `None` for a login to an unknown address.
    pub user: Option<i64>,
    /// What happened.
    pub kind: AccountEventKind,
    /// What the kind says that it is, if anything.
    pub detail: Option<String>,
    /// What [`with_origin`](crate::Collection::with_origin) was given, unescaped.
    pub origin: Option<String>,
}

/// The fields that a query on events may use.
#[derive(Debug)]
#[non_exhaustive]
pub struct AccountEventFields {
    /// [`AccountEvent::id`].
    pub id: Field<AccountEvent, i64>,
    /// [`AccountEvent::at`].
    pub at: Field<AccountEvent, Timestamp>,
    /// [`AccountEvent::user`], which has an index.
    pub user: Field<AccountEvent, Option<i64>>,
    /// [`AccountEvent::kind`].
    pub kind: Field<AccountEvent, AccountEventKind>,
    /// [`AccountEvent::detail`].
    pub detail: Field<AccountEvent, Option<String>>,
    /// [`AccountEvent::origin`].
    pub origin: Field<AccountEvent, Option<String>>,
}

const COLUMNS: [Column; 6] = [
    Column::of::<i64>("id", &[]),
    Column::of::<Timestamp>("at", &[]),
    Column::of::<Option<i64>>("user", &[]),
    Column::of::<AccountEventKind>("kind", &[]),
    Column::of::<Option<String>>("detail", &[]),
    Column::of::<Option<String>>("origin", &[]),
];

static TABLE: Table = Table::new("tablekeep_events", &COLUMNS).with_generated_keys(None);

// Not by `record!`, which would open the table to writes.
impl Record for AccountEvent {
    type Key = i64;
    type Fields = AccountEventFields;
    type Settings = ();

    const FIELDS: AccountEventFields = AccountEventFields {
        id: Field::named("id"),
        at: Field::named("at"),
        user: Field::named("user"),
        kind: Field::named("kind"),
        detail: Field::named("detail"),
        origin: Field::named("origin"),
    };

    fn table() -> &'static Table {
        &TABLE
    }

    fn from_row(row: &mut RowReader<'_>) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            at: row.take()?,
            user: row.take()?,
            kind: row.take()?,
            detail: row.take()?,
            origin: row.take()?,
        })
    }

    fn to_row(&self, row: &mut RowWriter<'_>) -> Result<()> {
        row.put(&self.id)?;
        row.put(&self.at)?;
        row.put(&self.user)?;
        row.put(&self.kind)?;
        row.put(&self.detail)?;
        row.put(&self.origin)
    }

    fn allow_deleting(_: &PooledConnection) -> Result<()> {
        Err(Error::invalid_query(
            "events are read-only; they go when the period of `keep_events` is over",
        ))
    }
}
