//! The `elements` commands.

use anyhow::{Context, Result};
use tablekeep::{Element, ElementCollection, ExportOptions};

use super::{import, list};
use crate::arguments::{ElementCommand, Format, Globals};
use crate::output::print_grid;

const USUAL_FIELDS: [&str; 6] = ["number", "symbol", "name", "atomic_mass", "phase", "category"];

pub fn run(globals: &Globals, command: ElementCommand) -> Result<()> {
    let open = || globals.open_to_read().map(|database| ElementCollection::new(&database));
    match command {
        ElementCommand::Get { element } => {
            let elements = open()?;
            let found = find(&elements, element.trim())?;
            list::get(
                globals,
                &elements,
                &found.with_context(|| format!("there is no element {element:?}"))?,
            )
        }
        ElementCommand::List(list) if globals.format == Some(Format::Grid) && !list.count => {
            let elements = open()?;
            let is_narrowed = !list.filters.is_empty() || list.limit.is_some() || list.offset > 0;
            let matches = list::narrowed(&elements, &list)?;
            print_grid(&elements, is_narrowed.then_some(&matches))
        }
        ElementCommand::List(list) => list::list(globals, &open()?, &list, &USUAL_FIELDS),
        ElementCommand::Import(arguments) => {
            import::run(globals, arguments, |database, json, options| {
                ElementCollection::new(database).import(json, options)
            })
        }
        ElementCommand::Export => list::export(globals, &open()?, ExportOptions::new()),
    }
}

fn find(elements: &ElementCollection, wanted: &str) -> tablekeep::Result<Option<Element>> {
    if let Ok(number) = wanted.parse() {
        return elements.find_by_atomic_number(number);
    }
    elements
        .find_by_symbol(wanted)?
        .map_or_else(|| elements.find_by_name(wanted), |found| Ok(Some(found)))
}
