//! What a view selects, as a tree: a query has a condition, and a condition may hold further queries.

use std::borrow::Cow;
use std::sync::Arc;

use super::cursor;
use super::sort::{BY_KEY, Sort};
use super::test::Test;
use crate::database::Identity;
use crate::error::{Error, Result};
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};

/// SQLite refuses expressions over 1,000 deep, and before 3.46 its parser has a stack of 100.
const MOST_TESTS: usize = 500;
const DEEPEST_NESTING: usize = 24;
/// A subquery takes as much of that stack as this many levels of brackets.
const SUBQUERY_NESTING: usize = 5;

#[derive(Debug)]
pub(crate) enum Node {
    Test(usize, Test<SqlValue>),
    EqualIgnoringCase(usize, SqlValue),
    /// The key is among those that this statement selects `AS key`. It may take one value.
    KeyIn(&'static str, Option<SqlValue>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Condition),
    /// Among the rows of another query's page.
    Within(Query),
    /// A column's value is among those of a column of another view.
    Among(usize, Arc<OtherView>, usize),
    Never,
    /// Building a filter cannot fail, so its fault waits here until the query runs.
    Invalid(String),
}

/// A node with its measures. Past a limit it collapses, so no tree is ever too deep to walk.
#[derive(Debug, Clone)]
pub(crate) struct Condition {
    pub(super) node: Arc<Node>,
    pub(super) tests: usize,
    pub(super) nesting: usize,
}

impl Condition {
    pub(crate) fn test(table: &Table, position: usize, test: Test<SqlValue>) -> Self {
        let Ok(test) = test.try_map(|cell| {
            Ok::<_, std::convert::Infallible>(match (table.columns[position].normalize, cell) {
                (Some(normalize), SqlValue::Text(text)) => SqlValue::Text(normalize(&text).into()),
                (_, cell) => cell,
            })
        });
        let test = match test {
            Test::Eq(SqlValue::Null) => Test::IsNull,
            Test::Ne(SqlValue::Null) => Test::IsNotNull,
            other => other,
        };
        Self::leaf(Node::Test(position, test))
    }

    pub(crate) fn leaf(node: Node) -> Self {
        Self::new(node, 1, 0)
    }

    pub(crate) fn never() -> Self {
        Self::leaf(Node::Never)
    }

    pub(crate) fn invalid(reason: impl ToString) -> Self {
        Self::leaf(Node::Invalid(reason.to_string()))
    }

    pub(super) fn within(page: Query) -> Self {
        let (tests, nesting) = Self::as_subquery(&page);
        Self::new(Node::Within(page), tests, nesting)
    }

    pub(super) fn among(ours: usize, view: Arc<OtherView>, theirs: usize) -> Self {
        let (tests, nesting) = Self::as_subquery(&view.query);
        Self::new(Node::Among(ours, view, theirs), tests, nesting)
    }

    fn as_subquery(query: &Query) -> (usize, usize) {
        let (tests, nesting) = query.condition.as_ref().map_or((0, 0), |c| (c.tests, c.nesting));
        (tests + 1, nesting + SUBQUERY_NESTING)
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self::join([self, other], Node::All, |node| match node {
            Node::All(parts) => Some(parts),
            _ => None,
        })
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self::join([self, other], Node::Any, |node| match node {
            Node::Any(parts) => Some(parts),
            Node::Never => Some(&[]),
            _ => None,
        })
    }

    pub(super) fn not(self) -> Self {
        let (tests, nesting) = (self.tests, self.nesting + 1);
        Self::new(Node::Not(self), tests, nesting)
    }

    pub(super) fn builds_a_list(&self) -> bool {
        match &*self.node {
            Node::Test(_, Test::IsIn(_)) | Node::Within(_) | Node::Among(..) | Node::KeyIn(..) => {
                true
            }
            Node::All(parts) | Node::Any(parts) => parts.iter().any(Self::builds_a_list),
            Node::Not(inner) => inner.builds_a_list(),
            Node::Test(..) | Node::EqualIgnoringCase(..) | Node::Never | Node::Invalid(_) => false,
        }
    }

    /// Merges sides that are already of the joining kind, so that a long chain stays flat.
    fn join(
        sides: [Self; 2],
        kind: fn(Vec<Self>) -> Node,
        parts_of: fn(&Node) -> Option<&[Self]>,
    ) -> Self {
        let mut parts = Vec::new();
        for side in &sides {
            parts.extend_from_slice(parts_of(&side.node).unwrap_or(std::slice::from_ref(side)));
        }
        let tests = parts.iter().map(|part| part.tests).sum();
        match parts.iter().map(|part| part.nesting).max() {
            Some(nesting) => Self::new(kind(parts), tests, nesting + 1),
            None => Self::never(),
        }
    }

