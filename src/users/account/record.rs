//! `User` as a row. It does not use `record!`, which would open the hash to queries and to writes.

use super::table::{USERS, UserFields};
use super::user::{Edits, User};
use crate::database::{Database, PooledConnection};
use crate::error::Result;
use crate::query::Field;
use crate::record::{Record, RowReader, RowWriter, Table};
use crate::users::login::proof::{Evidence, Proof};
use crate::users::passwords::{Password, Seal};
use crate::users::policy::rules::AccountSettings;
use crate::users::{events, safeguards};

impl Record for User {
    type Key = i64;
    type Fields = UserFields;
    type Settings = AccountSettings;

    const FIELDS: UserFields = UserFields {
        id: Field::named("id"),
        name: Field::named("name"),
        email: Field::named("email"),
        active: Field::named("active"),
        created_at: Field::named("created_at"),
    };

    fn table() -> &'static Table {
        &USERS
    }

    fn from_row(row: &mut RowReader<'_>) -> Result<Self> {
        let (id, name, email) = (row.take()?, row.take()?, row.take()?);
        let password = Password::stored(row.take()?);
        Ok(Self {
            id,
            name,
            email,
            proof: Proof { account: id, seal: Seal::of(&password), evidence: Evidence::None },
            password,
            active: row.take()?,
            created_at: row.take()?,
            edits: Edits::default(),
            before_save: None,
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

    fn settings(database: &Database) -> AccountSettings {
        AccountSettings { policy: database.preset().copied().unwrap_or_default(), origin: None }
    }

    fn around_write<T>(
        settings: &AccountSettings,
        connection: &PooledConnection,
        write: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        events::with_origin_and_time(connection, settings.origin.as_deref(), write)
    }

    fn allow_deleting(connection: &PooledConnection) -> Result<()> {
        safeguards::require_all(connection)
    }
}
