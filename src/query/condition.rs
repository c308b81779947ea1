//! Building conditions, within the limits on their size.

use std::sync::Arc;

use super::size::Size;
use super::test::Test;
use super::tree::{Condition, Lookup, Node, Query, Term};
use crate::record::Table;
use crate::record::types::SqlValue;

impl Condition {
    pub(crate) fn test(table: &'static Table, term: Term, test: Test<SqlValue>) -> Self {
        let Ok(test) = test.try_map(|cell| {
            Ok::<_, std::convert::Infallible>(match (term.column(table).normalize, cell) {
                (Some(normalize), SqlValue::Text(text)) => SqlValue::Text(normalize(&text).into()),
                (_, cell) => cell,
            })
        });
        let test = match test {
            Test::Eq(SqlValue::Null) => Test::IsNull,
            Test::Ne(SqlValue::Null) => Test::IsNotNull,
            other => other,
        };
        let size = Size::ONE_TEST.beside(term.size());
        Self::new(Node::Test(term, test), size)
    }

    pub(super) fn compare(left: Term, operator: &'static str, right: Term) -> Self {
        let size = Size::ONE_TEST.beside(left.size()).beside(right.size());
        Self::new(Node::Compare(left, operator, right), size)
    }

    pub(crate) fn leaf(node: Node) -> Self {
        Self::new(node, Size::ONE_TEST)
    }

    pub(crate) fn never() -> Self {
        Self::leaf(Node::Never)
    }

    pub(crate) fn invalid(reason: impl ToString) -> Self {
        Self::leaf(Node::Invalid(reason.to_string()))
    }

    pub(super) fn within(page: Query) -> Self {
        let size = page.size().in_subquery();
        Self::new(Node::Within(page), size)
    }

    pub(super) fn among(lookup: Lookup) -> Self {
        let size = lookup.view.query.size().beside(lookup.theirs.size()).in_subquery();
        let size = size.beside(lookup.ours.size());
        Self::new(Node::Among(lookup), size)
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
        let size = self.size.nested();
        Self::new(Node::Not(self), size)
    }

    /// Whether running it again would build a list again, or read rows that may have changed.
    pub(super) fn has_list_or_subquery(&self) -> bool {
        match &*self.node {
            Node::Test(_, Test::IsIn(_)) | Node::Within(_) | Node::Among(_) | Node::KeyIn(..) => {
                true
            }
            Node::Test(term, _) => term.reads_other_rows(),
            Node::Compare(left, _, right) => left.reads_other_rows() || right.reads_other_rows(),
            Node::All(parts) | Node::Any(parts) => parts.iter().any(Self::has_list_or_subquery),
            Node::Not(inner) => inner.has_list_or_subquery(),
            Node::Never | Node::Invalid(_) => false,
        }
    }

    pub(super) fn has_page(&self) -> bool {
        match &*self.node {
            Node::All(parts) => parts.iter().any(Self::has_page),
            node => matches!(node, Node::Within(_)),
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
        match parts.iter().map(|part| part.size).reduce(Size::beside) {
            Some(size) => Self::new(kind(parts), size.nested()),
            None => Self::never(),
        }
    }

    fn new(node: Node, size: Size) -> Self {
        size.excess().map_or_else(|| Self { node: Arc::new(node), size }, Self::invalid)
    }
}
