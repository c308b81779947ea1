//! The `tablekeep` command: a thin client of the library's public API.

mod arguments;
mod commands;
mod failure;
mod output;
mod prompt;

use std::process::ExitCode;

fn main() -> ExitCode {
    output::respect_no_color();
    commands::run(arguments::parse())
        .map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}
