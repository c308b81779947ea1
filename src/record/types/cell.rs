//! A cell: one value as SQLite stores it.

use rusqlite::types::ValueRef;

/// One value as SQLite stores it.
pub type SqlValue = rusqlite::types::Value;

/// Why a value does not fit its field, as the rest of a sentence that starts with the field's name.
pub type Misfit = String;

/// Told the path of each key, inside a field's value, that the field's type has no use for.
pub type OnIgnored<'a> = &'a mut dyn FnMut(&str);

/// What a column holds, whatever its Rust type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Integer,
    Float,
    Text,
    Time,
    Date,
    Json,
    Blob,
}

impl Kind {
    pub(crate) fn sql_type(self) -> &'static str {
        match self {
            Self::Bool | Self::Integer => "INTEGER",
            Self::Float => "REAL",
            Self::Text | Self::Time | Self::Date | Self::Json => "TEXT",
            Self::Blob => "BLOB",
        }
    }
}

/// Copies a value. Text that is not UTF-8, which only another tool can have stored, is mended.
pub(crate) fn owned(cell: ValueRef<'_>) -> SqlValue {
    match cell {
        ValueRef::Null => SqlValue::Null,
        ValueRef::Integer(integer) => SqlValue::Integer(integer),
        ValueRef::Real(float) => SqlValue::Real(float),
        ValueRef::Text(text) => SqlValue::Text(
            // The strict check is several times quicker.
            str::from_utf8(text).map_or_else(|_| String::from_utf8_lossy(text).into(), Into::into),
        ),
        ValueRef::Blob(bytes) => SqlValue::Blob(bytes.into()),
    }
}

/// Borrows a stored value's text.
#[inline]
pub(crate) fn text_of(cell: ValueRef<'_>) -> Result<&str, Misfit> {
    match cell {
        ValueRef::Text(bytes) => str::from_utf8(bytes).map_err(|_| "is not valid UTF-8".into()),
        other => Err(unexpected(other, "text")),
    }
}

pub(super) fn unexpected(cell: ValueRef<'_>, wanted: &str) -> Misfit {
    format!("holds a value of the type {}, not {wanted}", cell.data_type())
}
