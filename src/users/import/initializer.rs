//! Seeding accounts.

use std::io::Read;
use std::path::Path;

use super::reading::AccountImport;
use crate::database::Database;
use crate::error::Result;
use crate::transfer::import::OnConflict;
use crate::transfer::seed::open_file;
use crate::users::account::create::UserCollection;

const SAMPLE_USERS: &str = include_str!("../../../resources/users.json");

/// Seeds the `users` table in one transaction. Each function is safe to call at every start.
///
/// A record is passed over if its id or address is taken, or its id is that of a deleted account.
/// To be told about that, call [`import`](crate::UserCollection) on the collection instead.
#[derive(Debug)]
#[non_exhaustive]
pub struct UserCollectionInitializer;

impl UserCollectionInitializer {
    /// Loads 1,000 made-up accounts with the ids 1 to 1000, once in the database's life.
    ///
    /// **They are for trying things out: each one's password is its address.**
    ///
    /// ```no_run
    /// # let db = tablekeep::Database::in_memory()?;
    /// let users = tablekeep::UserCollectionInitializer::generate(&db)?;
    /// assert_eq!(users.len()?, 1000);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn generate(database: &Database) -> Result<UserCollection> {
        let users = UserCollection::new(database);
        users.seed_bundled(SAMPLE_USERS, &mut AccountImport::for_seeding())?;
        Ok(users)
    }

    /// Loads your own accounts, once for each distinct content.
    ///
    /// Give the records ids: one without is a new account again once the content changes, even if
    /// it has been deleted.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// let json = r#"[{"id": 1, "name": "Ada", "email": "ada@example.com", "password": "!"}]"#;
    /// let users = tablekeep::UserCollectionInitializer::from_reader(&db, json.as_bytes())?;
    /// assert_eq!(users.len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Import`](crate::Error::Import), or a [storage error](crate::Error).
    pub fn from_reader(database: &Database, json: impl Read) -> Result<UserCollection> {
        let users = UserCollection::new(database);
        users.seed_stream(json, OnConflict::Skip, &mut AccountImport::for_seeding())?;
        Ok(users)
    }

    /// [`from_reader`](Self::from_reader) on a file.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("users.json");
    /// # std::fs::write(&path, r#"[{"id": 1, "name": "Ada", "email": "ada@example.com", "password": "!"}]"#).unwrap();
    /// let users = tablekeep::UserCollectionInitializer::from_path(&db, path)?;
    /// assert_eq!(users.len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, or as `from_reader`.
    pub fn from_path(database: &Database, path: impl AsRef<Path>) -> Result<UserCollection> {
        Self::from_reader(database, open_file(path.as_ref())?)
    }
}
