//! A view's `SELECT`, written so that an index finds where its page starts, and where it ends.
//!
//! The rows after a given one are a few stretches: those that tie with it, those with a later
//! value, and the nulls. An index can seek each of these, but not their disjunction.
//!
//! Under a list, as from `is_in`, SQLite reads the rows of each value in turn. It leaves a value as
//! soon as its rows come too late for the page, but only in an index that has the whole order. For
//! any other order, a subquery first finds the last value on the page.

use super::Sql;
use super::filters::Route;
use super::partners::partner_to_join;
use crate::error::Result;
use crate::query::indexes::IndexForList;
use crate::query::tree::{Query, Sort, Term};
use crate::record::KEY;
use crate::record::types::{Kind, SqlValue};

/// Without an index each stretch is a scan, so a longer order is tested in one.
const MOST_STRETCHES: usize = 7;
/// A filter is repeated only up to this many values in all, far below SQLite's 32,766.
const MOST_REPEATED_VALUES: usize = 4000;

/// The rows that tie with the page's predecessor in some sorts, and come later in the next.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    /// The predecessor's value for each sort.
    place: &'a [SqlValue],
    ties: &'a [Sort],
    sort: &'a Sort,
    later: Later,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Later {
    Values,
    Nulls,
    /// On the first page, every value comes later.
    AllValues,
}

/// One `SELECT` of a view's rows.
#[derive(Clone, Copy)]
struct Select<'a> {
    query: &'a Query,
    /// The rows are in any of these. `None` is all rows.
    stretches: Option<&'a [Stretch<'a>]>,
    index: Option<&'a IndexForList>,
    is_ranked: bool,
}

type Columns<'a, 'f> = &'a dyn Fn(&mut Sql<'f>) -> Result<()>;

impl<'f> Sql<'f> {
    /// Writes a whole `SELECT` of the query's rows, with the columns that `what` writes.
    pub(super) fn select_rows(
        &mut self,
        query: &Query,
        is_ordered: bool,
        what: Columns<'_, 'f>,
    ) -> Result<()> {
        let total_order = query.total_order();
        let order = if is_ordered { &total_order[..] } else { &[] };
        let predecessor = query.place(self.current.table, self.file)?;
        let index = self.index_for_list(query, order)?;
        let is_split = match &index {
            Some(index) => !self.has_order(index, order, 0),
            None => partner_to_join(query, order).is_some(),
        };
        let stretches = match &predecessor {
            Some(place) => Some(self.stretches_after(&total_order, place)),
            None => is_split.then(|| self.stretches_of_all(&order[0])),
        };
        let is_ranked = is_ordered && query.is_ranked();
        let select =
            Select { query, stretches: stretches.as_deref(), index: index.as_ref(), is_ranked };
        match select.stretches {
            Some([only]) => self.select_stretch(select, only, order, what)?,
            Some(stretches @ [_, _, ..])
                if stretches.len() <= MOST_STRETCHES
                    && self.may_repeat(query, stretches.len(), 1) =>
            {
                // SQLite runs the parts in turn, and stops at the limit. A part's own limit is what
                // makes it keep its order.
                for (number, stretch) in stretches.iter().enumerate() {
                    self.push(if number == 0 { "" } else { " UNION ALL " }).push("SELECT * FROM ");
                    self.subquery(|sql| {
                        sql.select_stretch(select, stretch, order, what)?;
                        sql.limit(query.end());
                        Ok(())
                    })?;
                }
            }
            _ if is_ranked => {
                // FTS5 sorts by this alone, so that only the rows of the page are looked up.
                self.select_from_where(select, what)?.push(" ORDER BY tablekeep_rank");
            }
            _ => _ = self.select_from_where(select, what)?.order_by(order, false)?,
        }
        if query.limit.is_some() || query.offset > 0 {
            self.limit(query.limit.unwrap_or(usize::MAX)).push(" OFFSET ").count_of(query.offset);
        }
        Ok(())
    }

    /// `leads_with_values` says that the first sort's column is known not to be null.
    pub(super) fn order_by(
        &mut self,
        order: &[Sort],
        leads_with_values: bool,
    ) -> Result<&mut Self> {
        for (index, sort) in order.iter().enumerate() {
            self.push(if index == 0 { " ORDER BY " } else { ", " })
                .sort(sort, index == 0 && leads_with_values)?;
        }
        Ok(self)
    }

