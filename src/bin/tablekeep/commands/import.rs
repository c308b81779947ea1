//! `import`, for either collection.

use std::fs::File;
use std::io::{self, Read};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tablekeep::{Database, ImportOptions, ImportProgress, ImportReport, OnConflict};

use crate::arguments::{Conflict, Globals, Import};
use crate::output::{escaped, note, print_json};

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

    // A dry run must not leave even an empty database behind.
    let dry_run = arguments.dry_run;
    let scratch = (dry_run && !globals.db.exists()).then(tempfile::tempdir).transpose()?;
    let database = match &scratch {
        Some(folder) => Database::open(folder.path().join("dry-run.db"))?,
        None if dry_run => globals.open_to_write()?,
        None => Database::open(&globals.db)?,
    };

    let report = import(&database, input, options(arguments).on_progress(progress_bar(size)?))?;
    let ImportReport { added, updated, skipped, ignored_keys, .. } = report;
    if globals.wants_json() {
        return Ok(print_json(&serde_json::json!({
            "added": added, "updated": updated, "skipped": skipped,
            "ignored_keys": ignored_keys, "dry_run": dry_run,
        }))?);
    }
    let ending = if dry_run { " (dry run: nothing was written)" } else { "" };
    note(format!("{added} added, {updated} updated, {skipped} skipped{ending}"));
    if !ignored_keys.is_empty() {
        note(format!("ignored keys: {}", escaped(&ignored_keys.join(", "))));
    }
    Ok(())
}

fn options<'a>(arguments: Import) -> ImportOptions<'a> {
    let options = ImportOptions::new()
        .at(arguments.at.unwrap_or_default())
        .strict(arguments.strict)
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
