//! `import`, for either collection.

use std::fs::File;
use std::io::{self, Read};

use anyhow::{Context, Result};
use console::style;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::json;
use tablekeep::{
    Database, Error, ImportFormat, ImportOptions, ImportProgress, ImportReport, OnConflict,
    OpenOptions, OpenProblem,
};
use tempfile::TempDir;

use crate::arguments::{Conflict, Globals, Import, InputFormat};
use crate::failure::flags_for;
use crate::output::{escaped, note, print_json, tallied};

pub fn run(
    globals: &Globals,
    arguments: Import,
    import: impl FnOnce(&Database, Box<dyn Read>, ImportOptions<'_>) -> tablekeep::Result<ImportReport>,
) -> Result<()> {
    let (input, size): (Box<dyn Read>, u64) = if arguments.file.as_os_str() == "-" {
        (Box::new(io::stdin().lock()), 0)
    } else {
        let file = File::open(&arguments.file)
            .with_context(|| format!("cannot open {:?}", arguments.file))?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };

    let dry_run = arguments.dry_run;
    let (_scratch, database) =
        if dry_run { open_for_dry_run(globals)? } else { (None, Database::open(&globals.db)?) };
    let report = import(&database, input, options(arguments).on_progress(progress_bar(size)?))?;
    Ok(print_report(globals, &report, dry_run)?)
}

/// A dry run must neither leave an empty database behind nor upgrade one, so those go to a copy.
fn open_for_dry_run(globals: &Globals) -> Result<(Option<TempDir>, Database)> {
    let older = match OpenOptions::new().create(false).upgrade(false).open(&globals.db) {
        Err(Error::Open { problem: OpenProblem::Missing, .. }) => None,
        Err(Error::Open { problem: OpenProblem::NotMigrated, .. }) => Some(globals.open_to_read()?),
        outcome => return Ok((None, outcome?)),
    };
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("dry-run.db");
    older.map(|older| older.backup(&copy)).transpose()?;
    Ok((Some(folder), Database::open(copy)?))
}

/// What only some imports of accounts have is left out of the others.
fn print_report(globals: &Globals, report: &ImportReport, dry_run: bool) -> io::Result<()> {
    let ImportReport { added, updated, skipped, ignored_keys, .. } = report;
    let mut json = json!({
        "added": added, "updated": updated, "skipped": skipped,
        "ignored_keys": ignored_keys, "dry_run": dry_run,
    });
    let ending = if dry_run { " (dry run: nothing was written)" } else { "" };
    let mut lines = vec![format!("{added} added, {updated} updated, {skipped} skipped{ending}")];

    let counts = [
        ("passwords_replaced", "passwords replaced", report.passwords_replaced()),
        ("enabled_again", "accounts enabled again", report.enabled_again()),
        ("without_email", "skipped without an address", report.without_email()),
        (
            "without_second_factor",
            "imported without their second factor",
            report.without_second_factor(),
        ),
        ("unconfirmed", "not confirmed", report.unconfirmed()),
    ];
    for (key, words, count) in counts.into_iter().filter(|&(.., count)| count > 0) {
        json[key] = count.into();
        lines.push(format!("{words}: {count}"));
    }
    let tallies = [
        ("inactive_by_key", "inactive because of", report.inactive_by_key()),
        ("schemes", "accounts by hash", report.schemes()),
    ];
    for (key, words, tally) in tallies {
        if tally.keys().any(|name| name != "bcrypt") {
            json[key] = json!(tally);
            lines.push(format!("{words}: {}", tallied(&tally)));
        }
    }
    if !ignored_keys.is_empty() {
        lines.push(format!("ignored keys: {}", escaped(&ignored_keys.join(", "))));
    }
    let to_review = report.keys_to_review();
    if !to_review.is_empty() {
        let label = style("review:").yellow().bold().for_stderr();
        lines.push(format!(
            "\n{label} these ignored keys behave like a status, and may have kept people out"
        ));
    }
    for (key, review) in to_review {
        let (accounts, option) = (review.accounts, flags_for(&review.hint).unwrap_or_default());
        lines.push(
            escaped(&format!("  {key} sets {accounts} apart; to act on it: {option}")).to_string(),
        );
        json["keys_to_review"][key] = json!({"accounts": accounts, "option": option});
    }
    if globals.wants_json() {
        return print_json(&json);
    }
    note(lines.join("\n"));
    Ok(())
}

fn options<'a>(arguments: Import) -> ImportOptions<'a> {
    let options = ImportOptions::new()
        .at(arguments.at.unwrap_or_default())
        .strict(arguments.strict)
        .largest_record(usize::from(arguments.largest_record) << 20)
        .dry_run(arguments.dry_run)
        .on_conflict(match arguments.on_conflict {
            Conflict::Fail => OnConflict::Fail,
            Conflict::Skip => OnConflict::Skip,
            Conflict::Update => OnConflict::Update,
        });
    let options = arguments
        .map
        .into_iter()
        .fold(options, |options, (field, source)| options.map(field, source));
    let options = arguments
        .map_inverted
        .into_iter()
        .fold(options, |options, (field, source)| options.map_inverted(field, source));
    let format = arguments.input_format.map(|format| match format {
        InputFormat::Json => ImportFormat::Json,
        InputFormat::Jsonl => ImportFormat::JsonLines,
        InputFormat::Csv => ImportFormat::Csv,
        InputFormat::Tsv => ImportFormat::Tsv,
    });
    let options = format.into_iter().fold(options, ImportOptions::format);
    let options = arguments.identify_by.into_iter().fold(options, ImportOptions::identify_by);
    let options = arguments.encoding.into_iter().fold(options, ImportOptions::encoding);
    let options = arguments.decimal_comma.into_iter().fold(options, ImportOptions::decimal_comma);
    let options = arguments
        .list_separator
        .into_iter()
        .fold(options, |options, (field, sign)| options.list_separator(field, sign));
    arguments.ignore.into_iter().fold(options, ImportOptions::ignore)
}

/// Draws only on a terminal, and clears itself when the callback is dropped.
fn progress_bar(size: u64) -> Result<impl FnMut(ImportProgress)> {
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
    let measured = ProgressStyle::with_template("{prefix} [{wide_bar}] {percent:>3}% {msg}")?
        .progress_chars("=> ");
    let open_ended = ProgressStyle::with_template("{prefix} {spinner} {msg}")?;
    Ok(move |progress| {
        let (stage, records, done, total) = match progress {
            ImportProgress::Reading { records, bytes, .. } => ("reading", records, bytes, size),
            ImportProgress::Writing { records, total, .. } => ("writing", records, records, total),
            _ => return,
        };
        // A pipe has no size, and a small file is read in one go, long before it has been hashed.
        bar.set_style(if done < total || stage == "writing" {
            measured.clone()
        } else {
            open_ended.clone()
        });
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        bar.set_prefix(stage);
        bar.set_message(format!("{records} records"));
    })
}
