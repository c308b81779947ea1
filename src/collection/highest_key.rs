//! The highest integer key that a table has ever had, so that none is given out twice.
//!
//! SQLite keeps it in `sqlite_sequence` for a table with `AUTOINCREMENT`. For a table without, it
//! is put there before we delete.

use rusqlite::Connection;

use crate::error::Result;
use crate::query::sql::{Sql, TableQuirks};
use crate::record::types::Kind;
use crate::record::{KEY, Table};

pub(crate) fn read(connection: &Connection, table: &'static Table) -> Result<i64> {
    let sql = table.highest_key.get_or_init(|| {
        // The shell's `.clone` and most rebuilds set `sqlite_sequence` back.
        let retired = table.retired_keys.map_or("0".into(), |keys| format!("SELECT max(rowid) FROM {keys}"));
        format!(
            "SELECT max(0, coalesce(CAST(({}) AS INTEGER), 0), coalesce(max(seq), 0), coalesce(({retired}), 0))
             FROM sqlite_sequence WHERE name = ? COLLATE NOCASE",
            Sql::last_key(table).text
        )
    });
    Ok(connection.prepare_cached(sql)?.query_row([table.name], |row| row.get(0))?)
}

pub(crate) fn remember(
    connection: &Connection,
    table: &'static Table,
    quirks: TableQuirks,
) -> Result<()> {
    if quirks.notes_last_key || table.columns[KEY].kind != Kind::Integer {
        return Ok(());
    }
    let highest = read(connection, table)?;
    let replace = "REPLACE INTO sqlite_sequence (rowid, name, seq)
                   VALUES ((SELECT rowid FROM sqlite_sequence WHERE name = ?1), ?1, ?2)";
    connection.prepare_cached(replace)?.execute((table.name, highest))?;
    Ok(())
}
