//! Which fields an error is about.

use super::Error;
use super::constraint::{fields_of, message_of};

impl Error {
    /// Whether it is about what the file holds, and not about reaching the file.
    pub(crate) fn is_damage(&self) -> bool {
        use rusqlite::ErrorCode::{DatabaseCorrupt, Unknown};
        match self {
            Self::Sqlite(cause) => {
                matches!(cause.sqlite_error_code(), Some(DatabaseCorrupt | Unknown))
            }
            other => matches!(other, Self::UnreadableRow { .. } | Self::Declaration { .. }),
        }
    }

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
            Self::EmailNotAvailable | Self::InvalidEmail { .. } | Self::NewEmailNotConfirmed => {
                vec!["email"]
            }
            Self::PasswordTooSimple { .. } | Self::PasswordTooLong | Self::PasswordContainsNul => {
                vec!["password"]
            }
            _ => Vec::new(),
        }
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
