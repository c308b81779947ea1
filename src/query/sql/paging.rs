//! A view's `SELECT`, written so that an index finds where its page starts.
//!
//! The rows after a given one are a few stretches: those that tie with it, those with a later
//! value, and the nulls. An index can seek each of these, but not their disjunction.

use super::Sql;
use crate::error::Result;
use crate::query::sort::Sort;
use crate::query::tree::Query;
use crate::record::KEY;
use crate::record::types::SqlValue;

/// Without an index each stretch is a scan, so a longer order is tested in one.
const MOST_STRETCHES: usize = 7;

/// The rows that tie with the page's predecessor in some sorts, and come later in the next.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    predecessor: &'a [SqlValue],
    ties: &'a [Sort],
    sort: Sort,
    /// Whether they come later by being null.
    is_null: bool,
}

impl Sql {
    /// Writes a whole `SELECT` of the query's rows, with the columns that `what` writes.
    pub(super) fn select_rows(
        &mut self,
        query: &Query,
        is_ordered: bool,
        what: &dyn Fn(&mut Self),
    ) -> Result<&mut Self> {
        let order = query.total_order();
        let predecessor = query.predecessor(self.table)?;
        let stretches = predecessor.as_ref().map(|row| self.stretches(&order, row));
        let order = if is_ordered { &order[..] } else { &[] };
        match stretches.as_deref() {
            Some(stretches @ [_, _, ..])
                if stretches.len() <= MOST_STRETCHES && query.may_be_repeated(self.depth) =>
            {
                // SQLite runs the parts in turn, and stops at the limit. A part's own limit is what
                // makes it keep its order.
                let most = query.limit.unwrap_or(usize::MAX).saturating_add(query.offset);
                for (index, stretch) in stretches.iter().enumerate() {
                    self.push(if index == 0 { "" } else { " UNION ALL " }).push("SELECT * FROM (");
                    self.nested(|sql| sql.select_among(query, Some(&[*stretch]), false, what))?;
                    self.order_within(stretch, order).limit(most).push(")");
                }
            }
            stretches => {
                let is_ranked = is_ordered && query.is_ranked();
                self.select_among(query, stretches, is_ranked, what)?;
                match stretches {
                    // FTS5 sorts by this alone, so that only the rows of the page are looked up.
                    _ if is_ranked => self.push(" ORDER BY tablekeep_rank"),
                    Some([only]) => self.order_within(only, order),
                    _ => self.order_by(order, false),
                };
            }
        }
        if query.limit.is_some() || query.offset > 0 {
            self.limit(query.limit.unwrap_or(usize::MAX)).push(" OFFSET ").count_of(query.offset);
        }
        Ok(self)
    }

    /// `leads_with_values` says that the first sort's column is known not to be null.
    pub(super) fn order_by(&mut self, order: &[Sort], leads_with_values: bool) -> &mut Self {
        for (index, sort) in order.iter().enumerate() {
            self.push(if index == 0 { " ORDER BY " } else { ", " }).comparable(sort.position);
            self.push(if sort.descending { " DESC" } else { "" });
            if index > 0 || !leads_with_values {
                self.nulls_last(sort.position);
            }
        }
        self
    }

    pub(super) fn nulls_last(&mut self, position: usize) {
        self.push(if self.table.columns[position].nullable { " NULLS LAST" } else { "" });
    }

    /// Leaves out what is the same all through the stretch, which SQLite may not see for itself.
    fn order_within(&mut self, stretch: &Stretch<'_>, order: &[Sort]) -> &mut Self {
        let settled = stretch.ties.len() + usize::from(stretch.is_null);
        self.order_by(order.get(settled..).unwrap_or_default(), !stretch.is_null)
    }

    fn stretches<'a>(&self, order: &'a [Sort], predecessor: &'a [SqlValue]) -> Vec<Stretch<'a>> {
        let mut stretches = Vec::new();
        for (tied, &sort) in order.iter().enumerate().rev() {
            // Nulls come last, so nothing is later than one and it is later than any value.
            if predecessor[sort.position] != SqlValue::Null {
                let later = Stretch { predecessor, ties: &order[..tied], sort, is_null: false };
                stretches.push(later);
                if self.table.columns[sort.position].nullable {
                    stretches.push(Stretch { is_null: true, ..later });
                }
            }
        }
        stretches
    }

    fn select_among(
        &mut self,
        query: &Query,
        stretches: Option<&[Stretch<'_>]>,
        is_ranked: bool,
        what: &dyn Fn(&mut Self),
    ) -> Result<()> {
        let table = self.table.name;
        what(self.push("SELECT "));
        match &query.search {
            Some(phrases) if is_ranked => self.push(" FROM ").ranked_hits(phrases),
            _ => self.push(" FROM ").name(table),
        };
        let mut word = " WHERE ";
        let mut next_word = || std::mem::replace(&mut word, " AND ");
        // Of two bounds on one column, SQLite seeks by the first.
        if let Some(stretches) = stretches {
            self.push(next_word()).push(if stretches.is_empty() { "(0" } else { "(" });
            for (index, stretch) in stretches.iter().enumerate() {
                self.push(if index == 0 { "" } else { " OR " }).stretch(stretch);
            }
            self.push(")");
        }
        if let Some(condition) = &query.condition {
            self.push(next_word()).condition(condition)?;
        }
        if let Some(phrases) = query.search.as_ref().filter(|_| !is_ranked) {
            self.push(next_word()).is_hit(phrases);
        }
        if let Some(key) = &query.last_key {
            self.push(next_word()).column(KEY).push(" <= ").value(key.clone());
        }
        Ok(())
    }

    fn stretch(&mut self, &Stretch { predecessor, ties, sort, is_null }: &Stretch<'_>) {
        for &tie in ties {
            self.comparable(tie.position);
            match predecessor[tie.position] {
                SqlValue::Null => self.push(" IS NULL"),
                _ => self.push(" = ").operand(tie.position, &predecessor[tie.position]),
            }
            .push(" AND ");
        }
        self.comparable(sort.position);
        if is_null {
            self.push(" IS NULL");
        } else {
            self.push(if sort.descending { " < " } else { " > " });
            self.operand(sort.position, &predecessor[sort.position]);
        }
    }

    fn limit(&mut self, count: usize) -> &mut Self {
        // Even where it is shown other values, the planner need not see this one.
        self.push(" LIMIT +").count_of(count)
    }

    fn count_of(&mut self, count: usize) -> &mut Self {
        self.value(SqlValue::Integer(count.try_into().unwrap_or(i64::MAX)))
    }
}
