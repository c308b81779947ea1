//! What the command prints. Data goes to standard output, and everything else to standard error.

mod details;
mod escaping;
mod grid;
mod table;
mod text;

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;

pub use details::print_details;
pub use escaping::Escaping;
pub use grid::print_grid;
pub use table::print_table;
pub use text::{escaped, tallied};

/// `console` looks at `NO_COLOR` too, but lets `CLICOLOR_FORCE` overrule it.
pub fn respect_no_color() {
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        console::set_colors_enabled(false);
        console::set_colors_enabled_stderr(false);
    }
}

/// Unlike `println!`, this does not panic on a closed pipe.
pub fn print_line(line: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{line}")
}

pub fn print_json(value: &impl Serialize) -> io::Result<()> {
    print_line(text::escaped_json(&serde_json::to_string(value)?))
}

pub fn note(message: impl Display) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{message}");
}

/// `None` if standard output is no terminal, where nothing is shortened or wrapped.
fn terminal_width() -> Option<usize> {
    console::Term::stdout().size_checked().map(|(_, columns)| columns.into())
}
