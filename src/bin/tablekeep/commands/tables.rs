//! `tables`.

use anyhow::Result;
use serde_json::{Value, json};
use tablekeep::{FieldInfo, TableInfo};

use crate::arguments::{Format, Globals};
use crate::output::{print_json, print_table};

const COLUMNS: [&str; 4] = ["name", "version", "rows", "fields"];

pub fn list(globals: &Globals) -> Result<()> {
    let tables = globals.open_to_read()?.tables()?;
    let rows = |field: fn(&FieldInfo) -> Value| tables.iter().map(move |table| row(table, field));
    match globals.format {
        Some(Format::Json) => Ok(print_json(&rows(as_object).collect::<Vec<_>>())?),
        Some(Format::Jsonl) => Ok(rows(as_object).try_for_each(|row| print_json(&row))?),
        _ => print_table(&COLUMNS, rows(as_text).map(Ok)),
    }
}

fn row(table: &TableInfo, field: fn(&FieldInfo) -> Value) -> Value {
    let fields: Vec<_> = table.fields.iter().map(field).collect();
    json!({ "name": table.name, "version": table.version, "rows": table.rows, "fields": fields })
}

fn as_object(field: &FieldInfo) -> Value {
    json!({ "name": field.name, "type": field.type_name, "optional": field.is_optional })
}

fn as_text(field: &FieldInfo) -> Value {
    let mark = if field.is_optional { "?" } else { "" };
    format!("{}{mark} {}", field.name, field.type_name).trim_end().into()
}
