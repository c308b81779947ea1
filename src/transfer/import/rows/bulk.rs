//! Makes a large load quick, inside its transaction and without giving up a constraint.

use crate::catalog;
use crate::database::{PooledConnection, quoted};
use crate::error::Result;
use crate::record::KEY;
use crate::transfer::import::destination::Destination;
use crate::transfer::import::hooks::WritePlan;

/// Below this many records, none of this pays.
const LARGE: u64 = 10_000;

const HOST_TRIGGERS: &str = "
    SELECT 1 FROM (SELECT * FROM sqlite_schema UNION ALL SELECT * FROM sqlite_temp_schema)
    WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE AND name NOT GLOB 'tablekeep_*'";

/// Runs `load`, which writes `count` records, and tells it whether it may insert in batches: if the
/// table is empty, and has no trigger of the program.
///
/// Into an empty table it writes them first and builds the indexes afterwards, since one sort is
/// far cheaper than as many inserts at random places. It also leaves out CHECKs that are proven.
pub(super) fn speed_up<T>(
    connection: &PooledConnection,
    destination: &Destination,
    plan: &WritePlan,
    count: u64,
    is_empty: bool,
    load: impl FnOnce(bool) -> Result<T>,
) -> Result<T> {
    if count < LARGE {
        return load(false);
    }
    let cache_size: i64 = connection.pragma_query_value(None, "cache_size", |row| row.get(0))?;
    let _restore = connection.on_exit(format!(
        "PRAGMA cache_size = {cache_size}; PRAGMA threads = 0; PRAGMA ignore_check_constraints = OFF"
    ));
    // SQLite refuses to drop an index while the caller is part-way through a query of its own.
    let is_undisturbed = !connection.is_busy()
        && !connection.prepare(HOST_TRIGGERS)?.exists([destination.table.name])?;
    if is_undisturbed && has_only(connection, destination, plan.proven_checks)? {
        connection.execute_batch("PRAGMA ignore_check_constraints = ON")?;
    }
    if !is_empty || !is_undisturbed {
        connection.execute_batch("PRAGMA cache_size = -40960")?;
        return load(false);
    }

    connection.execute_batch("PRAGMA cache_size = -8192")?;
    let mut names = deferrable_indexes(connection, destination)?;
    names.extend(plan.idle_triggers.iter().copied().map(String::from));
    let mut creates = Vec::new();
    let mut stored = connection
        .prepare("SELECT type, sql FROM sqlite_schema WHERE name = ? AND sql IS NOT NULL")?;
    for name in names {
        let found = stored
            .query_map([&name], |row| row.try_into())?
            .collect::<Result<Vec<(String, String)>, _>>()?;
        for (kind, create) in found {
            connection.execute_batch(&format!("DROP {kind} {}", quoted(&name)))?;
            creates.push(create);
        }
    }
    let loaded = load(true)?;
    // The cache's size is also that of each run in a sort, which is quickest within the CPU's cache.
    connection.execute_batch("PRAGMA cache_size = -1024; PRAGMA threads = 2")?;
    creates.iter().try_for_each(|create| connection.execute_batch(create))?;
    Ok(loaded)
}

/// Whether the table has these CHECKs and no others.
fn has_only(
    connection: &PooledConnection,
    destination: &Destination,
    checks: &[&str],
) -> Result<bool> {
    let sql = catalog::definition(connection, destination.table.name)?;
    let count = catalog::words(&sql).filter(|word| word.eq_ignore_ascii_case("check")).count();
    Ok(count > 0 && count == checks.len() && checks.iter().all(|name| sql.contains(name)))
}

/// The indexes that neither a foreign key nor the search for conflicts needs during the load.
fn deferrable_indexes(
    connection: &PooledConnection,
    destination: &Destination,
) -> Result<Vec<String>> {
    let table = destination.table;
    let keys = catalog::foreign_keys(connection, table.name)?;
    let incoming = keys.iter().filter(|key| key.parent.eq_ignore_ascii_case(table.name));
    let mut referred_to =
        incoming.flat_map(|key| &key.columns).map(|(_, to)| table.column_named(to));
    if destination.quirks.refers_to_itself || referred_to.any(|position| position != Some(KEY)) {
        return Ok(Vec::new());
    }
    let indexes = catalog::indexes(connection, table)?.into_iter();
    Ok(indexes
        .filter(|index| !index.is_unique || index.plain_parts().is_some())
        .map(|index| index.name)
        .collect())
}
