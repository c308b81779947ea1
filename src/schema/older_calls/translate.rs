//! Turns the older calls into the one step that a file needs.

use rusqlite::Connection;

use super::columns::{Destination, destination};
use super::conversions;
use crate::catalog::{Recorded, StoredColumn};
use crate::error::Result;
use crate::record::KEY;
use crate::schema::design::Design;
use crate::schema::obstacles::is_all_null;
use crate::schema::steps::change::{Change, NumberedStep};

pub(crate) fn validate(design: &Design) -> Result<()> {
    let Design { table, older_calls, .. } = design;
    let fault = if older_calls.is_empty() {
        return Ok(());
    } else if !design.steps.is_empty() {
        "`renamed`, `dropped` and `converted` cannot stand beside steps; write each of them as a step"
    } else if design.version == 0 {
        "`renamed`, `dropped` and `converted` need a version; add `.version(2)`"
    } else if !older_calls.converters[KEY].is_empty() {
        return Err(design.refuse_converted_key());
    } else {
        return Ok(());
    };
    Err(table.misdeclared(fault))
}

pub(crate) fn as_step(
    connection: &Connection,
    design: &Design,
    recorded: &Recorded,
    stored: &[StoredColumn],
) -> Result<NumberedStep> {
    let table = design.table;
    let (mut first, mut last) = (Vec::new(), Vec::new());
    let mut origins: Vec<Vec<&StoredColumn>> = vec![Vec::new(); table.columns.len()];
    for column in stored {
        let own_field = table.column_named(&column.name).map(Destination::Field);
        match destination(design, recorded, &column.name)?.or(own_field) {
            Some(Destination::Field(position)) => origins[position].push(column),
            Some(Destination::Dropped) => first.push(Change::Drop(column.name.clone())),
            None => {}
        }
    }
    for (position, (field, mut origins)) in table.columns.iter().zip(origins).enumerate() {
        origins.sort_by_key(|column| !column.name.eq_ignore_ascii_case(field.name));
        let origin =
            match origins[..] {
                [] => continue,
                [only] => only,
                // The second release took a renamed field for a new one, and added an empty column.
                [added, former]
                    if table.column_named(&added.name) == Some(position)
                        && table.column_named(&former.name).is_none()
                        && is_all_null(connection, table, &added.name)? =>
                {
                    first.push(Change::Drop(added.name.clone()));
                    former
                }
                [one, other, ..] => {
                    return Err(table.misdeclared(format!(
                    "the columns `{}` and `{}` would become one field; say which may go, with {}",
                    one.name, other.name, design.advice(".drop(…).rename(…, …)", ".dropped(…)")
                )));
                }
            };
        // The lines hold all at once, so each column first steps aside, to a name that none can have.
        let aside = format!("\0{position}");
        first.push(Change::Rename { from: origin.name.clone(), to: aside.clone() });
        last.push(Change::Rename { from: aside, to: field.name.into() });
        let converter =
            conversions::due(connection, design, position, origin, recorded.field(&origin.name))?;
        last.extend(converter.map(|converter| Change::Convert(field.name.into(), converter)));
    }
    Ok(NumberedStep { version: design.version, changes: [first, last].concat() })
}
