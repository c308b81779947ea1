//! The crate's one error type, and the details that its variants carry.

mod account;
pub(crate) mod constraint;
mod fields;
mod import;
mod words;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use rusqlite::ErrorCode;

pub use account::{EmailProblem, HashProblem, PasswordRule};
pub(crate) use constraint::message_of;
pub(crate) use fields::{is_foreign_key, naming_fields};
pub use import::{ImportError, ImportHint};
pub(crate) use words::listed;

/// A result whose error is this crate's [`Error`] unless another is named.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Everything that can go wrong. No variant holds a password, a hash, a token or an address.
///
/// Any call that touches the database can give the *storage errors*: [`Busy`](Self::Busy),
/// [`Full`](Self::Full), [`Sqlite`](Self::Sqlite), [`Io`](Self::Io), [`Open`](Self::Open),
/// [`Declaration`](Self::Declaration), [`InvalidQuery`](Self::InvalidQuery) and
/// [`UnreadableRow`](Self::UnreadableRow); and, if it writes, [`ReadOnly`](Self::ReadOnly),
/// [`Constraint`](Self::Constraint), [`InsideTransaction`](Self::InsideTransaction) and
/// [`TransactionEnded`](Self::TransactionEnded).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Another account has this address.
    #[error("that email address already has an account; log in, or use another address")]
    EmailNotAvailable,

    /// The address does not meet the [`EmailPolicy`](crate::EmailPolicy).
    #[error("the email address {problem}")]
    #[non_exhaustive]
    InvalidEmail {
        /// What to change.
        problem: EmailProblem,
    },

    /// A new password misses at least one rule.
    #[error("the password needs {}", account::needs(missed, *shortest))]
    #[non_exhaustive]
    PasswordTooSimple {
        /// Every rule that it misses.
        missed: Vec<PasswordRule>,
        /// The fewest characters that the policy accepts.
        shortest: usize,
    },

    /// A new password is over 71 bytes, past which bcrypt would ignore the rest, or over 1,024 under
    /// [`PasswordPolicy::Passphrase`](crate::PasswordPolicy::Passphrase).
    #[error(
        "the password is over 71 bytes long (1,024 where passphrases are the rule); shorten it"
    )]
    PasswordTooLong,

    /// A new password contains U+0000, which bcrypt takes for its end.
    #[error("the password contains a NUL character; remove it")]
    PasswordContainsNul,

    /// The address is unknown, the password wrong or the account disabled. It does not say which.
    /// A copy of a user whose login or session has ended gives it too.
    #[error("wrong email address or password")]
    UserAuthenticationFailed,

    /// The password is right, but the policy requires a confirmed address and this one is not.
    #[error("the email address has not been confirmed; follow the link that was sent to it")]
    #[non_exhaustive]
    EmailNotConfirmed {
        /// The account, for which another confirmation can be requested.
        id: i64,
    },

    /// The policy requires confirmed addresses, so someone who is signed in cannot simply save a new
    /// one. Use [`request_email_change`](crate::Collection::request_email_change).
    #[error("a new email address must be confirmed first; ask for a link to be sent to it")]
    NewEmailNotConfirmed,

    /// The account has a second factor, and no code has been given for this login or this copy.
    #[error("this account has a second factor; log in with a code")]
    SecondFactorRequired,

    /// The account has a second factor already, and setting one up does not replace it.
    #[error("this account already has a second factor; turn that off first")]
    SecondFactorExists,

    /// A second factor's code or recovery code is wrong, or has been used.
    #[error("the code is wrong, or has been used")]
    WrongCode,

    /// The second factors in the file are encrypted under another key, or this one is damaged.
    #[error("the key for second factors is not the one that the stored secret is encrypted under")]
    WrongKey,

    /// A mailed token, a login's challenge or a factor's setup is expired, spent, malformed or for
    /// another purpose. It does not say which.
    #[error("the link is not valid, or no longer; ask for a new one")]
    InvalidToken,

    /// Too many logins or codes in a row have failed for this address, or too many tokens have been
    /// asked for it within an hour. Nothing was checked or made.
    #[error("too many {counted}; try again in {} s", retry_after.as_secs())]
    #[non_exhaustive]
    TooManyAttempts {
        /// How long to wait, rounded up to whole seconds.
        retry_after: Duration,
        /// What there were too many of, in words.
        counted: &'static str,
    },

    /// The account has as many API keys as it may.
    #[error("this account has {most} API keys, which is the limit; revoke one first")]
    #[non_exhaustive]
    TooManyKeys {
        /// The limit.
        most: usize,
    },

    /// A stored hash cannot be checked. Setting a new password repairs the account.
    #[error("the password hash of user {id} {problem}; set a new password")]
    #[non_exhaustive]
    DamagedHash {
        /// The account.
        id: i64,
        /// What is wrong with its hash.
        problem: HashProblem,
    },

    /// The policy's bcrypt cost is outside 4 to 18.
    #[error("the bcrypt cost is {cost}, and must be from 4 to 18")]
    #[non_exhaustive]
    InvalidCost {
        /// The cost asked for.
        cost: u32,
    },

    /// A user was saved with a ready-made hash, to which no password rule can be applied.
    #[error("a ready-made hash cannot be held to the password rules; set it from plaintext")]
    UncheckedPassword,

    /// A user was saved with a new password or address, but the stored password has changed since it was read.
    #[error("the password has changed since this user was read; read the user again")]
    StalePassword,

    /// The collection has no record with this key.
    #[error("`{table}` has no record with the key {key}")]
    #[non_exhaustive]
    NotFound {
        /// The collection's table.
        table: &'static str,
        /// The key, as JSON.
        key: String,
    },

    /// A write through a [confined](crate::Collection::confined) view would leave a row outside it.
    #[error("the record {key} of `{table}` would be outside the view")]
    #[non_exhaustive]
    OutsideView {
        /// The table.
        table: &'static str,
        /// The record's key, as JSON.
        key: String,
    },

    /// Another record has the same key, or the same value in a unique field.
    /// [`fields`](Self::fields) says which.
    #[error("a record with the same key or unique value{} already exists{}", constraint::in_fields(.0), constraint::in_rows(.0))]
    Duplicate(#[source] rusqlite::Error),

    /// A foreign key, CHECK, NOT NULL or trigger refused the change.
    /// [`fields`](Self::fields) says where.
    #[error("the change breaks a constraint{}{}{}", constraint::in_fields(.0), constraint::in_rows(.0), constraint::of_check(.0))]
    Constraint(#[source] rusqlite::Error),

    /// A field given by name is not in the collection's whitelist.
    #[error(
        "there is no field {name:?}{}; the fields are {}",
        nearest.map(|field| format!(" (did you mean `{field}`?)")).unwrap_or_default(),
        fields.join(", ")
    )]
    #[non_exhaustive]
    UnknownField {
        /// The name given.
        name: String,
        /// The field with the most similar name, if one is close.
        nearest: Option<&'static str>,
        /// The whitelist.
        fields: Vec<&'static str>,
    },

    /// A value cannot be stored in, or compared with, its field.
    #[error("the value for `{field}` {reason}")]
    #[non_exhaustive]
    InvalidValue {
        /// The field.
        field: &'static str,
        /// Why not.
        reason: String,
    },

    /// A query is malformed or past a limit.
    #[error("invalid query: {reason}")]
    #[non_exhaustive]
    InvalidQuery {
        /// What is wrong with it.
        reason: String,
    },

    /// A [`record!`](crate::record) declaration disagrees with its table.
    #[error("the declaration does not fit the table `{table}`: {reason}")]
    #[non_exhaustive]
    Declaration {
        /// The declared table.
        table: &'static str,
        /// The disagreement, naming the column.
        reason: String,
    },

    /// Another tool has stored a value that does not fit its field.
    #[error("row {key} of `{table}` cannot be read: `{field}` {reason}")]
    #[non_exhaustive]
    UnreadableRow {
        /// The table.
        table: &'static str,
        /// The row's key, as JSON.
        key: String,
        /// The field.
        field: &'static str,
        /// What is wrong with its value.
        reason: String,
    },

    /// A file was refused, and nothing was written.
    #[error(transparent)]
    Import(#[from] ImportError),

    /// The file could not be opened as a tablekeep database.
    #[error("cannot open {path:?}")]
    #[non_exhaustive]
    Open {
        /// The file.
        path: PathBuf,
        /// Why not.
        #[source]
        problem: OpenProblem,
    },

    /// A migration failed.
    #[error("a migration failed")]
    Migration(#[source] Box<dyn std::error::Error + Send + Sync>),

    /// Another thread or process held the write lock for longer than the timeout.
    #[error("the database stayed locked by another writer past the timeout")]
    Busy,

    /// The database cannot be written to.
    #[error("the database is read-only")]
    ReadOnly,

    /// The disk or the temporary folder is full, or the database has reached `max_page_count`.
    #[error("the database or its disk is full, or else the temporary folder is")]
    Full,

    /// This thread holds the write lock, so the call would wait for itself or hash under the lock.
    #[error(
        "this call cannot run inside a transaction; write through `within(tx)`, \
         and hash passwords beforehand"
    )]
    InsideTransaction,

    /// The transaction ended early: SQLite rolled it back after an error, or raw SQL ended it.
    #[error("the transaction has already ended")]
    TransactionEnded,

    /// Reading or writing something other than the database failed.
    #[error("cannot {action}")]
    #[non_exhaustive]
    Io {
        /// What was being done.
        action: String,
        /// The system's error.
        source: io::Error,
    },

    /// Any other error from SQLite.
    #[error("SQLite reported an error")]
    Sqlite(#[source] rusqlite::Error),
}

