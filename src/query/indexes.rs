//! Which of a table's indexes a statement should use.
//!
//! Without statistics, SQLite takes every index for as good as any other, and it does not see which
//! one lets a page under a list end early. The shape of the query tells us more.

use std::rc::Rc;
use std::sync::Arc;

use super::sort::Sort;
use super::test::Test;
use super::tree::{Condition, Node, Query, SearchText};
use crate::error::Result;
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};

/// Tells the writer of a statement what the file has. Most statements never ask.
pub(crate) trait IndexSource {
    fn indexes_of(&self, table: &'static Table) -> Result<Arc<TableIndexes>>;

    fn hits(&self, table: &'static Table, texts: &[SearchText]) -> Result<Hits>;
}

/// Where the hits of a search are.
#[derive(Clone, Default)]
pub(crate) struct Hits {
    /// The words, for the search index.
    pub(crate) for_fts5: String,
    /// If the index lags behind in some rows, the keys of the hits among those.
    pub(crate) noted: Option<Rc<Vec<SqlValue>>>,
}

/// For a statement that is not about a view, or that has no file to look at.
pub(crate) struct NoIndexes;

impl IndexSource for NoIndexes {
    fn indexes_of(&self, _: &'static Table) -> Result<Arc<TableIndexes>> {
        Ok(Arc::default())
    }

    fn hits(&self, _: &'static Table, texts: &[SearchText]) -> Result<Hits> {
        Ok(Hits { for_fts5: format!("{texts:?}"), noted: None })
    }
}

#[derive(Default)]
pub(crate) struct TableIndexes {
    pub(crate) indexes: Vec<UsableIndex>,
    /// Of each column, in upper case.
    pub(crate) collations: Vec<String>,
}

/// An index over all rows, as far as it has fields in the form in which queries compare them.
pub(crate) struct UsableIndex {
    pub(crate) name: String,
    /// An integer key comes last, if the index has just these fields before it, all rising.
    pub(crate) fields: Vec<usize>,
}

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
    pub(super) fn null_test_of_expression(&self, table: &Table) -> Option<usize> {
        let Node::Test(field, Test::IsNull) = *self.node else { return None };
        table.columns[field].has_expression().then_some(field)
    }

    pub(super) fn narrowing(&self) -> Option<(usize, Narrowing)> {
        match *self.node {
            Node::Test(field, Test::Eq(_) | Test::IsNull) => Some((field, Narrowing::OneValue)),
            Node::Test(field, Test::IsIn(_)) | Node::Among(field, ..) => {
                Some((field, Narrowing::List))
            }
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

    fn narrows(&self, field: usize, how: Narrowing) -> bool {
        self.parts().iter().any(|part| part.narrowing() == Some((field, how)))
    }

    fn fixes(&self, field: usize) -> bool {
        self.narrows(field, Narrowing::OneValue) || self.narrows(field, Narrowing::List)
    }
}

impl TableIndexes {
    /// If an index finds the view's rows that have a given value in `link`, the further fields that it uses.
    pub(super) fn to_look_up(&self, link: usize, query: &Query) -> Option<Vec<usize>> {
        if link == KEY {
            return Some(Vec::new());
        }
        let is_known = |&field: &usize| field == link || query.narrows(field, Narrowing::OneValue);
        let starts = self.indexes.iter().filter_map(|UsableIndex { fields, .. }| {
            // A list multiplies the seeks, so it is used only to get as far as the link.
            let (before, rest) = fields.split_at(fields.iter().position(|&field| field == link)?);
            let length = before.len() + rest.iter().take_while(|field| is_known(field)).count();
            before.iter().all(|&field| query.fixes(field)).then(|| &fields[..length])
        });
        let best = starts.max_by_key(|start| (start.iter().all(is_known), start.len()))?;
        Some(best.iter().copied().filter(|&field| field != link).collect())
    }

    /// `None` also if the filter has a test that another index might serve better.
    pub(super) fn for_list(
        &self,
        table: &Table,
        query: &Query,
        order: &[Sort],
    ) -> Option<IndexForList> {
        let first = order.first()?.position;
        let candidates = self.indexes.iter().filter_map(|UsableIndex { name, fields }| {
            let (fixed, rest) = fields.split_at(fields.iter().position(|&field| field == first)?);
            let is_served = |part: &Condition| {
                part.narrowing().is_some_and(|(field, how)| {
                    fixed.contains(&field) || (field, how) == (first, Narrowing::Range)
                })
            };
            let fits = fixed.iter().all(|&field| query.fixes(field))
                && fixed.iter().any(|&field| query.narrows(field, Narrowing::List))
                && query.parts().iter().all(|part| {
                    is_served(part)
                        || !self.might_seek(part, query)
                        || part
                            .null_test_of_expression(table)
                            .is_some_and(|field| self.has_use_without(field, query))
                });
            let sorts = rest.iter().zip(order).take_while(|&(&field, sort)| field == sort.position);
            fits.then(|| IndexForList { name: name.clone(), sorts: sorts.count() })
        });
        candidates.max_by_key(|index| index.sorts)
    }

    /// Whether the query has a use for an index that lacks this field, and none for one that has it too.
    pub(super) fn has_use_without(&self, field: usize, query: &Query) -> bool {
        let narrowed = query.parts().iter().filter_map(|part| Some(part.narrowing()?.0));
        let sorted = Some(query.total_order()[0].position).filter(|&first| first != KEY);
        let is_beside = |other: usize| {
            self.indexes
                .iter()
                .any(|index| index.fields.contains(&field) && index.fields.contains(&other))
        };
        narrowed.chain(sorted).any(|other| self.reaches(other, query) && !is_beside(other))
    }

    fn might_seek(&self, condition: &Condition, query: &Query) -> bool {
        match &*condition.node {
            Node::All(parts) => parts.iter().any(|part| self.might_seek(part, query)),
            Node::Any(parts) => parts.iter().all(|part| self.might_seek(part, query)),
            Node::Test(..) | Node::Among(..) | Node::Not(_) => {
                condition.narrowing().is_some_and(|(field, _)| self.reaches(field, query))
            }
            _ => true,
        }
    }

    /// Whether an index has this field first, or after those that the query fixes.
    fn reaches(&self, field: usize, query: &Query) -> bool {
        let reaches = |index: &UsableIndex| {
            index.fields.iter().find(|&&it| it == field || !query.fixes(it)) == Some(&field)
        };
        field == KEY || self.indexes.iter().any(reaches)
    }
}
