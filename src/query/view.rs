//! Narrowing, ordering and paging a query.

use super::size::Size;
use super::tree::{Condition, Node, Predecessor, Query, SearchText, Sort, THE_KEY};
use crate::error::{Error, Result};

const BY_KEY: Sort = Sort { term: THE_KEY, descending: false };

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

    pub(crate) fn then_by(&self, sort: Sort) -> Self {
        let mut query = self.clone();
        if self.order.iter().all(|earlier| earlier.term != sort.term) {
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
        self.order.first().is_none_or(|first| *first == BY_KEY)
            && self.search.is_none()
            && !self.condition.as_ref().is_some_and(Condition::has_list_or_subquery)
    }

    /// Of its filter and its order.
    pub(super) fn size(&self) -> Size {
        let filter = self.condition.as_ref().map(|filter| filter.size).unwrap_or_default();
        self.order.iter().fold(filter, |size, sort| size.beside(sort.term.size()))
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
        Self {
            condition,
            search,
            order: self.order.clone(),
            confines: self.confines.clone(),
            ..Self::default()
        }
    }

    /// The same query, which a written row must also be in.
    pub(crate) fn confined(&self) -> Self {
        let mut confine = Self { confines: Vec::new(), ..self.clone() };
        if self.is_page() || self.condition.as_ref().is_some_and(Condition::has_page) {
            let reason = "a page cannot be confined, since a write could move it; call `confined` before paging";
            confine = Self::default().and(Condition::invalid(reason));
        }
        let mut query = self.clone();
        query.confines.push(confine.into());
        query
    }

    pub(crate) fn is_whole_table(&self) -> bool {
        self.condition.is_none() && self.search.is_none() && !self.is_page()
    }

    pub(super) fn is_page(&self) -> bool {
        self.after.is_some() || self.offset > 0 || self.limit.is_some()
    }

    pub(super) fn order_to_resume(&self) -> Result<Vec<Sort>> {
        if self.is_ranked() {
            return Err(Error::invalid_query(
                "a search is in order of rank, which no record holds; page it with `offset`, or add `order_by`",
            ));
        }
        Ok(self.total_order())
    }

    /// The order asked for, ending in the key so that no two rows tie.
    pub(super) fn total_order(&self) -> Vec<Sort> {
        let until_key = self.order.iter().position(|sort| sort.term == THE_KEY);
        match until_key {
            Some(end) => self.order[..=end].to_vec(),
            None => self.order.iter().cloned().chain([BY_KEY]).collect(),
        }
    }
}
