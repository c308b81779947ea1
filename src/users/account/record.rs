//! `User` as a row. It does not use `record!`, which would open the hash to queries and to writes.

use super::email;
use super::user::{Edits, User};
use crate::database::PooledConnection;
use crate::error::Result;
use crate::query::Field;
use crate::record::types::{Kind, SqlValue, Timestamp};
use crate::record::{Attachment, Column, Record, RowReader, RowWriter, Table};
use crate::users::passwords::{Password, imported};
use crate::users::policy::rules::Settings;
use crate::users::{events, safeguards};

pub(crate) const NAME: usize = 1;
pub(crate) const EMAIL: usize = 2;
pub(crate) const PASSWORD_HASH: usize = 3;
pub(crate) const ACTIVE: usize = 4;
pub(crate) const CREATED_AT: usize = 5;

const COLUMNS: [Column; 6] = [
    Column::of::<i64>("id", &[]),
    Column { default: Some(|| SqlValue::Text(String::new())), ..Column::of::<String>("name", &[]) },
    Column {
        normalize: Some(email::normalize),
        ..Column::of::<String>("email", &["email_address"])
    },
    Column {
        parse: imported::parse_password,
        secret: Some(["password", "hash"]),
        ..Column::of::<String>(
            "password_hash",
            &["password", "encrypted_password", "password_digest", "hashed_password"],
        )
    },
    Column {
        default: Some(|| SqlValue::Integer(1)),
        ..Column::of::<bool>("active", &["is_active", "enabled"])
    },
    Column {
        default: Some(|| SqlValue::Text(Timestamp::now().to_string())),
        ..Column::of::<Timestamp>("created_at", &[])
    },
];

const ATTACHMENTS: [Attachment; 3] = [
    Attachment {
        name: "email_confirmed",
        kind: Kind::Bool,
        select: "(SELECT 1 FROM tablekeep_confirmations WHERE user_id = users.id AND email = users.email)",
        only_if: None,
    },
    Attachment {
        name: "roles",
        kind: Kind::Json,
        select: "(SELECT nullif(json_group_array(role), '[]') FROM tablekeep_roles WHERE user_id = users.id)",
        only_if: None,
    },
    // The secret stays behind, so an import refuses this key until it is told to drop the factor.
    Attachment {
        name: "second_factor",
        kind: Kind::Bool,
        select: "(SELECT 1 FROM tablekeep_factors WHERE user_id = users.id)",
        only_if: Some("SELECT 1 FROM tablekeep_factors"),
    },
];

static TABLE: Table = Table::new("users", &COLUMNS)
    .with_generated_keys(Some("tablekeep_deleted_users"))
    .with_attachments(&ATTACHMENTS);

/// The fields that a query on users may use. The password's hash is not among them.
///
/// ```compile_fail,E0609
/// # let users = tablekeep::UserCollection::new(&tablekeep::Database::in_memory()?);
/// users.filter(|u| u.password_hash.starts_with("$2a$"));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct UserFields {
    /// [`User::id`].
    pub id: Field<User, i64>,
    /// [`User::name`].
    pub name: Field<User, String>,
    /// [`User::email`]. Values are normalized as addresses are before they are compared.
    pub email: Field<User, String>,
    /// [`User::active`].
    pub active: Field<User, bool>,
    /// [`User::created_at`].
    pub created_at: Field<User, Timestamp>,
}

impl Record for User {
    type Key = i64;
    type Fields = UserFields;
    type Settings = Settings;

    const FIELDS: UserFields = UserFields {
        id: Field::named("id"),
        name: Field::named("name"),
        email: Field::named("email"),
        active: Field::named("active"),
        created_at: Field::named("created_at"),
    };

    fn table() -> &'static Table {
        &TABLE
    }

    fn from_row(row: &mut RowReader<'_>) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            name: row.take()?,
            email: row.take()?,
            password: Password::stored(row.take()?),
            active: row.take()?,
            created_at: row.take()?,
            edits: Edits::default(),
            proof: Default::default(),
        })
    }

    /// Used for paging only, which has no need of the hash.
    fn to_row(&self, row: &mut RowWriter<'_>) -> Result<()> {
        row.put(&self.id)?;
        row.put(&self.name)?;
        row.put(&self.email)?;
        row.put(&None::<String>)?;
        row.put(&self.active)?;
        row.put(&self.created_at)
    }

    fn defect(&self) -> Option<String> {
        self.flaw()
    }

    fn around_write<T>(
        settings: &Settings,
        connection: &PooledConnection,
        write: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        events::stamping(connection, settings.origin.as_deref(), write)
    }

    fn allow_deleting(connection: &PooledConnection) -> Result<()> {
        safeguards::require_all(connection)
    }
}
