//! Reading the rows of a side table together with the records that they belong to.

use rusqlite::Row;
use rusqlite::types::ValueRef;

use super::Collection;
use crate::database::{PooledConnection, Source, cell_at};
use crate::error::Result;
use crate::record::{Record, SideTable, decode};

impl<R: Record, S: Source> Collection<R, S> {
    /// Reads, in one statement, the rows that have this value in the column `by` and whose records
    /// are in view. `read` is given each record, the row, and where the row's own columns start.
    pub(crate) fn side_rows_on<T>(
        &self,
        connection: &PooledConnection,
        side_table: &SideTable,
        (by, value): (&str, ValueRef<'_>),
        read: impl Fn(R, &Row<'_>, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = Self::statement(connection)
            .side_rows(&self.query, side_table, by)?
            .prepare(connection, &[value])?;
        let record = |row: &Row<'_>| decode(|position| cell_at(row, position));
        statement
            .raw_query()
            .and_then(|row| read(record(row)?, row, R::table().columns.len()))
            .collect()
    }
}
