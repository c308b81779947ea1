//! The periodic table in its usual shape.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use console::{Alignment, measure_text_width, pad_str, style};
use tablekeep::ElementCollection;

use super::{escaped, note, print_line};

/// The long form of the table has 32 columns. Positions beyond are not drawn.
const FARTHEST: i64 = 32;

/// Matches are bracketed as well as coloured, so that they also show in a pipe or with `NO_COLOR`.
pub fn print_grid(elements: &ElementCollection, matches: Option<&ElementCollection>) -> Result<()> {
    let numbers = |view: &ElementCollection| -> Result<HashSet<i64>> {
        view.iter().map(|found| Ok(found?.number())).collect()
    };
    let matches = matches.map(numbers).transpose()?;

    let mut cells = BTreeMap::new();
    for element in elements {
        let element = element?;
        let symbol = escaped(element.symbol());
        let cell = match matches.as_ref().map(|matches| matches.contains(&element.number())) {
            Some(true) => style(format!("[{symbol}]")).green().bold(),
            Some(false) => style(format!(" {symbol} ")).dim(),
            None => style(format!(" {symbol} ")),
        };
        let place = element.ypos().zip(element.xpos());
        if let Some(place) = place.filter(|&(y, x)| y.min(x) >= 1 && y.max(x) <= FARTHEST) {
            cells.entry(place).or_insert(cell.to_string());
        }
    }

    let (rows, columns) =
        cells.keys().fold((0, 0), |(rows, columns), &(y, x)| (y.max(rows), x.max(columns)));
    let cell = |y: i64, x: i64| cells.get(&(y, x)).map_or("", String::as_str);
    let width = |x: i64| (1..=rows).map(|y| measure_text_width(cell(y, x))).fold(4, usize::max);
    for y in 1..=rows {
        let line: String =
            (1..=columns).map(|x| pad_str(cell(y, x), width(x), Alignment::Left, None)).collect();
        print_line(line.trim_end())?;
    }

    let total = elements.len()?;
    if let Some(matches) = matches {
        note(format!("\n{} of {total} elements match.", matches.len()));
    }
    if cells.len() < total {
        note(format!("{} have no place of their own in xpos and ypos.", total - cells.len()));
    }
    Ok(())
}
