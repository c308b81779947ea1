//! Reads the message of a failed constraint.
//!
//! SQLite ends some of its messages with `: table.column, table.column`. The others are given the
//! same ending, so the variants that carry them need no further member.

use super::words::listed;

pub(super) fn fields_of(cause: &rusqlite::Error) -> Vec<&str> {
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
    let starts = [
        "FOREIGN KEY constraint failed (",
        "UNIQUE constraint failed (",
        "CHECK constraint failed (",
    ];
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

/// ": `name`" for a failed CHECK, or else nothing. One without a name has its SQL there.
pub(super) fn of_check(cause: &rusqlite::Error) -> String {
    let Some(rest) = message_of(cause).strip_prefix("CHECK constraint failed: ") else {
        return String::new();
    };
    let name = rest
        .rsplit_once(": ")
        .filter(|_| !fields_of(cause).is_empty())
        .map_or(rest, |(name, _)| name);
    format!(": `{}`", name.replace(char::is_control, " "))
}