impl Error {
    /// A constraint that we have checked ourselves, as SQLite would report it under this code.
    pub(crate) fn constraint(code: i32, message: impl Into<String>) -> Self {
        rusqlite::Error::SqliteFailure(rusqlite::ffi::Error::new(code), Some(message.into())).into()
    }

    pub(crate) fn invalid_query(reason: impl Into<String>) -> Self {
        Self::InvalidQuery { reason: reason.into() }
    }

    /// For `map_err`: wraps a system error with what was being done.
    pub(crate) fn io(action: impl ToString) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action: action.to_string(), source }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ffi::{
            SQLITE_CONSTRAINT_PRIMARYKEY, SQLITE_CONSTRAINT_UNIQUE, SQLITE_IOERR_SHMSIZE,
        };

        match error.sqlite_error().map(|inner| (inner.code, inner.extended_code)) {
            Some((ErrorCode::DatabaseBusy, _)) => Self::Busy,
            Some((ErrorCode::ReadOnly, _)) => Self::ReadOnly,
            // The second is how a full disk shows when the `-shm` file has to grow.
            Some((ErrorCode::DiskFull, _) | (_, SQLITE_IOERR_SHMSIZE)) => Self::Full,
            Some((_, SQLITE_CONSTRAINT_PRIMARYKEY | SQLITE_CONSTRAINT_UNIQUE)) => {
                Self::Duplicate(error)
            }
            Some((ErrorCode::ConstraintViolation, _)) => Self::Constraint(error),
            _ => Self::Sqlite(error),
        }
    }
}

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
