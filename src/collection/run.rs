//! Running the statements that `query::sql` has written.

use std::sync::Arc;

use rusqlite::CachedStatement;
use rusqlite::types::ValueRef;

use crate::database::{PooledConnection, bind, cell_at};
use crate::error::{Error, Result};
use crate::query::file::{File, Hits, TableIndexes};
use crate::query::sql::{Parameter, Sql};
use crate::query::{OtherView, SearchText, Term};
use crate::record::Table;
use crate::record::types::{SqlValue, owned};
use crate::{catalog, search};

impl File for PooledConnection {
    fn indexes_of(&self, table: &'static Table) -> Result<Arc<TableIndexes>> {
        // A statement may name an index, which another process must not drop before it runs.
        self.pin_schema()?;
        self.remembered_of(table, || catalog::usable_indexes(self, table).map(Arc::new))
    }

    fn hits(&self, table: &'static Table, texts: &[SearchText]) -> Result<Hits> {
        self.pin_schema()?;
        search::hits(self, table, texts)
    }

    fn value_of(&self, table: &'static Table, term: &Term, row: &[SqlValue]) -> Result<SqlValue> {
        // The page is then read from the same state of the file.
        self.pin_schema()?;
        let mut statement = Sql::about(table, self).value_of(term, row)?.prepare(self, &[])?;
        Ok(statement.raw_query().next()?.map_or(SqlValue::Null, |row| owned(cell_at(row, 0))))
    }
}

impl Sql<'_> {
    /// Prepares the statement and binds `leading`, then its own values.
    pub(crate) fn prepare<'c>(
        &self,
        connection: &'c PooledConnection,
        leading: &[ValueRef<'_>],
    ) -> Result<CachedStatement<'c>> {
        self.others.iter().try_for_each(|view| verify(connection, view))?;
        let mut statement = if !self.parameters.is_empty() && plans_by_values(connection)? {
            connection.prepare_cached(&self.with_plain_values())
        } else {
            connection.prepare_cached(&self.text)
        }?;
        bind(&mut statement, leading.iter().copied())?;
        for (parameter, number) in self.parameters.iter().zip(leading.len() + 1..) {
            match parameter {
                Parameter::One(value) => statement.raw_bind_parameter(number, value)?,
                Parameter::Many(values) => statement.raw_bind_parameter(number, values)?,
            }
        }
        Ok(statement)
    }

    /// Runs the statement and visits its rows.
    pub(crate) fn for_each_row(
        &self,
        connection: &PooledConnection,
        mut visit: impl FnMut(&rusqlite::Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.prepare(connection, &[])?;
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }
}

/// Fails unless the view's table is in this database, and fits its declaration.
fn verify(connection: &PooledConnection, view: &OtherView) -> Result<()> {
    if view.database != connection.shared.identity() {
        return Err(Error::invalid_query("the two views are of different databases"));
    }
    connection.remembered_of(view.table, || catalog::verify(connection, view.table)).map(drop)
}

/// Whether the file has a partial index or samples of its values, which only seen values can use.
/// Those of `unique_where` do not count, since seeing values slows every statement down.
fn plans_by_values(connection: &PooledConnection) -> Result<bool> {
    let sql = "SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_stat4'
               OR type = 'index' AND sql LIKE '%)%where%' AND sql NOT LIKE 'CREATE UNIQUE INDEX `%'";
    connection.remembered::<Parameter, _>(|| Ok(connection.prepare(sql)?.exists([])?))
}
