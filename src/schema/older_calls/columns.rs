//! Where the older calls send a stored column.
//!
//! The file records the lines of its own version. A column goes where a line sends it only if that
//! is the one line for its name which the file cannot have had.

use crate::catalog::{Recorded, RecordedChange, has_name};
use crate::error::Result;
use crate::schema::design::Design;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Destination {
    /// The field at this position.
    Field(usize),
    Dropped,
}

/// `None` if the column stays as it is.
pub(super) fn destination(
    design: &Design,
    recorded: &Recorded,
    name: &str,
) -> Result<Option<Destination>> {
    let Design { table, older_calls, .. } = design;
    let renamed = older_calls.former_names.iter().enumerate();
    let lines: Vec<Destination> = renamed
        .flat_map(|(position, names)| {
            names.iter().map(move |it| (it, Destination::Field(position)))
        })
        .chain(older_calls.dropped.iter().map(|it| (it, Destination::Dropped)))
        .filter_map(|(former, destination)| {
            former.eq_ignore_ascii_case(name).then_some(destination)
        })
        .collect();
    let may_be_past = |line: &Destination| {
        let mut heirs = recorded.fields.iter().filter(|field| has_name(&field.renamed_from, name));
        match *line {
            Destination::Field(at) => heirs.any(|heir| {
                table.column_named(&heir.name) == Some(at)
                    || has_name(&older_calls.former_names[at], &heir.name)
            }),
            Destination::Dropped => {
                has_name(&recorded.dropped, name)
                    || heirs.any(|heir| has_name(&older_calls.dropped, &heir.name))
            }
        }
    };
    let (past, mut new): (Vec<_>, Vec<_>) = lines.iter().copied().partition(may_be_past);
    new.dedup_by(|one, other| one == other && *one == Destination::Dropped);
    let is_undeclared = recorded.field(name).is_some() && table.column_named(name).is_none();
    match new[..] {
        // Its line from an earlier time serves again.
        [] if is_undeclared && past.iter().all(|line| *line == Destination::Dropped) => {
            return Ok(past.first().copied());
        }
        [] | [_] if past.len() <= recorded.departures(name) => return Ok(new.first().copied()),
        _ => {}
    }
    let step = |line: &Destination| {
        let change = match *line {
            Destination::Field(at) => {
                RecordedChange::Rename { from: name.into(), to: table.columns[at].name.into() }
            }
            Destination::Dropped => RecordedChange::Drop(name.into()),
        };
        format!("`.step(…, |s| s{change})`")
    };
    Err(table.misdeclared(format!(
        "several columns have been called `{name}`, and nothing says which of them the file has; write steps, \
         each with the version that made the change: {}",
        lines.iter().map(step).collect::<Vec<_>>().join(", ")
    )))
}
