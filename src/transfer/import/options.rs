//! How to import.

use std::fmt;

use super::limits::DEFAULT_LARGEST_RECORD;
use super::report::{ImportProgress, Progress};
use crate::query::Value;

/// The format of a file, for a caller who would rather not have it told from the content.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportFormat {
    /// JSON of any accepted shape.
    Json,
    /// Objects one after another, each a record whatever it holds. An empty file has none.
    JsonLines,
    /// A header and rows, with commas, semicolons or bars between the cells.
    Csv,
    /// The same with tabs.
    Tsv,
}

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
    pub(crate) identified_by: Option<String>,
    pub(crate) dry_run: bool,
    pub(crate) accounts: AccountOptions,
    pub(crate) fixed: Vec<(String, Value)>,
    pub(super) within_view: bool,
    pub(super) new_keys: bool,
    pub(super) format: Option<ImportFormat>,
    pub(super) pointer: String,
    pub(super) mappings: Vec<Mapping<String>>,
    pub(super) ignored: Vec<String>,
    pub(super) strict: bool,
    pub(super) encoding: Option<String>,
    pub(super) decimal_comma: Option<bool>,
    pub(super) list_separators: Vec<(String, char)>,
    largest_record: Option<usize>,
    pub(super) progress: Progress<'a>,
}

/// A field, by its name or its position, that the caller takes from a key of their choice.
#[derive(Debug, Clone)]
pub(crate) struct Mapping<F> {
    pub(crate) field: F,
    pub(crate) source: String,
    /// Whether the source holds the field's opposite.
    pub(crate) inverted: bool,
}

