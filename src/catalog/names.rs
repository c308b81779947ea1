//! Names as SQLite compares them.

pub(crate) fn has_name(names: &[String], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}
