//! Turns an error into a message, a next step and an exit status.

use std::process::ExitCode;
use std::{fmt, io};

use console::style;
use tablekeep::{EmailProblem, Error, ImportError, ImportHint, OpenProblem};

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

    let ours = error.downcast_ref::<Error>();
    match ours {
        Some(Error::Import(refusal)) => report_problems(&refusal.by_cause()),
        _ => explain(&in_our_words(error), ours.and_then(next_step)),
    }
    let is_bad_query = matches!(
        ours,
        Some(Error::UnknownField { .. } | Error::InvalidValue { .. } | Error::InvalidQuery { .. })
    );
    ExitCode::from(if is_bad_query || error.is::<Usage>() { 2 } else { 1 })
}

fn explain(message: &str, step: Option<String>) {
    note(format!("{} {}", style("error:").red().bold().for_stderr(), escaped(message)));
    if let Some(step) = step {
        note(format!("{} {}", style("try:").bold().for_stderr(), escaped(&step)));
    }
}

/// Names the command's flags where the library names its Rust items.
fn in_our_words(error: &anyhow::Error) -> String {
    // SQLite's message has a source of its own that only repeats it as a code.
    let last = error.chain().position(|cause| cause.is::<tablekeep::rusqlite::Error>());
    let causes: Vec<_> =
        error.chain().take(last.map_or(usize::MAX, |at| at + 1)).map(ToString::to_string).collect();
    causes.join(": ").replace("`EmailPolicy::Standard`", "--policy recommended")
}

/// The first problem of each cause in full, and the records of the others.
fn report_problems(groups: &[Vec<ImportError>]) {
    for group in groups {
        let [first, others @ ..] = &group[..] else { continue };
        explain(&first.to_string(), first.hint().and_then(flags_for));
        if !others.is_empty() {
            let records: Vec<_> =
                others.iter().filter_map(ImportError::record).map(|at| at.to_string()).collect();
            note(format!("{} more like it, in records {}", others.len(), records.join(", ")));
        }
    }
    match groups.iter().map(Vec::len).sum() {
        ..=1 => {}
        ImportError::MOST_PROBLEMS => {
            note(format!("Stopped at {} problems.", ImportError::MOST_PROBLEMS))
        }
        count => note(format!("{count} problems in all.")),
    }
}

fn next_step(error: &Error) -> Option<String> {
    let step = match error {
        Error::Open { problem: OpenProblem::Missing | OpenProblem::NotMigrated, .. } => {
            "tablekeep init, or --db with another path"
        }
        Error::InvalidEmail { problem: EmailProblem::NeedsStandardPolicy, .. } => {
            "--email-policy standard"
        }
        Error::UnreadableRow { table: "tablekeep_policy", .. } => {
            "publish the policy again, or name one with --policy"
        }
        _ => return None,
    };
    Some(step.into())
}

pub fn flags_for(hint: &ImportHint) -> Option<String> {
    Some(match hint {
        ImportHint::At(pointer) => format!("--at {}", shell_word(pointer)),
        ImportHint::Ignore(key) => format!("--ignore {}", shell_word(key)),
        ImportHint::Map("password_hash") => {
            "--map password_hash=SOURCE, or --allow-no-password".into()
        }
        ImportHint::Map("email") => "--map email=SOURCE, or --skip-without-email".into(),
        ImportHint::Map(field) => format!("--map {field}=SOURCE"),
        ImportHint::HashPlaintext => "--hash-plaintext".into(),
        ImportHint::OnConflict => "--on-conflict skip, or --on-conflict update".into(),
        ImportHint::Encoding => "--encoding windows-1252, or the file's own".into(),
        ImportHint::DecimalComma => "--decimal-comma, or --decimal-comma=false".into(),
        ImportHint::ListSeparator(field) => format!("--list-separator {field}=,"),
        ImportHint::LargestRecord => "--largest-record MIB".into(),
        ImportHint::IdentifyBy => {
            "--identify-by email if they are two people, or --identify-by id if one".into()
        }
        ImportHint::AllowNoPassword => "--allow-no-password".into(),
        ImportHint::WithoutSecondFactor => "--without-second-factor".into(),
        ImportHint::MapActive { key, inverted } => {
            format!("--map{} active={}", if *inverted { "-inverted" } else { "" }, shell_word(key))
        }
        ImportHint::InactiveIf { key, words } => {
            let flag = |word: &String| {
                let word = if word.is_empty() { String::new() } else { shell_word(word) };
                format!("--inactive-if {}={word}", shell_word(key))
            };
            words.iter().map(flag).collect::<Vec<_>>().join(" ")
        }
        _ => return None,
    })
}

/// Quotes a word, if need be, so that it is safe to paste into a POSIX shell.
pub fn shell_word(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
