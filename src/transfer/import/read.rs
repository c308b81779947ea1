//! The first half of an import, which holds no lock. It joins the stages from bytes to records.

use std::cell::Cell;
use std::io::Read;

use super::complete::Completer;
use super::destination::Destination;
use super::entries::{self, Entry, Found};
use super::field_map::FieldMap;
use super::fields::FieldReader;
use super::hooks::ReadHooks;
use super::options::ImportOptions;
use super::problems::Problems;
use super::record::{OwnedRecord, RecordSpool, Records};
use super::report::{ImportProgress, ImportReport, PROGRESS_STEP, Progress};
use super::text::{self, Inspected};
use crate::error::{ImportError, ImportHint, Result};

/// The report has what is known so far: the ignored keys, and how many records were skipped.
pub(super) fn read(
    input: impl Read,
    destination: &Destination,
    options: &ImportOptions<'_>,
    hooks: &mut dyn ReadHooks,
    problems: &mut Problems,
    progress: &mut Progress<'_>,
) -> Result<(Records, ImportReport)> {
    let Destination { table, presets, .. } = destination;
    let field_map =
        FieldMap::new(table, options, destination.required(), presets.clone(), hooks.dialect())?;
    let mut reader = FieldReader::new(&field_map);
    let mut completer = Completer::new(&field_map, options.strict);
    let (mut batch, mut spool) = (Vec::new(), RecordSpool::default());
    let (mut report, batch_size) = (ImportReport::default(), hooks.batch_size());

    let bytes = Cell::new(0);
    let input = Inspected(input, |chunk: &[u8]| bytes.update(|sum| sum + chunk.len() as u64));
    let mut flush =
        |hooks: &dyn ReadHooks, batch: &mut Vec<OwnedRecord>, is_last: bool| -> Result<()> {
            hooks.prepare(batch)?;
            batch.drain(..).try_for_each(|record| spool.push(&record))?;
            // Batches are for slow work, where each deserves a report.
            if is_last || batch_size.is_some() || spool.count % PROGRESS_STEP == 0 {
                progress
                    .report(ImportProgress::Reading { records: spool.count, bytes: bytes.get() });
            }
            Ok(())
        };

    let text = text::as_utf8(input, options.encoding.as_deref())?;
    let entry_count = entries::read(text, &field_map, options, &mut |found| {
        let entry = match found {
            Found::Entry(entry) => entry,
            Found::Faulty(problem) => return problems.note(problem),
            Found::OtherKey { key, line } => {
                return Ok(completer.ignore(key).map_err(|problem| problem.on_line(line))?);
            }
        };
        let record = reader.read(&entry).and_then(|mut fields| {
            hooks.adapt(&mut fields, &field_map)?;
            completer.complete(fields, &entry)
        });
        match record {
            Ok(Some(record)) => batch.push(record),
            Ok(None) => report.skipped += 1,
            Err(problem) => problems.note(in_entry(problem, entry))?,
        }
        if batch.len() < batch_size.unwrap_or(1) { Ok(()) } else { flush(hooks, &mut batch, false) }
    })?;

    if entry_count > 0 {
        reader.require_mapped_keys()?;
    }
    hooks.conclude(&reader.seen).into_iter().try_for_each(|problem| problems.note(problem))?;
    flush(hooks, &mut batch, true)?;
    report.ignored_keys = completer.ignored_keys.into_iter().collect();
    report.unsplit_lists = reader.unsplit_lists;
    Ok((spool.finish()?, report))
}

fn in_entry(problem: ImportError, entry: Entry<'_>) -> ImportError {
    let problem = entry.place.locate(problem);
    match entry.better_pointer {
        Some(pointer) => problem.with_hint(ImportHint::At(pointer)),
        None => problem,
    }
}
