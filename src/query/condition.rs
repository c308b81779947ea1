//! The tree of tests that every kind of filter becomes.

use std::sync::Arc;

use super::Query;
use super::selection::OtherView;
use crate::record::Table;
use crate::record::types::SqlValue;

/// SQLite refuses expressions over 1,000 deep, and before 3.46 its parser has a stack of 100.
const MOST_TESTS: usize = 500;
const DEEPEST_NESTING: usize = 24;
/// A subquery takes as much of that stack as this many levels of brackets.
const SUBQUERY_NESTING: usize = 5;

/// A test of one field, for [`Filter::by_name`](crate::Filter::by_name).
///
/// Each means what the [`Field`](crate::Field) method of the same name does.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Test<V> {
    /// Equal to the value.
    Eq(V),
    /// Different from the value, or null.
    Ne(V),
    /// Less than the value.
    Lt(V),
    /// At most the value.
    Le(V),
    /// Greater than the value.
    Gt(V),
    /// At least the value.
    Ge(V),
    /// From the first value to the second, both included.
    Between(V, V),
    /// Equal to one of the values.
    IsIn(Vec<V>),
    /// Null.
    IsNull,
    /// Not null.
    IsNotNull,
    /// Containing the text, ignoring ASCII letter case.
    Contains(V),
    /// Starting with the text, ignoring ASCII letter case.
    StartsWith(V),
}

impl<V> Test<V> {
    pub(super) fn try_map<W, E>(self, mut f: impl FnMut(V) -> Result<W, E>) -> Result<Test<W>, E> {
        Ok(match self {
            Self::Eq(value) => Test::Eq(f(value)?),
            Self::Ne(value) => Test::Ne(f(value)?),
            Self::Lt(value) => Test::Lt(f(value)?),
            Self::Le(value) => Test::Le(f(value)?),
            Self::Gt(value) => Test::Gt(f(value)?),
            Self::Ge(value) => Test::Ge(f(value)?),
            Self::Between(low, high) => Test::Between(f(low)?, f(high)?),
            Self::IsIn(values) => Test::IsIn(values.into_iter().map(f).collect::<Result<_, E>>()?),
            Self::IsNull => Test::IsNull,
            Self::IsNotNull => Test::IsNotNull,
            Self::Contains(value) => Test::Contains(f(value)?),
            Self::StartsWith(value) => Test::StartsWith(f(value)?),
        })
    }
}

#[derive(Debug)]
pub(crate) enum Node {
    Test(usize, Test<SqlValue>),
    EqualIgnoringCase(usize, SqlValue),
    /// The key is among those that this statement, which may take one value, selects.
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
    pub(crate) node: Arc<Node>,
    tests: usize,
    nesting: usize,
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

    pub(super) fn fits_below(&self, subqueries: usize) -> bool {
        self.nesting + subqueries * SUBQUERY_NESTING <= DEEPEST_NESTING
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
