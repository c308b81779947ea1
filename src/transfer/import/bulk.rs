//! Makes a large load quick, inside its transaction and without giving up a constraint.

use crate::collection::query::sql::push_quoted;
use crate::collection::table::{KEY, Table};
use crate::database::Link;
use crate::error::Result;

/// Below this many records, none of this pays.
const LARGE: u64 = 10_000;

/// The table's own indexes, unless a trigger or a foreign key might need them during the load.
const DEFERRABLE_INDEXES: &str = "
    SELECT name, sql FROM sqlite_schema
    WHERE type = 'index' AND tbl_name = ?1 COLLATE NOCASE AND sql IS NOT NULL
    AND NOT EXISTS (
        SELECT 1 FROM (SELECT * FROM sqlite_schema UNION ALL SELECT * FROM sqlite_temp_schema)
        WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE AND name NOT GLOB 'tablekeep_*'
    )
    AND NOT EXISTS (
        SELECT 1 FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS reference
        WHERE child.type = 'table' AND reference.\"table\" = ?1 COLLATE NOCASE
        AND reference.\"to\" <> ?2 COLLATE NOCASE
    )";

/// Runs `load`, which writes `count` records.
///
/// Into an empty table it writes them first and builds the indexes afterwards, since one sort is
/// far cheaper than as many inserts at random places.
pub(super) fn load_with<T>(
    link: &Link,
    table: &Table,
    count: u64,
    is_empty: bool,
    load: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if count < LARGE {
        return load();
    }
    let cache_size: i64 = link.pragma_query_value(None, "cache_size", |row| row.get(0))?;
    let _restore = link.on_exit(format!("PRAGMA cache_size = {cache_size}; PRAGMA threads = 0"));
    // SQLite refuses to drop an index while the caller is part-way through a query of its own.
    if !is_empty || link.is_busy() {
        link.execute_batch("PRAGMA cache_size = -65536")?;
        return load();
    }

    // This also bounds each thread of the sort that builds an index.
    link.execute_batch("PRAGMA cache_size = -16384")?;
    let indexes = link
        .prepare(DEFERRABLE_INDEXES)?
        .query_map([table.name, table.columns[KEY].name], |row| Ok((row.get(0)?, row.get(1)?)))?
        .collect::<rusqlite::Result<Vec<(String, String)>>>()?;
    for (name, _) in &indexes {
        let mut drop = String::from("DROP INDEX ");
        push_quoted(&mut drop, name);
        link.execute_batch(&drop)?;
    }
    let loaded = load()?;
    link.execute_batch("PRAGMA threads = 2")?;
    indexes.iter().try_for_each(|(_, create)| link.execute_batch(create))?;
    Ok(loaded)
}
