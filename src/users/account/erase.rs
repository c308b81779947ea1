//! Removing every trace of a person from the file.

use rusqlite::types::ValueRef;

use super::email::normalize;
use super::table::USERS;
use super::user::User;
use crate::collection::Collection;
use crate::database::PooledConnection;
use crate::error::Result;
use crate::record::KEY;
use crate::search::SearchIndex;
use crate::users::credentials::{self, Cause, Owner};
use crate::users::login::throttle;
use crate::users::safeguards::ACCOUNT_DATA;

/// Erasing.
impl Collection<User> {
    /// [Deletes](Self::delete) an account, with its events and your own mailed tokens to its address.
    /// It then writes the whole file anew, since SQLite leaves deleted text in free space.
    ///
    /// That takes about as long as a backup, and other writers wait for it. To erase many accounts,
    /// `delete` them as people ask, and call this for each id at a quiet hour. For an account that
    /// is already deleted, it no longer knows the address, so your own tokens stay until they expire.
    ///
    /// [Erasing a person](crate::guide::accounts#erasing-a-person) lists what it cannot reach.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// users.erase(id)?;
    /// assert!(users.is_empty()? && users.events().is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `delete`. If the account is gone by then, as it may be after
    /// [`Full`](crate::Error::Full) or [`Busy`](crate::Error::Busy), call this again to finish.
    pub fn erase(&self, id: i64) -> Result<()> {
        self.writing(|connection| {
            let key = ValueRef::Integer(id);
            let user = self.find_on(connection, KEY, key)?;
            if user.is_none() && !(self.query.is_whole_table() && was_deleted(connection, id)?) {
                return Err(USERS.not_found(key));
            }
            credentials::end(connection, Cause::Erasure, Owner::Account(id))?;
            if let Some(user) = user {
                throttle::clear(connection, &normalize(&user.email))?;
                throttle::clear_requests(connection, &normalize(&user.email))?;
                self.unfiltered().delete_on(connection, key)?;
            }
            for table in ACCOUNT_DATA {
                connection.execute(&format!("DELETE FROM {table} WHERE user_id = ?"), [id])?;
            }
            // Last, since each of the above records events.
            connection.execute("DELETE FROM tablekeep_events WHERE user = ?", [id])?;
            forget_deleted_rows(connection)
        })?;
        self.source.vacuum()
    }
}

fn was_deleted(connection: &PooledConnection, id: i64) -> Result<bool> {
    let select =
        "SELECT 1 FROM tablekeep_deleted_users WHERE id = ?1 AND ?1 NOT IN (SELECT id FROM users)";
    Ok(connection.prepare(select)?.exists([id])?)
}

/// Removes what the file keeps of deleted rows, of the program's tables too, outside its free space.
fn forget_deleted_rows(connection: &PooledConnection) -> Result<()> {
    // `ANALYZE` keeps sample entries of each index, such as addresses.
    if connection.table_exists(None, "sqlite_stat4")? {
        connection.execute_batch("DELETE FROM sqlite_stat4")?;
    }
    SearchIndex::all(connection)?.iter().try_for_each(|index| index.purge(connection))
}
