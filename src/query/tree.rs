//! What a view selects, as a tree: a query has a condition, a condition tests terms, and both of
//! those may hold further queries. `condition.rs`, `term.rs` and `view.rs` have their methods.

use std::sync::Arc;

use super::size::Size;
use super::test::Test;
use crate::database::Identity;
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};

pub(crate) const THE_KEY: Term = Term::Column(KEY);

#[derive(Debug, Clone, Default)]
pub(crate) struct Query {
    pub(crate) condition: Option<Condition>,
    /// A row must have the words of each.
    pub(crate) search: Option<Vec<SearchText>>,
    pub(super) order: Vec<Sort>,
    pub(crate) after: Option<Predecessor>,
    pub(crate) offset: usize,
    pub(crate) limit: Option<usize>,
    /// The highest key to select, which keeps an iteration from chasing rows that it adds.
    pub(crate) last_key: Option<SqlValue>,
    /// The views that a written row must be in: this one, as it was at each `confined`.
    pub(crate) confines: Vec<Arc<Query>>,
}

/// A node with its size. Past a limit it collapses, so no tree is ever too deep to walk.
#[derive(Debug, Clone)]
pub(crate) struct Condition {
    pub(super) node: Arc<Node>,
    pub(super) size: Size,
}

#[derive(Debug)]
pub(crate) enum Node {
    Test(Term, Test<SqlValue>),
    /// Two terms, and the operator of SQL between them.
    Compare(Term, &'static str, Term),
    /// The key is among those that this statement selects `AS key`. It may take one value.
    KeyIn(&'static str, Option<SqlValue>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Condition),
    /// Among the rows of another query's page.
    Within(Query),
    /// Our value is among theirs.
    Among(Lookup),
    Never,
    /// Building a filter cannot fail, so its fault waits here until the query runs.
    Invalid(String),
}

/// A value that SQL has for each record: a column, or something that is worked out from one.
#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    Column(usize),
    IgnoringCase(Arc<Term>),
    /// The first day of the period that a time or a date is in.
    Start(Period, Arc<Term>),
    /// How many rows of another view have our value as theirs.
    Count(Arc<Lookup>),
    /// Their value, in the row whose key is ours.
    Follow(Arc<Lookup>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Period {
    Day,
    Month,
    Year,
}

/// A term of our table, and one of another view.
#[derive(Debug)]
pub struct Lookup {
    pub(crate) ours: Term,
    pub(crate) view: Arc<OtherView>,
    pub(crate) theirs: Term,
}

impl PartialEq for Lookup {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// One step of an order.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sort {
    pub(super) term: Term,
    pub(super) descending: bool,
}

/// What someone has typed into a search box.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SearchText {
    pub(crate) text: String,
    pub(crate) is_being_typed: bool,
}

/// What a page follows.
#[derive(Debug, Clone)]
pub(crate) enum Predecessor {
    /// In column order.
    Row(Vec<SqlValue>),
    /// It is read last, since the order may be set after it.
    Cursor(String),
}

/// A view without its record type and its connection. It is read wherever the statement runs.
#[derive(Debug)]
pub(crate) struct OtherView {
    pub(crate) table: &'static Table,
    pub(crate) query: Query,
    pub(crate) database: Identity,
}
