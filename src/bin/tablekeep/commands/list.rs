//! `get`, `list` and `export`, for either collection.

use std::io::{self, IsTerminal};

use anyhow::{Result, bail};
use serde::Serialize;
use serde_json::Value;
use tablekeep::{Collection, ExportFormat, ExportOptions, Filter, Order, Record, Test};

use crate::arguments::{Format, Globals, List};
use crate::failure::Usage;
use crate::output::{Escaping, print_details, print_json, print_line, print_table};

pub fn get(globals: &Globals, fields: &[&str], record: &impl Serialize) -> Result<()> {
    if globals.wants_json() {
        return Ok(print_json(record)?);
    }
    Ok(print_details(fields, &serde_json::to_value(record)?)?)
}

/// For rows that come from no collection.
pub fn rows(globals: &Globals, fields: &[&str], rows: Vec<Value>) -> Result<()> {
    match globals.format {
        Some(Format::Json) => Ok(print_json(&rows)?),
        Some(Format::Jsonl) => Ok(rows.iter().try_for_each(print_json)?),
        _ => print_table(fields, rows.into_iter().map(Ok)),
    }
}

pub fn list<R: Record + Serialize>(
    globals: &Globals,
    all: &Collection<R>,
    list: &List,
    usual_fields: &[&str],
) -> Result<()> {
    let view = narrowed(all, list)?;
    let chosen: Vec<&str> = list.fields.iter().map(|field| field.trim()).collect();
    // The library's error for a field that it does not know lists the others.
    chosen.iter().try_for_each(|field| Filter::<R>::by_name(field, Test::IsNull).map(drop))?;

    if list.count {
        return Ok(print_line(view.len()?)?);
    }
    if !matches!(globals.format, None | Some(Format::Table)) {
        let options = ExportOptions::new();
        return export(
            globals,
            &view,
            if chosen.is_empty() { options } else { options.fields(chosen) },
        );
    }
    let fields = if chosen.is_empty() { with_queried_fields(usual_fields, list) } else { chosen };
    print_table(&fields, view.iter().map(|record| Ok(serde_json::to_value(record?)?)))
}

pub fn export<R: Record>(
    globals: &Globals,
    view: &Collection<R>,
    options: ExportOptions,
) -> Result<()> {
    let format = match globals.format {
        None | Some(Format::Json) => ExportFormat::Json,
        Some(Format::Jsonl) => ExportFormat::JsonLines,
        Some(Format::Csv) => ExportFormat::Csv,
        Some(Format::Tsv) => ExportFormat::Tsv,
        Some(Format::Table | Format::Grid) => {
            bail!(Usage("`export` writes json or jsonl, or csv or tsv; `list` prints tables"))
        }
    };
    if io::stdout().is_terminal() && matches!(format, ExportFormat::Csv | ExportFormat::Tsv) {
        view.export(Escaping::default(), options.format(format))?;
    } else {
        view.export(io::stdout().lock(), options.format(format))?;
    }
    Ok(())
}

pub fn narrowed<R: Record>(all: &Collection<R>, list: &List) -> Result<Collection<R>> {
    let mut view = all.clone();
    for text in &list.filters {
        let filter: Filter<R> = text.parse()?;
        view = view.filter(|_| filter);
    }
    for text in &list.order_by {
        let order: Order<R> = text.parse()?;
        view = view.order_by(|_| order);
    }
    Ok(list.limit.map_or_else(|| view.clone(), |limit| view.limit(limit)).offset(list.offset))
}

/// Whoever filters or sorts on a field wants to see it.
fn with_queried_fields<'a>(usual: &[&'a str], list: &'a List) -> Vec<&'a str> {
    let mut fields = usual.to_vec();
    for text in list.filters.iter().chain(&list.order_by) {
        let field = text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next();
        fields.extend(field.filter(|field| !fields.contains(field)));
    }
    fields
}