/// The options that only an import of accounts heeds. Their setters say what they mean.
#[derive(Clone, Default)]
pub(crate) struct AccountOptions {
    pub(crate) inactive_if: Vec<(String, String)>,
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
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// plans.add(Plan { id: 1, name: "Free".into() })?;
    /// let options = ImportOptions::new().on_conflict(OnConflict::Update);
    /// assert_eq!(plans.import("id,name\n1,Basic\n".as_bytes(), options)?.updated, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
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
        self.format = Some(format);
        self
    }

    /// Reads the records at this JSON pointer (RFC 6901), such as `/2/data`.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let json = r#"{"old": [], "new": [{"id": 1, "name": "Free"}]}"#;
    /// assert_eq!(plans.import(json.as_bytes(), ImportOptions::new().at("/new"))?.added, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn at(mut self, pointer: impl Into<String>) -> Self {
        self.pointer = pointer.into();
        self
    }

    /// Takes a field from this key in place of its usual ones. Dots lead into objects and lists,
    /// as in `emails.0.value`. A source that no record has refuses the file.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let json = r#"[{"id": 1, "title": {"en": "Free"}}]"#;
    /// plans.import(json.as_bytes(), ImportOptions::new().map("name", "title.en"))?;
    /// assert_eq!(plans.find(1)?.unwrap().name, "Free");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn map(self, field: impl Into<String>, source: impl Into<String>) -> Self {
        self.with_mapping(field.into(), source.into(), false)
    }

    /// Like [`map`](Self::map), for a key that holds the opposite of a boolean field.
    ///
    /// A key whose sense is known, as `blocked` is for the `active` of users, keeps it under both.
    ///
    /// ```
    #[doc = include_str!("../../collection/example.txt")]
    /// let options = tablekeep::ImportOptions::new().map_inverted("done", "open");
    /// tasks.import("id,open\n1,false\n".as_bytes(), options)?;
    /// assert!(tasks.find(1)?.unwrap().done);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn map_inverted(self, field: impl Into<String>, source: impl Into<String>) -> Self {
        self.with_mapping(field.into(), source.into(), true)
    }

    /// Leaves out this key or dotted path, without reporting or refusing it.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let report = plans.import("id,name,note\n1,Free,old\n".as_bytes(), ImportOptions::new().ignore("note"))?;
    /// assert!(report.ignored_keys.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn ignore(mut self, source: impl Into<String>) -> Self {
        self.ignored.push(source.into());
        self
    }

    /// Refuses a key that is no field, where the default is to report it.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let csv = "id,name,note\n1,Free,old\n";
    /// assert!(plans.import(csv.as_bytes(), ImportOptions::new().strict(true)).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Does everything, and then rolls back. It goes on past a faulty record, so that its error
    /// has [the first 1,000 problems](crate::ImportError::by_cause).
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let report = plans.import("id,name\n1,Free\n".as_bytes(), ImportOptions::new().dry_run(true))?;
    /// assert!(report.added == 1 && plans.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Says which unique field tells whether a record is a stored row. By default any of them does.
    ///
    /// Where keys are generated, as the ids of users are, a new record whose key is taken then gets
    /// another.
    ///
    /// ```
    #[doc = include_str!("../../users/import/example.txt")]
    /// users.create_user_without_password("Ada", "ada@example.com")?;
    /// let csv = "id,email,password\n1,bo@example.com,!\n";
    /// users.import(csv.as_bytes(), ImportOptions::new().identify_by("email"))?;
    /// assert_eq!(users.find_by_email("bo@example.com")?.unwrap().id(), 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn identify_by(self, field: impl Into<String>) -> Self {
        Self { identified_by: Some(field.into()), ..self }
    }

    /// Reads a file in a legacy encoding, such as `windows-1252`, by its name in the WHATWG
    /// Encoding Standard. UTF-8 and UTF-16 need none.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// plans.import(&b"id,name\n1,Caf\xe9\n"[..], ImportOptions::new().encoding("windows-1252"))?;
    /// assert_eq!(plans.find(1)?.unwrap().name, "Café");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// For CSV whose numbers leave a doubt: whether their decimal mark is the comma or the point.
    ///
    /// ```
    /// # let elements = tablekeep::ElementCollection::new(&tablekeep::Database::in_memory()?);
    /// let csv = "number;name;symbol;atomic_mass\n1;Hydrogen;H;1,008\n";
    /// elements.import(csv.as_bytes(), tablekeep::ImportOptions::new().decimal_comma(true))?;
    /// assert_eq!(elements.find(1)?.unwrap().atomic_mass(), 1.008);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn decimal_comma(mut self, decimal_comma: bool) -> Self {
        self.decimal_comma = Some(decimal_comma);
        self
    }

    /// Splits this list field's text into items, without the spaces around them and without empty
    /// ones. A JSON list, or PostgreSQL's `{red,green}`, needs no separator.
    ///
    /// ```
    /// # use tablekeep::{Collection, Database, ImportOptions};
    /// tablekeep::record! { struct Shirt in "shirts" { #[key] id: i64, colours: Vec<String> } }
    /// let shirts = Collection::<Shirt>::define(&Database::in_memory()?).create()?;
    /// let options = ImportOptions::new().list_separator("colours", ';');
    /// shirts.import("id,colours\n1,red; green\n".as_bytes(), options)?;
    /// assert_eq!(shirts.find(1)?.unwrap().colours, ["red", "green"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn list_separator(mut self, field: impl Into<String>, separator: char) -> Self {
        self.list_separators.push((field.into(), separator));
        self
    }

    /// The most bytes in one record, which is in memory as a whole. Default: 16 MiB.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let csv = format!("id,name\n1,{}\n", "x".repeat(100_000));
    /// assert!(plans.import(csv.as_bytes(), ImportOptions::new().largest_record(1024)).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn largest_record(mut self, bytes: usize) -> Self {
        self.largest_record = Some(bytes);
        self
    }

    /// Calls back as the import goes on, and at the end of each stage.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// let mut seen = Vec::new();
    /// plans.import("id,name\n1,Free\n".as_bytes(), ImportOptions::new().on_progress(|p| seen.push(p)))?;
    /// assert!(matches!(seen.last(), Some(tablekeep::ImportProgress::Writing { records: 1, .. })));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn on_progress(self, callback: impl FnMut(ImportProgress) + Send + 'a) -> Self {
        Self { progress: Progress(Some(Box::new(callback))), ..self }
    }

    pub(super) fn record_limit(&self) -> usize {
        self.largest_record.unwrap_or(DEFAULT_LARGEST_RECORD)
    }

    fn with_mapping(mut self, field: String, source: String, inverted: bool) -> Self {
        self.mappings.push(Mapping { field, source, inverted });
        self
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
