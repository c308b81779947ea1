//! Which fields an error is about.
//!
//! SQLite ends some of its messages with `: table.column, table.column`. The others are given the
//! same ending, so the variants that carry them need no further member.

use super::{Error, listed};

impl Error {
    /// The fields at fault in a [`Duplicate`](Self::Duplicate), a [`Constraint`](Self::Constraint)
    /// or an [`InvalidValue`](Self::InvalidValue), so that a form can show the error beside them. A
    /// refused new address gives `email`, and a refused new password `password`. Empty for other
    /// errors, and for a trigger's.
    ///
    /// If a row cannot be deleted, they are the fields that refer to it, in their own table.
    ///
    /// ```
    #[doc = include_str!("../users/example.txt")]
    /// let error = users.create_user("Bo", "bo@example.com", "short").unwrap_err();
    /// assert_eq!(error.fields(), ["password"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn fields(&self) -> Vec<&str> {
        match self {
            Self::Duplicate(cause) | Self::Constraint(cause) => fields_of(cause),
            Self::InvalidValue { field, .. } => vec![field],
            Self::EmailNotAvailable | Self::InvalidEmail { .. } => vec!["email"],
            Self::PasswordTooSimple { .. } | Self::PasswordTooLong | Self::PasswordContainsNul => {
                vec!["password"]
            }
            _ => Vec::new(),
        }
    }
}

fn fields_of(cause: &rusqlite::Error) -> Vec<&str> {
    let is_name = |name: &&str| name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let ending = message_of(cause).rsplit_once(": ").map_or("", |(_, ending)| ending);
    let field = |qualified| str::rsplit_once(qualified, '.').map(|(_, field)| field);
    let is_field = |name: &&str| is_name(name) && !name.starts_with(char::is_numeric);
    let fields = ending.split(", ").map(|qualified| field(qualified).filter(is_field));
    fields.collect::<Option<_>>().unwrap_or_default()
}

/// " in `a` and `b`", or nothing if the fields are not known.
pub(super) fn in_fields(cause: &rusqlite::Error) -> String {
    let quoted: Vec<_> = fields_of(cause).iter().map(|field| format!("`{field}`")).collect();
    if quoted.is_empty() { String::new() } else { format!(" in {}", listed(&quoted)) }
}

/// What we have said, in brackets, of the rows that break a constraint, or else nothing.
pub(super) fn in_rows(cause: &rusqlite::Error) -> String {
    let starts = ["FOREIGN KEY constraint failed (", "UNIQUE constraint failed ("];
    let rest = starts.iter().find_map(|start| message_of(cause).strip_prefix(start));
    rest.and_then(|rest| rest.rsplit_once("): "))
        .map_or(String::new(), |(rows, _)| format!(": {rows}"))
}

/// SQLite's own words for a failed constraint, or else nothing.
pub(crate) fn message_of(cause: &rusqlite::Error) -> &str {
    match cause {
        rusqlite::Error::SqliteFailure(_, Some(text)) if text.contains(" constraint failed") => {
            text
        }
        _ => "",
    }
}

pub(crate) fn is_foreign_key(error: &Error) -> bool {
    matches!(error, Error::Constraint(cause) if message_of(cause).starts_with("FOREIGN KEY"))
}

/// Adds names of the form `table.column` to a failed constraint's message.
pub(crate) fn naming_fields(mut error: Error, names: impl IntoIterator<Item = String>) -> Error {
    let names: Vec<String> = names.into_iter().collect();
    if let Error::Duplicate(cause) | Error::Constraint(cause) = &mut error
        && let rusqlite::Error::SqliteFailure(_, Some(message)) = cause
        && !names.is_empty()
    {
        *message = format!("{message}: {}", names.join(", "));
    }
    error
}
