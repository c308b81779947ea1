//! How to import.

use std::fmt;

use super::ImportProgress;

/// What to do with a record whose key, or value in a unique field, a stored row already has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnConflict {
    /// Refuse the whole file.
    #[default]
    Fail,
    /// Leave the row as it is. Any other fault in the record still refuses the file.
    Skip,
    /// Set the fields that the record gives, keeping the row's key and its other fields.
    Update,
}

/// The settings of one import.
///
/// ```
/// use tablekeep::{ImportOptions, OnConflict};
///
/// let options = ImportOptions::new()
///     .on_conflict(OnConflict::Update)
///     .at("/data/users")
///     .map("name", "profile.full_name")
///     .ignore("id")
///     .on_progress(|progress| eprintln!("{progress:?}"));
/// ```
#[derive(Default)]
#[non_exhaustive]
#[must_use]
pub struct ImportOptions<'a> {
    pub(crate) on_conflict: OnConflict,
    pub(super) pointer: String,
    pub(super) mappings: Vec<(String, String)>,
    pub(super) ignored: Vec<String>,
    pub(super) strict: bool,
    pub(crate) dry_run: bool,
    pub(crate) hash_plaintext: bool,
    progress: Option<Box<dyn FnMut(ImportProgress) + Send + 'a>>,
}

impl<'a> ImportOptions<'a> {
    /// Finds the records by the file's shape, reports unknown keys, and fails on a conflict.
    pub fn new() -> Self {
        Self::default()
    }

    /// What to do about a record that is already stored.
    pub fn on_conflict(self, on_conflict: OnConflict) -> Self {
        Self { on_conflict, ..self }
    }

    /// Reads the records at this JSON pointer (RFC 6901), such as `/2/data`.
    pub fn at(self, pointer: impl Into<String>) -> Self {
        Self { pointer: pointer.into(), ..self }
    }

    /// Takes a field from this key in place of its usual ones. Dots lead into objects and lists,
    /// as in `emails.0.value`. A source that no record has refuses the file.
    pub fn map(mut self, field: impl Into<String>, source: impl Into<String>) -> Self {
        self.mappings.push((field.into(), source.into()));
        self
    }

    /// Leaves out this key or dotted path, without reporting or refusing it.
    pub fn ignore(mut self, source: impl Into<String>) -> Self {
        self.ignored.push(source.into());
        self
    }

    /// Refuses a key that is no field, where the default is to report it.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Does everything, and then rolls back.
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// For users: hashes plaintext passwords on all cores, where the default is to refuse them.
    pub fn hash_plaintext(self, hash_plaintext: bool) -> Self {
        Self { hash_plaintext, ..self }
    }

    /// Calls back as the import goes on, and at the end of each stage.
    pub fn on_progress(self, callback: impl FnMut(ImportProgress) + Send + 'a) -> Self {
        Self { progress: Some(Box::new(callback)), ..self }
    }

    pub(super) fn report(&mut self, progress: ImportProgress) {
        if let Some(callback) = &mut self.progress {
            callback(progress);
        }
    }
}

impl fmt::Debug for ImportOptions<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("ImportOptions")
            .field("on_conflict", &self.on_conflict)
            .field("dry_run", &self.dry_run)
            .finish_non_exhaustive()
    }
}
