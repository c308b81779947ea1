//! Seeding the periodic table.

use std::io::Read;
use std::path::Path;

use super::ElementCollection;
use crate::database::Database;
use crate::error::Result;
use crate::transfer::import::{NoRules, OnConflict};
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
    /// # Errors
    /// A [storage error](crate::Error).
    pub fn generate(database: &Database) -> Result<ElementCollection> {
        let elements = ElementCollection::new(database);
        elements.seed_bundled(PERIODIC_TABLE, &mut NoRules)?;
        Ok(elements)
    }

    /// Loads your own elements, as [`Collection::seed`](crate::Collection::seed) does: unchanged
    /// content is left alone, and changed content updates rows in place.
    ///
    /// # Errors
    /// [`Error::Import`](crate::Error::Import), or a [storage error](crate::Error).
    pub fn from_reader(database: &Database, json: impl Read) -> Result<ElementCollection> {
        let elements = ElementCollection::new(database);
        elements.seed_stream(json, OnConflict::Update, &mut NoRules)?;
        Ok(elements)
    }

    /// [`from_reader`](Self::from_reader) on a file.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, or as `from_reader`.
    pub fn from_path(database: &Database, path: impl AsRef<Path>) -> Result<ElementCollection> {
        Self::from_reader(database, open_file(path.as_ref())?)
    }
}
