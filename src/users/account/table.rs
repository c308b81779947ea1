//! The columns of `users`.

use rusqlite::types::ValueRef;

use super::email;
use super::user::User;
use crate::query::Field;
use crate::record::types::{Kind, SqlValue, Timestamp};
use crate::record::{Attachment, Column, Table};
use crate::users::passwords::imported;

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
        select: "(SELECT 1 FROM tablekeep_confirmations AS c WHERE c.user_id = users.id AND c.email = users.email)",
        in_place_of_null: Some(ValueRef::Integer(0)),
        only_if: None,
    },
    Attachment {
        name: "roles",
        kind: Kind::Json,
        select: "(SELECT nullif(json_group_array(r.role), '[]') FROM tablekeep_roles AS r WHERE r.user_id = users.id)",
        in_place_of_null: Some(ValueRef::Text(b"[]")),
        only_if: None,
    },
    // The secret stays behind, so an import refuses this key until it is told to drop the factor.
    Attachment {
        name: "second_factor",
        kind: Kind::Bool,
        select: "(SELECT 1 FROM tablekeep_factors AS f WHERE f.user_id = users.id)",
        in_place_of_null: None,
        only_if: Some("SELECT 1 FROM tablekeep_factors"),
    },
];

pub(crate) static USERS: Table = Table::new("users", &COLUMNS)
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
