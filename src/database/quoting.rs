//! Names and text as SQL spells them.

/// In backticks, since SQLite reads a name in double quotes that matches no column as a string.
pub(crate) fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// For a schema, which cannot take bound values.
pub(crate) fn literal_text(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