    fn new(node: Node, tests: usize, nesting: usize) -> Self {
        if tests > MOST_TESTS {
            Self::invalid(format!(
                "it has over {MOST_TESTS} tests; `is_in` takes any number of values"
            ))
        } else if nesting > DEEPEST_NESTING {
            Self::invalid(format!("it nests deeper than {DEEPEST_NESTING} levels"))
        } else {
            Self { node: Arc::new(node), tests, nesting }
        }
    }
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

#[derive(Debug, Clone, Default)]
pub(crate) struct Query {
    pub(crate) condition: Option<Condition>,
    /// A row must have the words of each.
    pub(crate) search: Option<Vec<SearchText>>,
    order: Vec<Sort>,
    pub(crate) after: Option<Predecessor>,
    pub(crate) offset: usize,
    pub(crate) limit: Option<usize>,
    /// The highest key to select, which keeps an iteration from chasing rows that it adds.
    pub(crate) last_key: Option<SqlValue>,
}

impl Query {
    /// Narrows the rows. A page is narrowed as it stands, so that no filter ever adds a row.
    pub(crate) fn and(&self, narrower: Condition) -> Self {
        let current = if self.is_page() {
            Some(Condition::within(self.clone()))
        } else {
            self.condition.clone()
        };
        let condition = Some(match current {
            Some(current) => current.and(narrower),
            None => narrower,
        });
        Self { condition, ..self.unpaged() }
    }

    pub(crate) fn matching(&self, text: SearchText) -> Self {
        let mut query = self.unpaged();
        if self.is_page() {
            query.condition = Some(Condition::within(self.clone()));
        }
        query.search.get_or_insert_default().push(text);
        query
    }

    /// Whether the best hits of a search come first.
    pub(crate) fn is_ranked(&self) -> bool {
        self.search.is_some() && self.order.is_empty()
    }

    /// A cursor comes from outside, so it does not undo the program's own `after`.
    pub(crate) fn after_cursor(&self, cursor: &str) -> Self {
        let mut query = self.clone();
        if let Some(Predecessor::Row(_)) = self.after {
            query.condition =
                Some(Condition::within(Self { after: query.after, ..self.unpaged() }));
        }
        Self { after: Some(Predecessor::Cursor(cursor.into())), ..query }
    }

    pub(crate) fn cursor(&self, table: &Table, row: &[SqlValue]) -> Result<String> {
        Ok(cursor::write(table, &self.order_to_resume()?, row))
    }

    /// The row after which the page starts, in column order.
    pub(super) fn predecessor(&self, table: &Table) -> Result<Option<Cow<'_, [SqlValue]>>> {
        let Some(after) = &self.after else { return Ok(None) };
        let order = self.order_to_resume()?;
        Ok(Some(match after {
            Predecessor::Row(row) => row.into(),
            Predecessor::Cursor(cursor) => cursor::read(table, &order, cursor)?.into(),
        }))
    }

    pub(crate) fn then_by(&self, sort: Sort) -> Self {
        let mut query = self.clone();
        if self.order.iter().all(|earlier| earlier.position != sort.position) {
            query.order.push(sort);
        }
        query
    }

    /// At most `count` of this query's rows, from its row `skip` on.
    pub(crate) fn slice(&self, skip: usize, count: usize) -> Self {
        let limit = self.limit.map_or(count, |limit| limit.saturating_sub(skip).min(count));
        Self { offset: self.offset.saturating_add(skip), limit: Some(limit), ..self.clone() }
    }

    /// How many rows there are up to the end of the page, at most.
    pub(super) fn end(&self) -> usize {
        self.limit.unwrap_or(usize::MAX).saturating_add(self.offset)
    }

    /// Whether this can be run again from a later key without building a list each time.
    pub(crate) fn resumes_cheaply(&self) -> bool {
        self.order.first().is_none_or(|&first| first == BY_KEY)
            && self.search.is_none()
            && !self.condition.as_ref().is_some_and(Condition::builds_a_list)
    }

    /// Whether its filter leaves SQLite's parser room for this many subqueries around it.
    pub(super) fn fits_below(&self, subqueries: usize) -> bool {
        let nesting = self.condition.as_ref().map_or(0, |filter| filter.nesting);
        nesting + subqueries * SUBQUERY_NESTING <= DEEPEST_NESTING
    }

    /// The conditions that a row must all meet.
    pub(super) fn parts(&self) -> &[Condition] {
        match self.condition.as_ref().map(|filter| &*filter.node) {
            Some(Node::All(parts)) => parts,
            _ => self.condition.as_slice(),
        }
    }

    /// The rows that pass its filter, on any page.
    pub(crate) fn unpaged(&self) -> Self {
        let (condition, search) = (self.condition.clone(), self.search.clone());
        Self { condition, search, order: self.order.clone(), ..Self::default() }
    }

    pub(crate) fn is_whole_table(&self) -> bool {
        self.condition.is_none() && self.search.is_none() && !self.is_page()
    }

    pub(super) fn is_page(&self) -> bool {
        self.after.is_some() || self.offset > 0 || self.limit.is_some()
    }

    fn order_to_resume(&self) -> Result<Vec<Sort>> {
        if self.is_ranked() {
            return Err(Error::invalid_query(
                "a search is in order of rank, which no record holds; page it with `offset`, or add `order_by`",
            ));
        }
        Ok(self.total_order())
    }

    /// The order asked for, ending in the key so that no two rows tie.
    pub(super) fn total_order(&self) -> Vec<Sort> {
        let until_key = self.order.iter().position(|sort| sort.position == KEY);
        match until_key {
            Some(end) => self.order[..=end].to_vec(),
            None => self.order.iter().copied().chain([BY_KEY]).collect(),
        }
    }
}

/// A view without its record type and its connection. It is read wherever the statement runs.
#[derive(Debug)]
pub(crate) struct OtherView {
    pub(crate) table: &'static Table,
    pub(crate) query: Query,
    pub(crate) database: Identity,
}
