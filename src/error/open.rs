//! Why a file could not be opened.

use super::Error;

/// The reason in [`Error::Open`]. A file refused for what it holds is left byte for byte as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenProblem {
    /// There is no such file, and the options forbid creating it.
    #[error("there is no such file")]
    Missing,
    /// The file is not a SQLite database.
    #[error("it is not a SQLite database")]
    NotADatabase,
    /// tablekeep's tables are absent or out of date, and the options forbid writing them.
    #[error("it does not have this version's tablekeep tables")]
    NotMigrated,
    /// The file has a table, view or index of this name that tablekeep did not make.
    #[error("it already has a {0:?} that tablekeep did not make")]
    ForeignTable(String),
    /// The file is in this format version, which only a later tablekeep knows.
    #[error("it was made by a newer version of tablekeep (format {0}); upgrade to open it")]
    NewerVersion(i64),
    /// The migration history is malformed or disagrees with the tables, as described.
    #[error("its migration history in `tablekeep_schema_history` is damaged: {0}")]
    DamagedHistory(String),
    /// The system's SQLite, of this version, is too old.
    #[error("SQLite {0} is linked, and 3.40 or later is needed")]
    OldSqlite(&'static str),
    /// The system or SQLite failed.
    #[error(transparent)]
    Failed(Box<Error>),
}

impl From<Error> for OpenProblem {
    fn from(error: Error) -> Self {
        Self::Failed(Box::new(error))
    }
}

impl From<rusqlite::Error> for OpenProblem {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::NotADatabase) => Self::NotADatabase,
            _ => Error::from(error).into(),
        }
    }
}
