//! How to import.

use std::fmt;

use super::report::ImportProgress;
use super::upload::UploadOptions;
use crate::transfer::read::{ImportFormat, NamedMapping, Settings};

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
    pub(super) reading: Settings,
    pub(crate) identified_by: Option<String>,
    pub(crate) dry_run: bool,
    pub(crate) accounts: AccountOptions,
    pub(crate) inactive_if: Vec<(String, String)>,
    pub(crate) upload: UploadOptions,
    progress: Option<Box<dyn FnMut(ImportProgress) + Send + 'a>>,
}

/// The options that only an import of accounts heeds. Their setters say what they mean.
#[derive(Clone, Copy, Default)]
pub(crate) struct AccountOptions {
    pub(crate) hash_plaintext: bool,
    pub(crate) allow_no_password: bool,
    pub(crate) skip_without_email: bool,
    pub(crate) with_roles: bool,
    pub(crate) without_second_factor: bool,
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

    /// States the file's format, which is otherwise told from its content.
    ///
    /// ```
    /// use tablekeep::{Database, ElementCollection, ImportFormat, ImportOptions};
    ///
    /// let elements = ElementCollection::new(&Database::in_memory()?);
    /// let tsv = "number\tname\tsymbol\tatomic_mass\n2\tHelium\tHe\t4.0026\n";
    /// let report = elements.import(tsv.as_bytes(), ImportOptions::new().format(ImportFormat::Tsv))?;
    /// assert_eq!(report.added, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn format(mut self, format: ImportFormat) -> Self {
        self.reading.format = Some(format);
        self
    }

    /// Reads the records at this JSON pointer (RFC 6901), such as `/2/data`.
    pub fn at(mut self, pointer: impl Into<String>) -> Self {
        self.reading.pointer = pointer.into();
        self
    }

    /// Takes a field from this key in place of its usual ones. Dots lead into objects and lists,
    /// as in `emails.0.value`. A source that no record has refuses the file.
    pub fn map(self, field: impl Into<String>, source: impl Into<String>) -> Self {
        self.with_mapping(NamedMapping {
            field: field.into(),
            source: source.into(),
            inverted: false,
        })
    }

    /// Like [`map`](Self::map), for a key that holds the opposite of a boolean field.
    ///
    /// A key whose sense is known, as `blocked` is for the `active` of users, keeps it under both.
    pub fn map_inverted(self, field: impl Into<String>, source: impl Into<String>) -> Self {
        self.with_mapping(NamedMapping {
            field: field.into(),
            source: source.into(),
            inverted: true,
        })
    }

    /// Leaves out this key or dotted path, without reporting or refusing it.
    pub fn ignore(mut self, source: impl Into<String>) -> Self {
        self.reading.ignored.push(source.into());
        self
    }

    /// Refuses a key that is no field, where the default is to report it.
    pub fn strict(mut self, strict: bool) -> Self {
        self.reading.strict = strict;
        self
    }

    /// Does everything, and then rolls back. It goes on past a faulty record, so that its error
    /// has [every problem](crate::ImportError::by_cause).
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Says which unique field tells whether a record is a stored row. By default any of them does.
    ///
    /// Where keys are generated, as the ids of users are, a new record whose key is taken then gets
    /// another.
    pub fn identify_by(self, field: impl Into<String>) -> Self {
        Self { identified_by: Some(field.into()), ..self }
    }

    /// Reads a file in a legacy encoding, such as `windows-1252`, by its name in the WHATWG
    /// Encoding Standard. UTF-8 and UTF-16 need none.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.reading.encoding = Some(label.into());
        self
    }

    /// For CSV whose numbers leave a doubt: whether their decimal mark is the comma or the point.
    pub fn decimal_comma(mut self, decimal_comma: bool) -> Self {
        self.reading.decimal_comma = Some(decimal_comma);
        self
    }

    /// The most bytes in one record, which is in memory as a whole. Default: 16 MiB.
    pub fn largest_record(mut self, bytes: usize) -> Self {
        self.reading.largest_record = bytes;
        self
    }

    /// Calls back as the import goes on, and at the end of each stage.
    pub fn on_progress(self, callback: impl FnMut(ImportProgress) + Send + 'a) -> Self {
        Self { progress: Some(Box::new(callback)), ..self }
    }

    fn with_mapping(mut self, mapping: NamedMapping) -> Self {
        self.reading.mappings.push(mapping);
        self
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
