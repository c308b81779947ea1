//! Which of a table's indexes a statement should use.
//!
//! Without statistics, SQLite takes every index for as good as any other, and it does not see which
//! one lets a page under a list end early. The shape of the query tells us more.

use super::file::{TableIndexes, UsableIndex};
use super::test::Test;
use super::tree::{Condition, Node, Query, Sort, THE_KEY, Term};
use crate::record::Table;

/// An index that has, for each value of a list, the rows of a view in the order of its first sort.
pub(super) struct IndexForList {
    pub(super) name: String,
    /// How many of the order's sorts it has the fields of.
    pub(super) sorts: usize,
}

/// How far one test of a filter narrows a field down, in a way that an index can seek.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Narrowing {
    OneValue,
    List,
    Range,
}

impl Condition {
    /// SQLite takes nulls for rare, but a time such as `deleted_at` is null in most rows. So such a
    /// test is kept from the planner if the query has a use for another index.
    pub(super) fn null_test_of_expression(&self, table: &Table) -> Option<&Term> {
        let Node::Test(field, Test::IsNull) = &*self.node else { return None };
        table.columns[field.position()?].has_expression().then_some(field)
    }

    pub(super) fn narrowing(&self) -> Option<(&Term, Narrowing)> {
        match &*self.node {
            Node::Test(field, Test::Eq(_) | Test::IsNull) => Some((field, Narrowing::OneValue)),
            Node::Test(field, Test::IsIn(_)) => Some((field, Narrowing::List)),
            Node::Among(lookup) => Some((&lookup.ours, Narrowing::List)),
            Node::Test(
                field,
                Test::Lt(_)
                | Test::Le(_)
                | Test::Gt(_)
                | Test::Ge(_)
                | Test::Between(..)
                | Test::IsNotNull,
            ) => Some((field, Narrowing::Range)),
            _ => None,
        }
    }
}

impl Query {
    pub(super) fn has_list(&self) -> bool {
        self.parts().iter().any(|part| matches!(part.narrowing(), Some((_, Narrowing::List))))
    }

    fn narrows(&self, field: &Term, how: Narrowing) -> bool {
        self.parts().iter().any(|part| part.narrowing() == Some((field, how)))
    }

    fn fixes(&self, field: &Term) -> bool {
        self.narrows(field, Narrowing::OneValue) || self.narrows(field, Narrowing::List)
    }
}

impl TableIndexes {
    /// If an index finds the view's rows that have a given value in `link`, the further fields that it uses.
    pub(super) fn to_look_up(&self, link: &Term, query: &Query) -> Option<Vec<Term>> {
        if *link == THE_KEY {
            return Some(Vec::new());
        }
        let is_known = |field: &Term| field == link || query.narrows(field, Narrowing::OneValue);
        let starts = self.indexes.iter().filter_map(|UsableIndex { fields, .. }| {
            // A list multiplies the seeks, so it is used only to get as far as the link.
            let (before, rest) = fields.split_at(fields.iter().position(|field| field == link)?);
            let length = before.len() + rest.iter().take_while(|field| is_known(field)).count();
            before.iter().all(|field| query.fixes(field)).then(|| &fields[..length])
        });
        let best = starts.max_by_key(|start| (start.iter().all(is_known), start.len()))?;
        Some(best.iter().filter(|&field| field != link).cloned().collect())
    }

    /// `None` also if the filter has a test that another index might serve better.
    pub(super) fn for_list(
        &self,
        table: &Table,
        query: &Query,
        order: &[Sort],
    ) -> Option<IndexForList> {
        let first = &order.first()?.term;
        let has_no_index = |part: &Condition| {
            !self.might_seek(part, query)
                || part
                    .null_test_of_expression(table)
                    .is_some_and(|field| self.has_use_without(field, query))
        };
        let candidates = self.indexes.iter().filter_map(|UsableIndex { name, fields }| {
            let (fixed, rest) = fields.split_at(fields.iter().position(|field| field == first)?);
            let is_served = |part: &Condition| {
                part.narrowing().is_some_and(|(field, how)| {
                    fixed.contains(field) || (field, how) == (first, Narrowing::Range)
                })
            };
            let fits = fixed.iter().all(|field| query.fixes(field))
                && fixed.iter().any(|field| query.narrows(field, Narrowing::List))
                && query.parts().iter().all(|part| is_served(part) || has_no_index(part));
            let sorts = rest.iter().zip(order).take_while(|(field, sort)| **field == sort.term);
            fits.then(|| IndexForList { name: name.clone(), sorts: sorts.count() })
        });
        candidates.max_by_key(|index| index.sorts)
    }

    /// Whether the query has a use for an index that lacks this field, and none for one that has it too.
    pub(super) fn has_use_without(&self, field: &Term, query: &Query) -> bool {
        let narrowed = query.parts().iter().filter_map(|part| Some(part.narrowing()?.0));
        let sorted = query.order.first().map(|sort| &sort.term).filter(|&first| *first != THE_KEY);
        let is_beside = |other: &Term| {
            self.indexes
                .iter()
                .any(|index| index.fields.contains(field) && index.fields.contains(other))
        };
        narrowed.chain(sorted).any(|other| self.reaches(other, query) && !is_beside(other))
    }

    /// Whether the view has no better way in than from the partners that its field `link` refers to.
    pub(super) fn is_best_read_by(&self, link: &Term, query: &Query) -> bool {
        let has_other_way =
            query.search.is_some() || query.parts().iter().any(|part| self.might_seek(part, query));
        !has_other_way && self.to_look_up(link, query).is_some()
    }

    fn might_seek(&self, condition: &Condition, query: &Query) -> bool {
        match &*condition.node {
            Node::All(parts) => parts.iter().any(|part| self.might_seek(part, query)),
            Node::Any(parts) => parts.iter().all(|part| self.might_seek(part, query)),
            Node::Test(..) | Node::Compare(..) | Node::Among(_) | Node::Not(_) => {
                condition.narrowing().is_some_and(|(field, _)| self.reaches(field, query))
            }
            _ => true,
        }
    }

    /// Whether an index has this field first, or after those that the query fixes.
    pub(super) fn reaches(&self, field: &Term, query: &Query) -> bool {
        let reaches = |index: &UsableIndex| {
            index.fields.iter().find(|&it| it == field || !query.fixes(it)) == Some(field)
        };
        *field == THE_KEY || self.indexes.iter().any(reaches)
    }
}