    pub(super) fn sort(&mut self, sort: &Sort, has_values: bool) -> Result<()> {
        self.comparable(&sort.term)?.push(if sort.descending { " DESC" } else { "" });
        if !has_values {
            self.nulls_last(&sort.term);
        }
        Ok(())
    }

    pub(super) fn nulls_last(&mut self, term: &Term) {
        self.push(if self.is_nullable(term) { " NULLS LAST" } else { "" });
    }

    fn is_nullable(&self, term: &Term) -> bool {
        term.is_nullable(self.current.table)
    }

    /// Whether the filter may be written `times` times, this many subqueries further down.
    fn may_repeat(&self, query: &Query, times: usize, subqueries: usize) -> bool {
        let values = 2 * query.size().tests;
        self.depth < 2
            && query.size().fits_below(self.depth + subqueries)
            && self.parameters.len() + times * values <= MOST_REPEATED_VALUES
    }

    fn index_for_list(&self, query: &Query, order: &[Sort]) -> Result<Option<IndexForList>> {
        let is_candidate = query.limit.is_some()
            && query.search.is_none()
            && query.has_list()
            && self.may_repeat(query, 2 * MOST_STRETCHES, 2);
        if !is_candidate || order.is_empty() {
            return Ok(None);
        }
        Ok(self.file.indexes_of(self.current.table)?.for_list(self.current.table, query, order))
    }

    /// Whether the index has the rows that tie in the first `settled` sorts in the order of the rest.
    fn has_order(&self, index: &IndexForList, order: &[Sort], settled: usize) -> bool {
        let [first, rest @ ..] = &order[settled..] else { return true };
        // An index has nulls first, which SQLite makes up for only in the first sort.
        let follows = |sort: &Sort| {
            sort.descending == first.descending
                && (sort.descending || !self.is_nullable(&sort.term))
        };
        index.sorts == order.len() && rest.iter().all(follows)
    }

    fn stretches_after<'a>(&self, order: &'a [Sort], place: &'a [SqlValue]) -> Vec<Stretch<'a>> {
        let mut stretches = Vec::new();
        for (tied, sort) in order.iter().enumerate().rev() {
            // Nulls come last, so nothing is later than one and it is later than any value.
            if place[tied] != SqlValue::Null {
                let values = Stretch { place, ties: &order[..tied], sort, later: Later::Values };
                stretches.push(values);
                if self.is_nullable(&sort.term) {
                    stretches.push(Stretch { later: Later::Nulls, ..values });
                }
            }
        }
        stretches
    }

