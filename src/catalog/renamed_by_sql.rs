//! Finds the tables that SQL has renamed, which leaves their records under the old names.

use std::fmt;

use rusqlite::Connection;

use super::indexes::index_prefix;
use super::objects::{definition, rows};
use super::recorded::Recorded;
use super::seeds::seed_trigger;
use super::tables::{HOSTS_TABLES, field_infos};
use crate::database::literal_text;
use crate::error::Result;
use crate::query::sql::search_index_part;

pub(crate) struct RenamedTable {
    /// The name in the record, which no table has.
    pub(crate) from: String,
    /// The table, which has no record.
    pub(crate) to: String,
}

/// What has happened, and the ways out.
impl fmt::Display for RenamedTable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, to } = self;
        write!(
            formatter,
            "SQL seems to have renamed the table `{from}` to `{to}`; declare it under that name, or rename it back. \
             If `{to}` is to be another table, run `DELETE FROM tablekeep_tables WHERE name = {}`",
            literal_text(from)
        )
    }
}

/// A record without a table is usually that of a dropped one. It counts only if another table has
/// no record, has been renamed, and has the recorded fields or something of ours under the old name.
pub(crate) fn renamed_by_sql(
    connection: &Connection,
    records: &[Recorded],
) -> Result<Vec<RenamedTable>> {
    let mut select = connection.prepare_cached(HOSTS_TABLES)?;
    let tables: Vec<String> = select.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
    let is_its = |record: &Recorded, table: &str| record.name.eq_ignore_ascii_case(table);
    let mut renamed = Vec::new();
    for record in records.iter().filter(|record| !tables.iter().any(|table| is_its(record, table)))
    {
        for table in
            tables.iter().filter(|table| !records.iter().any(|record| is_its(record, table)))
        {
            // `ALTER TABLE` writes the new name in double quotes, and `define` writes backticks.
            let sql = definition(connection, table)?;
            let may_be_its =
                sql.contains('`') || record.fields.iter().all(|field| field.is_adopted);
            if sql.starts_with("CREATE TABLE \"")
                && (may_be_its && has_fields(connection, table, record)?
                    || has_parts(connection, table, record)?)
            {
                renamed.push(RenamedTable { from: record.name.clone(), to: table.clone() });
            }
        }
    }
    Ok(renamed)
}

fn has_fields(connection: &Connection, table: &str, record: &Recorded) -> Result<bool> {
    let stored = field_infos(connection, table)?;
    let found = stored.iter().filter(|column| record.field(&column.name).is_some()).count();
    Ok(found > 0 && found == record.fields.len())
}

fn has_parts(
    connection: &Connection,
    table: &str,
    Recorded { name, .. }: &Recorded,
) -> Result<bool> {
    let sql = "SELECT name FROM sqlite_schema WHERE tbl_name = ? AND type <> 'table'";
    let parts: Vec<String> = rows(connection, sql, table, |row| row.get(0))?;
    let triggers = [seed_trigger(name), search_index_part(name, "insert")];
    let prefixes = [true, false].map(|is_unique| index_prefix(name, is_unique));
    Ok(parts
        .iter()
        .any(|part| triggers.contains(part) || prefixes.iter().any(|it| part.starts_with(it))))
}
