//! The one place that writes a collection's SQL. Names come from a `Table`; values are bound.

pub(crate) mod comparable;
mod comparisons;
mod filters;
mod literal;
mod paging;
mod partners;
mod quirks;
mod relations;
mod rules;
pub(crate) mod search;
mod statements;
mod terms;
mod totals;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use super::file::{File, Hits};
use super::tree::{Lookup, OtherView, SearchText};
use crate::database::quoted;
use crate::error::Result;
use crate::record::Table;
use crate::record::types::SqlValue;

pub(crate) use literal::literal;
pub(crate) use quirks::TableQuirks;
pub(crate) use relations::{Link, Relation};
pub(crate) use rules::rule;
pub(crate) use search::{NOTED_ROWS, search_index_part};

/// A value that SQLite's planner cannot see. With one that it can, it compiles anew for each run.
const OPAQUE: &str = "+?";

#[derive(Debug)]
pub(crate) enum Parameter {
    One(SqlValue),
    /// Bound as one array, since a statement takes only 32,766 variables.
    Many(Rc<Vec<SqlValue>>),
}

/// A table as a statement names it.
#[derive(Clone, Copy)]
struct Named {
    table: &'static Table,
    /// Where its own name is taken, it goes by `tablekeep_` and this number.
    alias: Option<usize>,
}

/// A statement and the values of its last parameters. Any before those are given to `prepare`.
pub(crate) struct Sql<'a> {
    file: &'a dyn File,
    /// The table that the statement is about.
    main: &'static Table,
    /// The table whose columns are being written.
    current: Named,
    /// The further names that stand for a table at this point.
    names: Vec<&'static str>,
    /// A partner that the current `SELECT` has joined, so that following it takes no subquery.
    joined: Option<(Arc<Lookup>, Named)>,
    /// Whether it is for the schema, with its values written out.
    is_rule: bool,
    /// How many subqueries are open.
    depth: usize,
    /// A filter may be written several times, and its search is prepared once.
    searched: Vec<(&'static str, Vec<SearchText>, Hits)>,
    pub(crate) text: Cow<'static, str>,
    pub(crate) parameters: Vec<Parameter>,
    /// The further views that it reads.
    pub(crate) others: Vec<Arc<OtherView>>,
}

impl<'a> Sql<'a> {
    /// An empty statement, which one call in `statements`, `relations` or `totals` then writes.
    pub(crate) fn about(table: &'static Table, file: &'a dyn File) -> Self {
        let (names, text, parameters, others, searched) = Default::default();
        let current = Named { table, alias: None };
        Self {
            file,
            main: table,
            current,
            names,
            joined: None,
            is_rule: false,
            depth: 0,
            text,
            parameters,
            others,
            searched,
        }
    }

    pub(crate) fn has_subquery_on(&self, table: &Table) -> bool {
        self.others.iter().any(|view| view.table.name.eq_ignore_ascii_case(table.name))
    }

    pub(crate) fn with_plain_values(&self) -> String {
        self.text.replace(OPAQUE, "?")
    }

    fn start(&mut self, text: &str) -> &mut Self {
        self.text.to_mut().reserve(512);
        self.push(text)
    }

    /// Gives a further table a name that hides no other.
    fn introduce(&mut self, view: &Arc<OtherView>) -> Named {
        let is_same = |name: &&str| name.eq_ignore_ascii_case(view.table.name);
        let is_taken = is_same(&self.main.name) || self.names.iter().any(is_same);
        self.names.push(view.table.name);
        self.others.push(view.clone());
        Named { table: view.table, alias: is_taken.then_some(self.names.len()) }
    }

    fn turn_to(&mut self, table: Named) -> &mut Self {
        self.current = table;
        self
    }

    /// Writes a subquery in its brackets. The tables that it introduces end with it.
    fn subquery(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<&mut Self> {
        let (outer, names, joined) = (self.current, self.names.len(), self.joined.take());
        self.depth += 1;
        write(self.push("("))?;
        self.depth -= 1;
        self.names.truncate(names);
        self.joined = joined;
        Ok(self.turn_to(outer).push(")"))
    }

    /// The current table, as it stands after `FROM`.
    fn table(&mut self) -> &mut Self {
        self.name(self.current.table.name);
        if self.current.alias.is_some() { self.push(" AS ").table_name() } else { self }
    }

    fn table_name(&mut self) -> &mut Self {
        match self.current.alias {
            Some(number) => self.push(&format!("tablekeep_{number}")),
            None => self.name(self.current.table.name),
        }
    }

    fn all_columns(&mut self) -> &mut Self {
        self.list(0..self.current.table.columns.len(), Self::column)
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (index, item) in items.into_iter().enumerate() {
            write(self.push(if index == 0 { "" } else { ", " }), item);
        }
        self
    }

    /// Always with its table, or SQLite would take a column that the table has lost for another's.
    fn column(&mut self, position: usize) -> &mut Self {
        if self.is_rule { self } else { self.table_name().push(".") }.column_to_write(position)
    }

    /// For the lists of `INSERT` and `SET`, which take no table.
    fn column_to_write(&mut self, position: usize) -> &mut Self {
        self.name(self.current.table.columns[position].name)
    }

    fn name(&mut self, name: &str) -> &mut Self {
        if name.contains('`') {
            self.push(&quoted(name))
        } else {
            self.push("`").push(name).push("`")
        }
    }

    fn value(&mut self, value: SqlValue) -> &mut Self {
        if self.is_rule {
            return self.push(&literal(&value));
        }
        self.parameters.push(Parameter::One(value));
        self.push(OPAQUE)
    }

    fn push(&mut self, text: &str) -> &mut Self {
        self.text.to_mut().push_str(text);
        self
    }
}
