//! Finding the row that holds a record's unique value.

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, params_from_iter};

use crate::database::{PooledConnection, cell_at};
use crate::error::Result;
use crate::query::sql::Sql;
use crate::record::types::{SqlValue, owned};
use crate::record::{KEY, Table, UniqueKey};

/// Whether the key applies to a record with this value for each column. Any connection will do.
pub(crate) fn covers<'v>(
    connection: &Connection,
    table: &'static Table,
    key: &UniqueKey,
    row: impl Iterator<Item = ValueRef<'v>>,
) -> Result<bool> {
    let Some(condition) = &key.condition else { return Ok(true) };
    let mut select = connection.prepare_cached(&Sql::meets(table, condition).text)?;
    Ok(select.exists(params_from_iter(row.map(ToSqlOutput::Borrowed)))?)
}

/// The first row that would keep such a record from being added.
pub(super) fn holder(
    connection: &PooledConnection,
    table: &'static Table,
    keys: &[UniqueKey],
    row: &[SqlValue],
) -> Result<Option<SqlValue>> {
    for key in keys {
        if covers(connection, table, key, row.iter().map(Into::into))? {
            let sought: Vec<_> =
                key.parts.iter().map(|part| (&row[part.position]).into()).collect();
            if let Some(found) =
                Sql::key_by_unique(table, key).prepare(connection, &sought)?.raw_query().next()?
            {
                return Ok(Some(owned(cell_at(found, KEY))));
            }
        }
    }
    Ok(None)
}
