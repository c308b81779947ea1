//! Seeding the periodic table.

use std::io::Read;
use std::path::Path;

use super::collection::ElementCollection;
use crate::database::Database;
use crate::error::Result;
use crate::transfer::import::{NoHooks, OnConflict};
use crate::transfer::seed::open_file;

const PERIODIC_TABLE: &str = include_str!("../../resources/periodic_table.json");

/// Seeds the `elements` table in one transaction. Each function is safe to call at every start.
#[derive(Debug)]
#[non_exhaustive]
pub struct ElementCollectionInitializer;

impl ElementCollectionInitializer {
    /// Loads the 118 elements that are compiled into the crate, once in the database's life.
    /// Elements that are already stored stay as they are.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// let elements = tablekeep::ElementCollectionInitializer::generate(&db)?;
    /// assert_eq!(elements.len()?, 118);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn generate(database: &Database) -> Result<ElementCollection> {
        let elements = ElementCollection::new(database);
        elements.seed_bundled(PERIODIC_TABLE, &mut NoHooks)?;
        Ok(elements)
    }

    /// Loads your own elements, as [`Collection::seed`](crate::Collection::seed) does: unchanged
    /// content is left alone, and changed content updates rows in place.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// let json = r#"[{"number": 2, "name": "Helium", "symbol": "He", "atomic_mass": 4.0026}]"#;
    /// let elements = tablekeep::ElementCollectionInitializer::from_reader(&db, json.as_bytes())?;
    /// assert_eq!(elements.len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Import`](crate::Error::Import), or a [storage error](crate::Error).
    pub fn from_reader(database: &Database, json: impl Read) -> Result<ElementCollection> {
        let elements = ElementCollection::new(database);
        elements.seed_stream(json, OnConflict::Update, &mut NoHooks)?;
        Ok(elements)
    }

    /// [`from_reader`](Self::from_reader) on a file.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("elements.json");
    /// # std::fs::write(&path, r#"[{"number": 2, "name": "Helium", "symbol": "He", "atomic_mass": 4.0026}]"#).unwrap();
    /// let elements = tablekeep::ElementCollectionInitializer::from_path(&db, path)?;
    /// assert_eq!(elements.len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, or as `from_reader`.
    pub fn from_path(database: &Database, path: impl AsRef<Path>) -> Result<ElementCollection> {
        Self::from_reader(database, open_file(path.as_ref())?)
    }
}
