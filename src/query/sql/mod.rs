//! The one place that writes a collection's SQL. Names come from a `Table`; values are bound.

mod clauses;
pub(crate) mod comparable;
mod hits;
mod paging;
mod relations;
mod statements;
mod totals;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use rusqlite::CachedStatement;
use rusqlite::types::{ToSqlOutput, ValueRef};

use super::selection::OtherView;
use crate::database::{PooledConnection, quoted};
use crate::error::Result;
use crate::record::Table;
use crate::record::types::SqlValue;

pub(crate) use relations::{Link, Relation};
pub(crate) use totals::Beside;

/// A value that SQLite's planner cannot see. With one that it can, it compiles anew for each run.
const OPAQUE: &str = "+?";

enum Parameter {
    One(SqlValue),
    /// Bound as one array, since a statement takes only 32,766 variables.
    Many(Rc<Vec<SqlValue>>),
}

/// A statement and the values of its last parameters. Any before those are given to `prepare`.
pub(crate) struct Sql {
    table: &'static Table,
    /// What stands before each column's name, in a join.
    qualifier: &'static str,
    /// How many subqueries are open.
    depth: usize,
    pub(crate) text: Cow<'static, str>,
    parameters: Vec<Parameter>,
    /// The further views that it reads.
    others: Vec<Arc<OtherView>>,
    searched: Vec<&'static Table>,
}

impl Sql {
    /// Prepares the statement and binds `leading`, then its own values.
    pub(crate) fn prepare<'c>(
        &self,
        connection: &'c PooledConnection,
        leading: &[ValueRef<'_>],
    ) -> Result<CachedStatement<'c>> {
        self.others.iter().try_for_each(|view| view.verify(connection))?;
        let compiled = if !self.parameters.is_empty() && plans_by_values(connection)? {
            connection.prepare_cached(&self.with_plain_values())
        } else {
            connection.prepare_cached(&self.text)
        };
        if compiled.is_err() {
            self.searched
                .iter()
                .try_for_each(|table| crate::search::index::require(connection, table))?;
        }
        let mut statement = compiled?;
        bind(&mut statement, leading.iter().copied())?;
        for (parameter, number) in self.parameters.iter().zip(leading.len() + 1..) {
            match parameter {
                Parameter::One(value) => statement.raw_bind_parameter(number, value)?,
                Parameter::Many(values) => statement.raw_bind_parameter(number, values)?,
            }
        }
        Ok(statement)
    }

    pub(crate) fn has_subquery_on(&self, table: &Table) -> bool {
        self.others.iter().any(|view| view.table.name.eq_ignore_ascii_case(table.name))
    }

    pub(crate) fn with_plain_values(&self) -> String {
        self.text.replace(OPAQUE, "?")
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

    fn new(table: &'static Table, start: &str) -> Self {
        let mut text = String::with_capacity(start.len() + 512);
        text.push_str(start);
        Self::written(table, text.into())
    }

    fn written(table: &'static Table, text: Cow<'static, str>) -> Self {
        let (parameters, others, searched) = Default::default();
        Self { table, qualifier: "", depth: 0, text, parameters, others, searched }
    }

    fn about(&mut self, table: &'static Table, qualifier: &'static str) -> &mut Self {
        (self.table, self.qualifier) = (table, qualifier);
        self
    }

    fn all_columns(&mut self) -> &mut Self {
        self.columns(0..self.table.columns.len(), "")
    }

    fn columns(&mut self, positions: impl Iterator<Item = usize>, suffix: &str) -> &mut Self {
        for (index, position) in positions.enumerate() {
            self.push(if index == 0 { "" } else { ", " }).column(position).push(suffix);
        }
        self
    }

    fn column(&mut self, position: usize) -> &mut Self {
        let name = self.table.columns[position].name;
        self.push(self.qualifier).name(name)
    }

    fn name(&mut self, name: &'static str) -> &mut Self {
        if name.contains('`') {
            self.push(&quoted(name))
        } else {
            self.push("`").push(name).push("`")
        }
    }

    fn value(&mut self, value: SqlValue) -> &mut Self {
        self.parameters.push(Parameter::One(value));
        self.push(OPAQUE)
    }

    fn push(&mut self, text: &str) -> &mut Self {
        self.text.to_mut().push_str(text);
        self
    }
}

/// Whether the file has a partial index or samples of its values, which only seen values can use.
fn plans_by_values(connection: &PooledConnection) -> Result<bool> {
    let sql = "SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_stat4' OR type = 'index' AND sql LIKE '%)%where%'";
    connection.remembered::<Sql, _>(|| Ok(connection.prepare(sql)?.exists([])?))
}

/// Binds values to a statement's first parameters.
pub(crate) fn bind<'a>(
    statement: &mut rusqlite::Statement<'_>,
    values: impl Iterator<Item = ValueRef<'a>>,
) -> rusqlite::Result<()> {
    values.zip(1_usize..).try_for_each(|(value, number)| {
        statement.raw_bind_parameter(number, ToSqlOutput::Borrowed(value))
    })
}

/// A column of a result row. Our statements select every column that is asked for.
#[inline]
pub(crate) fn cell_at<'a>(row: &'a rusqlite::Row<'_>, position: usize) -> ValueRef<'a> {
    row.get_ref(position).unwrap_or(ValueRef::Null)
}

pub(crate) fn count_at(row: &rusqlite::Row<'_>, position: usize) -> Result<usize> {
    Ok(row.get::<_, i64>(position)?.try_into().unwrap_or(usize::MAX))
}
