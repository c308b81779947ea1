//! Turns an error into a message, a next step and an exit status.

use std::process::ExitCode;
use std::{fmt, io};

use console::style;
use tablekeep::{EmailProblem, Error, ImportHint, OpenProblem};

use crate::output::{escaped, note};

/// Wrong usage that the argument parser cannot see.
#[derive(Debug)]
pub struct Usage(pub &'static str);

impl fmt::Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0)
    }
}

impl std::error::Error for Usage {}

pub fn report(error: &anyhow::Error) -> ExitCode {
    let mut system_errors = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    // The reader, such as `head`, has all that it wants.
    if system_errors.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }

    // SQLite's message has a source of its own that only repeats it as a code.
    let last = error.chain().position(|cause| cause.is::<tablekeep::rusqlite::Error>());
    let causes: Vec<_> =
        error.chain().take(last.map_or(usize::MAX, |at| at + 1)).map(ToString::to_string).collect();
    note(format!("{} {}", style("error:").red().bold().for_stderr(), escaped(&causes.join(": "))));

    let ours = error.downcast_ref::<Error>();
    if let Some(step) = ours.and_then(next_step) {
        note(format!("{} {}", style("try:").bold().for_stderr(), escaped(&step)));
    }
    let is_bad_query = matches!(
        ours,
        Some(Error::UnknownField { .. } | Error::InvalidValue { .. } | Error::InvalidQuery { .. })
    );
    ExitCode::from(if is_bad_query || error.is::<Usage>() { 2 } else { 1 })
}

fn next_step(error: &Error) -> Option<String> {
    Some(match error {
        Error::Open { problem: OpenProblem::Missing | OpenProblem::NotMigrated, .. } => {
            "tablekeep init, or --db with another path".into()
        }
        Error::InvalidEmail { problem: EmailProblem::NeedsStandardPolicy, .. } => {
            "--email-policy standard".into()
        }
        Error::Import(refusal) => match refusal.hint()? {
            ImportHint::At(pointer) => format!("--at {}", shell_word(pointer)),
            ImportHint::Ignore(key) => format!("--ignore {}", shell_word(key)),
            ImportHint::Map(field) => format!("--map {field}=SOURCE"),
            ImportHint::HashPlaintext => "--hash-plaintext".into(),
            ImportHint::OnConflict => "--on-conflict skip, or --on-conflict update".into(),
            _ => return None,
        },
        _ => return None,
    })
}

/// Quotes a word, if need be, so that it is safe to paste into a POSIX shell.
pub fn shell_word(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
