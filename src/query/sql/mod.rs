//! The one place that writes a collection's SQL. Names come from a `Table`; values are bound.

mod clauses;
pub(crate) mod comparable;
mod paging;
mod quirks;
mod relations;
pub(crate) mod search;
mod statements;
mod totals;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use super::tree::OtherView;
use crate::database::quoted;
use crate::record::Table;
use crate::record::types::SqlValue;

pub(crate) use quirks::TableQuirks;
pub(crate) use relations::{Link, Relation};
pub(crate) use search::search_index_part;
pub(crate) use totals::ExtraColumn;

/// A value that SQLite's planner cannot see. With one that it can, it compiles anew for each run.
const OPAQUE: &str = "+?";

pub(crate) enum Parameter {
    One(SqlValue),
    /// Bound as one array, since a statement takes only 32,766 variables.
    Many(Rc<Vec<SqlValue>>),
}

/// A statement and the values of its last parameters. Any before those are given to `prepare`.
pub(crate) struct Sql {
    table: &'static Table,
    /// The table's alias in a join, with its dot.
    alias: &'static str,
    /// How many subqueries are open.
    depth: usize,
    pub(crate) text: Cow<'static, str>,
    pub(crate) parameters: Vec<Parameter>,
    /// The further views that it reads.
    pub(crate) others: Vec<Arc<OtherView>>,
    pub(crate) searched: Vec<&'static Table>,
}

impl Sql {
    pub(crate) fn has_subquery_on(&self, table: &Table) -> bool {
        self.others.iter().any(|view| view.table.name.eq_ignore_ascii_case(table.name))
    }

    pub(crate) fn with_plain_values(&self) -> String {
        self.text.replace(OPAQUE, "?")
    }

    fn new(table: &'static Table, start: &str) -> Self {
        let mut text = String::with_capacity(start.len() + 512);
        text.push_str(start);
        Self::written(table, text.into())
    }

    fn written(table: &'static Table, text: Cow<'static, str>) -> Self {
        let (parameters, others, searched) = Default::default();
        Self { table, alias: "", depth: 0, text, parameters, others, searched }
    }

    fn about(&mut self, table: &'static Table, alias: &'static str) -> &mut Self {
        (self.table, self.alias) = (table, alias);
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
        self.push(&self.qualifier()).name(name)
    }

    /// In a subquery, SQLite would take a bare name that the table has lost for the outer table's.
    fn qualifier(&self) -> Cow<'static, str> {
        match self.alias {
            "" if self.depth > 0 => (quoted(self.table.name) + ".").into(),
            alias => alias.into(),
        }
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
