//! Keeps a spreadsheet from running text as a formula, in a way that an import can undo.
//!
//! An apostrophe goes before such text, and so also before text that would be mistaken for such.
//! An apostrophe alone is empty text, where an empty cell is null.

fn needs_escape(text: &str) -> bool {
    let rest = text.trim_start_matches('\'');
    rest.is_empty()
        || rest.starts_with(['\t', '\r', '\n'])
        || rest.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

pub(super) fn escape_formula(text: &str) -> String {
    if needs_escape(text) { format!("'{text}") } else { text.into() }
}

pub(super) fn unescape_formula(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_escape(text)).unwrap_or(cell)
}
