//! What a view selects. Three ways in (`where`, typed, by name) build one tree for one compiler.

mod by_name;
mod condition;
mod cursor;
mod filter;
mod operand;
mod selection;
pub(crate) mod sql;
mod total;
mod typed;
mod value;

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};

pub use condition::Test;
pub(crate) use condition::{Condition, Node};
pub use filter::{Change, Filter, Order};
pub(crate) use operand::ToSqlValue;
pub use operand::{Operand, Ordered};
pub(crate) use selection::OtherView;
pub use selection::Selection;
pub(crate) use total::{Measure, Measures, TOO_LARGE};
pub use total::{Total, Totals};
pub use typed::{Field, IgnoringCase};
pub use value::Value;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sort {
    pub(crate) position: usize,
    pub(crate) descending: bool,
}

const BY_KEY: Sort = Sort { position: KEY, descending: false };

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
    /// Words for FTS5 to match.
    pub(crate) search: Option<String>,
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

    pub(crate) fn matching(&self, phrases: &str) -> Self {
        let mut query = self.unpaged();
        if self.is_page() {
            query.condition = Some(Condition::within(self.clone()));
        }
        query.search.get_or_insert_default().push_str(phrases);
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
    pub(crate) fn predecessor(&self, table: &Table) -> Result<Option<Cow<'_, [SqlValue]>>> {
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

    /// The rows that have one of these values in a column. Those with the same value keep their order.
    pub(crate) fn grouped_under(&self, position: usize, values: Vec<SqlValue>) -> Self {
        let mut query = self.and(Condition::leaf(Node::Test(position, Test::IsIn(values))));
        // An index on the column has its rows in this order, so that nothing need be sorted.
        if !query.is_ranked() {
            query.order.insert(0, Sort { position, descending: false });
        }
        query
    }

    /// At most `count` of this query's rows, from its row `skip` on.
    pub(crate) fn slice(&self, skip: usize, count: usize) -> Self {
        let limit = self.limit.map_or(count, |limit| limit.saturating_sub(skip).min(count));
        Self { offset: self.offset.saturating_add(skip), limit: Some(limit), ..self.clone() }
    }

    /// Whether this can be run again from a later key without building a list each time.
    pub(crate) fn resumes_cheaply(&self) -> bool {
        self.order.first().is_none_or(|&first| first == BY_KEY)
            && self.search.is_none()
            && !self.condition.as_ref().is_some_and(Condition::builds_a_list)
    }

    /// Whether its filter may be written once for each stretch of a page, `depth` subqueries down.
    pub(crate) fn may_be_repeated(&self, depth: usize) -> bool {
        depth < 2 && self.condition.as_ref().is_none_or(|filter| filter.fits_below(depth + 1))
    }

    /// The rows that pass its filter, on any page.
    pub(crate) fn unpaged(&self) -> Self {
        let (condition, search) = (self.condition.clone(), self.search.clone());
        Self { condition, search, order: self.order.clone(), ..Self::default() }
    }

    pub(crate) fn is_whole_table(&self) -> bool {
        self.condition.is_none() && self.search.is_none() && !self.is_page()
    }

    pub(crate) fn is_page(&self) -> bool {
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
    pub(crate) fn total_order(&self) -> Vec<Sort> {
        let until_key = self.order.iter().position(|sort| sort.position == KEY);
        match until_key {
            Some(end) => self.order[..=end].to_vec(),
            None => self.order.iter().copied().chain([BY_KEY]).collect(),
        }
    }
}
