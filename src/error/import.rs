//! Why a file was refused, and where.

use std::fmt;

/// The place and cause of a refused import. It never quotes a password or a hash.
///
/// ```
#[doc = include_str!("../transfer/example.txt")]
/// let outcome = plans.import("id,name\n1,Free\ntwo,Pro\n".as_bytes(), ImportOptions::new());
/// let Err(Error::Import(error)) = outcome else { panic!() };
/// assert_eq!((error.record(), error.line(), error.field()), (Some(2), Some(3), Some("id")));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ImportError(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq, Default)]
struct Details {
    cause: String,
    record: Option<u64>,
    line: Option<u64>,
    field: Option<String>,
    hint: Option<ImportHint>,
    /// What else a dry run has found.
    further: Vec<ImportError>,
}

/// An [`ImportOptions`](crate::ImportOptions) setting that would get past a refusal, or act on a key
/// to review.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportHint {
    /// Pick the records with this JSON pointer.
    At(String),
    /// Ignore this key.
    Ignore(String),
    /// Map one of the file's keys to this field.
    Map(&'static str),
    /// Have plaintext passwords hashed.
    HashPlaintext,
    /// Skip or update conflicting records.
    OnConflict,
    /// Name the file's encoding.
    Encoding,
    /// Say whether commas in numbers are decimal marks.
    DecimalComma,
    /// Raise the limit on a record's size.
    LargestRecord,
    /// Say which field identifies a record.
    IdentifyBy,
    /// Allow accounts without a password.
    AllowNoPassword,
    /// Import accounts without their second factor.
    WithoutSecondFactor,
    /// Map this key to `active`.
    MapActive {
        /// The key or dotted path.
        key: String,
        /// Whether it holds the opposite.
        inverted: bool,
    },
    /// Make the accounts inactive that have one of these words under this key.
    InactiveIf {
        /// The key or dotted path.
        key: String,
        /// The empty word stands for a blank.
        words: Vec<String>,
    },
    /// Say what stands between the items of this list field.
    ListSeparator(&'static str),
}

impl ImportError {
    /// A dry run stops when it has found this many problems.
    pub const MOST_PROBLEMS: usize = 1000;

    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    pub(crate) fn in_record(mut self, record: u64) -> Self {
        self.0.record = Some(record);
        self
    }

    /// Keeps a line that is already set, since the first one given is the most exact.
    pub(crate) fn on_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn in_field(mut self, field: &str) -> Self {
        self.0.field = Some(field.to_owned());
        self
    }

    pub(crate) fn with_hint(mut self, hint: ImportHint) -> Self {
        self.0.hint = Some(hint);
        self
    }

    /// Takes such hints from this problem, and from those that a dry run has found with it.
    pub(crate) fn without_hints(mut self, is_unwanted: &dyn Fn(&ImportHint) -> bool) -> Self {
        self.0.hint.take_if(|hint| is_unwanted(hint));
        let further = std::mem::take(&mut self.0.further);
        self.with_further(further.into_iter().map(|it| it.without_hints(is_unwanted)).collect())
    }

    pub(crate) fn with_further(mut self, further: Vec<Self>) -> Self {
        self.0.further = further;
        self
    }

    /// This problem and all others that a dry run has found, grouped by their field and cause.
    ///
    /// ```
    #[doc = include_str!("../transfer/example.txt")]
    /// let outcome = plans.import("id,name\n1,Free\nx,Pro\nx,Team\n".as_bytes(), ImportOptions::new().dry_run(true));
    /// let Err(Error::Import(error)) = outcome else { panic!() };
    /// assert_eq!(error.by_cause()[0].len(), 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn by_cause(&self) -> Vec<Vec<Self>> {
        // Causes that differ only in a number, such as that of an earlier record, are one.
        let kind =
            |error: &Self| (error.0.field.clone(), error.0.cause.replace(char::is_numeric, ""));
        let mut groups: Vec<(_, Vec<Self>)> = Vec::new();
        for error in
            [self.clone().with_further(Vec::new())].into_iter().chain(self.0.further.clone())
        {
            let kind = kind(&error);
            match groups.iter_mut().find(|(known, _)| *known == kind) {
                Some((_, group)) => group.push(error),
                None => groups.push((kind, vec![error])),
            }
        }
        groups.into_iter().map(|(_, group)| group).collect()
    }

    /// The record's number, from 1, unless the fault lies outside every record.
    pub fn record(&self) -> Option<u64> {
        self.0.record
    }

    /// The line, from 1, of a syntax error or else of the record's start.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The field or key at fault.
    pub fn field(&self) -> Option<&str> {
        self.0.field.as_deref()
    }

    /// An option that would get past the refusal.
    ///
    /// ```
    #[doc = include_str!("../transfer/example.txt")]
    /// plans.add(Plan { id: 1, name: "Free".into() })?;
    /// let outcome = plans.import("id,name\n1,Basic\n".as_bytes(), ImportOptions::new());
    /// let Err(Error::Import(error)) = outcome else { panic!() };
    /// assert_eq!(error.hint(), Some(&tablekeep::ImportHint::OnConflict));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn hint(&self) -> Option<&ImportHint> {
        self.0.hint.as_ref()
    }
}

impl std::error::Error for ImportError {}

impl fmt::Display for ImportError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.record(), self.line()) {
            (Some(record), Some(line)) => write!(formatter, "record {record}, line {line}: ")?,
            (Some(record), None) => write!(formatter, "record {record}: ")?,
            (None, Some(line)) => write!(formatter, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(field) = self.field() {
            write!(formatter, "`{}` ", field.escape_debug())?;
        }
        formatter.write_str(&self.0.cause)?;
        if let Some(hint) = self.hint() {
            write!(formatter, "; {hint}")?;
        }
        match self.0.further.len() {
            0 => Ok(()),
            further => write!(formatter, " (the first of {} problems)", further + 1),
        }
    }
}

impl fmt::Display for ImportHint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::At(pointer) => write!(formatter, "pick the records with the pointer {pointer:?}"),
            Self::Ignore(key) => write!(formatter, "ignore {key:?} to import without it"),
            Self::Map(field) => write!(formatter, "if another key holds it, map that to `{field}`"),
            Self::HashPlaintext => write!(formatter, "if it is plaintext, ask to have it hashed"),
            Self::OnConflict => write!(formatter, "choose to skip or update on a conflict"),
            Self::Encoding => write!(formatter, "or name its encoding, such as windows-1252"),
            Self::DecimalComma => write!(formatter, "say whether the file has decimal commas"),
            Self::ListSeparator(field) => {
                write!(formatter, "name the separator of `{field}`, or write a JSON list")
            }
            Self::LargestRecord => write!(formatter, "if that is its true size, raise the limit"),
            Self::IdentifyBy => write!(formatter, "say which field identifies a record"),
            Self::WithoutSecondFactor => {
                write!(formatter, "to accept that, ask to import without second factors")
            }
            Self::MapActive { key, inverted: false } => {
                write!(formatter, "map {key:?} to `active`")
            }
            Self::MapActive { key, inverted: true } => {
                write!(formatter, "map the opposite of {key:?} to `active`")
            }
            Self::InactiveIf { key, words } => {
                let words: Vec<_> = words.iter().map(|word| format!("{word:?}")).collect();
                write!(
                    formatter,
                    "ask to make accounts inactive if {key:?} is {}",
                    words.join(" or ")
                )
            }
            Self::AllowNoPassword => {
                write!(
                    formatter,
                    "allow such accounts in without a password, which a reset then sets"
                )
            }
        }
    }
}