    fn stretches_of_all<'a>(&self, sort: &'a Sort) -> Vec<Stretch<'a>> {
        let values = Stretch { place: &[], ties: &[], sort, later: Later::AllValues };
        // Text that is no time compares as null, and its row must be reported rather than left out.
        let has_nulls =
            self.is_nullable(&sort.term) || sort.term.column(self.current.table).kind == Kind::Time;
        let nulls = has_nulls.then_some(Stretch { later: Later::Nulls, ..values });
        [values].into_iter().chain(nulls).collect()
    }

    fn select_stretch(
        &mut self,
        select: Select<'_>,
        stretch: &Stretch<'_>,
        order: &[Sort],
        what: Columns<'_, 'f>,
    ) -> Result<()> {
        let select = Select { stretches: Some(std::slice::from_ref(stretch)), ..select };
        // The order leaves out what is the same all through the stretch, which SQLite may not see.
        let leads_with_values = stretch.later != Later::Nulls;
        let settled = order.len().min(stretch.ties.len() + usize::from(!leads_with_values));
        let has_partner = if stretch.ties.is_empty() {
            leads_with_values
        } else {
            stretch.place[0] != SqlValue::Null
        };
        if let Some(lookup) = partner_to_join(select.query, order).filter(|_| has_partner) {
            self.joined = Some((lookup.clone(), self.introduce(&lookup.view)));
        }
        match (select.index, order.get(settled)) {
            (Some(index), Some(first))
                if index.sorts > settled
                    && !self.has_order(index, order, settled)
                    && (leads_with_values || !self.is_nullable(&first.term)) =>
            {
                self.select_up_to_last_value(select, first, what)?
            }
            _ => self.select_from_where(select, what)?,
        }
        .order_by(&order[settled..], leads_with_values)?;
        self.joined = None;
        Ok(())
    }

    fn select_up_to_last_value(
        &mut self,
        select: Select<'_>,
        sort: &Sort,
        what: Columns<'_, 'f>,
    ) -> Result<&mut Self> {
        self.select_from(select, what)?.push(" WHERE ").comparable(&sort.term)?;
        self.push(if sort.descending { " >= " } else { " <= " }).subquery(|sql| {
            sql.push(if sort.descending { "SELECT min" } else { "SELECT max" });
            sql.push("(tablekeep_value) FROM ").subquery(|sql| {
                let value = |sql: &mut Self| {
                    sql.comparable(&sort.term).map(|sql| _ = sql.push(" AS tablekeep_value"))
                };
                sql.select_from_where(select, &value)?
                    .order_by(std::slice::from_ref(sort), true)?
                    .limit(select.query.end());
                Ok(())
            })?;
            Ok(())
        })?;
        self.conditions(" AND ", select)
    }

    fn select_from_where(
        &mut self,
        select: Select<'_>,
        what: Columns<'_, 'f>,
    ) -> Result<&mut Self> {
        self.select_from(select, what)?.conditions(" WHERE ", select)
    }

    fn select_from(&mut self, select: Select<'_>, what: Columns<'_, 'f>) -> Result<&mut Self> {
        what(self.push("SELECT "))?;
        self.push(" FROM ");
        Ok(match (&select.query.search, select.index, self.joined.clone()) {
            (Some(texts), ..) if select.is_ranked => self.ranked_hits(texts)?,
            (.., Some((lookup, other))) => self.join_partner(select.query, &lookup, other)?,
            (_, Some(index), _) => self.table().push(" INDEXED BY ").name(&index.name),
            _ => self.table(),
        })
    }

    fn conditions(&mut self, mut word: &str, select: Select<'_>) -> Result<&mut Self> {
        let (query, mut next_word) = (select.query, || std::mem::replace(&mut word, " AND "));
        // Of two bounds on one column, SQLite seeks by the first.
        if let Some(stretches) = select.stretches {
            self.push(next_word()).push(if stretches.is_empty() { "(0" } else { "(" });
            for (index, stretch) in stretches.iter().enumerate() {
                self.push(if index == 0 { "" } else { " OR " }).stretch(stretch)?;
            }
            self.push(")");
        }
        if query.condition.is_some() {
            self.filter(next_word(), query, Route::Any)?;
        }
        if let Some(texts) = query.search.as_ref().filter(|_| !select.is_ranked) {
            self.push(next_word()).is_hit(texts, Route::Any)?;
        }
        if let Some(key) = &query.last_key {
            self.push(next_word()).column(KEY).push(" <= ").value(key.clone());
        }
        Ok(self)
    }

    fn stretch(&mut self, &Stretch { place, ties, sort, later }: &Stretch<'_>) -> Result<()> {
        for (tie, value) in ties.iter().zip(place) {
            self.comparable(&tie.term)?;
            match value {
                SqlValue::Null => self.push(" IS NULL"),
                _ => self.push(" = ").operand(&tie.term, value),
            }
            .push(" AND ");
        }
        self.comparable(&sort.term)?;
        match later {
            Later::Values => self
                .push(if sort.descending { " < " } else { " > " })
                .operand(&sort.term, &place[ties.len()]),
            Later::Nulls => self.push(" IS NULL"),
            Later::AllValues => self.push(" IS NOT NULL"),
        };
        Ok(())
    }

    fn limit(&mut self, count: usize) -> &mut Self {
        // Even where it is shown other values, the planner need not see this one.
        self.push(" LIMIT +").count_of(count)
    }

    fn count_of(&mut self, count: usize) -> &mut Self {
        self.value(SqlValue::Integer(count.try_into().unwrap_or(i64::MAX)))
    }
}
