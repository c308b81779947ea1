//! The `elements` commands.

use anyhow::{Result, bail};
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
            match find(&elements, element.trim())? {
                Some(found) => list::get(globals, &elements.field_names(), &found),
                None => bail!(
                    "there is no element {element:?}{}",
                    suggestion(&elements, element.trim())?
                ),
            }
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

/// Names the element whose name is a slip or two away.
fn suggestion(elements: &ElementCollection, wanted: &str) -> Result<String> {
    let wanted: String = wanted.to_lowercase().chars().take(40).collect();
    let slips =
        |element: &Element| strsim::damerau_levenshtein(&wanted, &element.name().to_lowercase());
    let nearest = elements.to_vec()?.into_iter().min_by_key(slips);
    let nearest = nearest.filter(|element| slips(element) <= wanted.chars().count().div_ceil(4));
    Ok(nearest.map(|element| format!("; did you mean {}?", element.name())).unwrap_or_default())
}
