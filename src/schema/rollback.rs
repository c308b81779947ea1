//! Whether an older program may use a newer table: only if all that it has declared still holds.

use rusqlite::Connection;

use super::checks::Check;
use super::design::Design;
use super::indexes::Indexes;
use super::obstacles::first_misfit;
use super::unversioned::{has_default, has_reference};
use crate::catalog::{self, Recorded, RecordedField, StoredColumn, has_name};
use crate::error::Result;
use crate::search::SearchIndex;

/// Why it may not. A lost plain index is no reason, since that only makes a query slower.
pub(super) fn obstacle(
    connection: &Connection,
    design: &Design,
    newer: &Recorded,
    stored: &[StoredColumn],
) -> Result<Option<String>> {
    let ours = design.recorded();
    for (position, field) in ours.fields.iter().enumerate() {
        let (name, column) = (&field.name, catalog::find(stored, &design.table.columns[position]));
        let misfit =
            match (change_of_meaning(design, &ours, newer, field), column, newer.field(name)) {
                (Some(change), ..) => change,
                (_, None, _) => "is missing".into(),
                (.., Some(newer)) if !newer.shape.covers(&field.shape) => {
                    format!("is {}", newer.shape)
                }
                (_, Some(column), _)
                    if !has_default(connection, column, &design.defaults[position]) =>
                {
                    "has another default, or none".into()
                }
                _ if !has_reference(connection, design, position)? => {
                    "has another reference, or none".into()
                }
                (.., Some(newer)) if !field.shape.covers(&newer.shape) => {
                    match first_misfit(connection, design.table, position, name)? {
                        None => continue,
                        misfit => return Ok(misfit),
                    }
                }
                _ => continue,
            };
        return Ok(Some(format!("the column `{name}` {misfit}")));
    }
    let indexes = Indexes::compare(connection, design)?;
    if let Some(lost) = indexes.missing().find(|wanted| wanted.index.is_unique) {
        return Ok(Some(format!("it has no `{}`", design.in_words(&lost.index))));
    }
    if let Some(lost) =
        Check::first_missing(&design.checks, &catalog::definition(connection, design.table.name)?)
    {
        return Ok(Some(format!("it has no such check as `{}`", lost.name)));
    }
    let searches_the_same = ours.searched.len() == newer.searched.len()
        && ours.searched.iter().all(|name| has_name(&newer.searched, name));
    if !ours.searched.is_empty()
        && (!searches_the_same || SearchIndex::missing(connection, newer)?.is_some())
    {
        return Ok(Some("it has no search index on just these fields".into()));
    }
    Ok(catalog::mismatch(design.table, stored))
}

/// How a later version has changed what a column of this name means, whatever its type.
fn change_of_meaning(
    design: &Design,
    ours: &Recorded,
    newer: &Recorded,
    field: &RecordedField,
) -> Option<String> {
    let name = &field.name;
    let mut later = newer.steps.iter().flatten().filter(|step| step.version > design.version);
    if let Some(step) = later.find(|step| step.changes.iter().any(|change| change.touches(name))) {
        return Some(format!("has been changed by step {}", step.version));
    }
    if !design.steps.is_empty() && newer.steps.is_some() {
        return None;
    }
    // Without steps, the newer program's extra lines show it.
    let has_moved = |heir: &RecordedField| {
        has_name(&heir.renamed_from, name)
            && !ours.field(&heir.name).is_some_and(|it| has_name(&it.renamed_from, name))
    };
    let column = newer.field(name)?;
    if newer.fields.iter().any(has_moved) || newer.departures(name) > ours.departures(name) {
        Some("has another meaning".into())
    } else {
        (field.rescalings() < column.rescalings()).then(|| "has been converted".into())
    }
}
