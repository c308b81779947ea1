//! The clauses that say which rows a statement is about.

use std::cmp::Reverse;

use super::{Parameter, Sql};
use crate::error::{Error, Result};
use crate::query::indexes::Narrowing;
use crate::query::tree::{Condition, Lookup, Node, Query, THE_KEY, Term};
use crate::record::KEY;

/// Each `AND` or `OR` in a row makes SQLite's tree one level deeper, so more go in brackets.
const LONGEST_CHAIN: usize = 22;
/// The planner undoes those brackets, so it is shown only so many of them.
const MOST_PLANNED_CHAINS: usize = 6;
/// If a value has more rows than this, and none of the first passes, the subquery is listed after all.
const MOST_LOOKED_AT: usize = 10;

/// How a statement comes to its rows.
#[derive(Clone, Copy)]
pub(super) enum Route<'a> {
    /// By whatever index SQLite chooses for the filter.
    Any,
    /// By a few keys. The filter only tests them.
    ByKey,
    /// By the keys of parents, and the filter's tests of these further fields of an index.
    ByLink(&'a [Term]),
}

impl Route<'_> {
    /// What keeps a test from the planner, unless the route is the planner's to choose.
    pub(super) fn hiding(self) -> &'static str {
        if matches!(self, Self::Any) { "" } else { "+" }
    }
}

/// How a value is found in a subquery.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subqueries {
    /// In a list of all that the subquery gives, which can also lead SQLite to the rows.
    Listed,
    /// By an index if there is one, which is quicker for the few rows that a route leads to.
    LookedUp,
}

impl Sql<'_> {
    /// Tests that a row is in view, after this word, unless the view is the whole table.
    pub(super) fn keeping_to(
        &mut self,
        word: &str,
        query: &Query,
        route: Route<'_>,
    ) -> Result<&mut Self> {
        if query.is_page() {
            self.push(word).push(route.hiding()).push("(");
            self.within(query)?;
            return Ok(self.push(")"));
        }
        self.filter(word, query, route)?;
        if let Some(texts) = &query.search {
            self.push(if query.condition.is_some() { " AND " } else { word })
                .is_hit(texts, route)?;
        }
        Ok(self)
    }

    /// Writes the view's condition, if it has one, after this word.
    pub(super) fn filter(&mut self, word: &str, query: &Query, route: Route<'_>) -> Result<()> {
        if query.condition.is_none() {
            return Ok(());
        }
        let (mut shown, mut hidden) = (Vec::new(), Vec::new());
        for part in query.parts() {
            if self.is_for_planner(part, query, route)? { &mut shown } else { &mut hidden }
                .push(part);
        }
        self.push(word);
        if !shown.is_empty() {
            self.chain(shown, " AND ", Subqueries::Listed)?;
            self.push(if hidden.is_empty() { "" } else { " AND " });
        }
        if !hidden.is_empty() {
            // Looking a value up takes more of the parser's stack.
            let looks_up = matches!(route, Route::ByKey) && query.size().fits_below(self.depth + 2);
            let subqueries = if looks_up { Subqueries::LookedUp } else { Subqueries::Listed };
            self.push("+").chain(hidden, " AND ", subqueries)?;
        }
        Ok(())
    }

    fn is_for_planner(&self, part: &Condition, query: &Query, route: Route<'_>) -> Result<bool> {
        let table = self.current.table;
        Ok(match (route, part.null_test_of_expression(table)) {
            (Route::Any, Some(field)) => {
                !self.file.indexes_of(table)?.has_use_without(field, query)
            }
            (Route::Any, None) => true,
            (Route::ByKey, _) => false,
            // SQLite never prefers a range to an index that it has a value for.
            (Route::ByLink(fields), _) => part
                .narrowing()
                .is_some_and(|(field, how)| how == Narrowing::Range || fields.contains(field)),
        })
    }

    fn condition(&mut self, condition: &Condition, subqueries: Subqueries) -> Result<()> {
        match &*condition.node {
            Node::All(parts) => self.chain(parts.iter().collect(), " AND ", subqueries)?,
            Node::Any(parts) => self.chain(parts.iter().collect(), " OR ", subqueries)?,
            // Not `NOT`, which leaves a comparison with null unknown.
            Node::Not(inner) => {
                self.push("(").condition(inner, subqueries)?;
                self.push(") IS NOT 1");
            }
            Node::Never => _ = self.push("0"),
            Node::Within(page) => self.within(page)?,
            Node::Among(lookup) => match subqueries {
                Subqueries::Listed => self.is_listed(lookup)?,
                Subqueries::LookedUp => self.is_looked_up(lookup)?,
            },
            Node::Invalid(reason) => return Err(Error::invalid_query(reason)),
            Node::KeyIn(select, value) => {
                self.parameters.extend(value.clone().map(Parameter::One));
                match subqueries {
                    Subqueries::Listed => self.column(KEY).push(" IN (").push(select),
                    Subqueries::LookedUp => {
                        self.push("EXISTS (SELECT 1 FROM (").push(select);
                        self.push(") AS tablekeep_keys WHERE tablekeep_keys.key = ").column(KEY)
                    }
                }
                .push(")");
            }
            Node::Compare(left, operator, right) => {
                _ = self.comparable(left)?.push(operator).comparable(right)?
            }
            Node::Test(term, test) => self.test(term, test)?,
        }
        Ok(())
    }

    /// Joins conditions, in brackets, so that neither SQLite's tree nor its parser's stack gets deep.
    fn chain(
        &mut self,
        mut parts: Vec<&Condition>,
        separator: &str,
        subqueries: Subqueries,
    ) -> Result<()> {
        if parts.iter().map(|part| part.size.tests).sum::<usize>() <= LONGEST_CHAIN {
            // Whatever stands before a bracket stays on the stack while the parser is inside.
            parts.sort_by_key(|part| Reverse(part.size.nesting.max(1)));
            return self.short_chain(&parts, separator, subqueries);
        }
        // Alone at the front, the largest part adds one level to each. Any other is at most half of the whole.
        parts.sort_by_key(|part| Reverse(part.size.tests));
        self.push("(").condition(parts[0], subqueries)?;
        for (index, chain) in parts[1..].chunks(LONGEST_CHAIN).enumerate() {
            let is_hidden = separator == " AND " && index >= MOST_PLANNED_CHAINS;
            self.push(separator).push(if is_hidden { "+" } else { "" });
            self.short_chain(chain, separator, subqueries)?;
        }
        self.push(")");
        Ok(())
    }

    fn short_chain(
        &mut self,
        parts: &[&Condition],
        separator: &str,
        subqueries: Subqueries,
    ) -> Result<()> {
        self.push(if parts.is_empty() { "(1" } else { "(" });
        for (index, part) in parts.iter().enumerate() {
            self.push(if index == 0 { "" } else { separator }).condition(part, subqueries)?;
        }
        self.push(")");
        Ok(())
    }

    fn within(&mut self, page: &Query) -> Result<()> {
        self.column(KEY).push(" IN ");
        self.subquery(|sql| sql.select_rows(page, true, &|sql| sql.stored(&THE_KEY).map(drop)))
            .map(drop)
    }

    fn is_listed(&mut self, Lookup { ours, view, theirs }: &Lookup) -> Result<()> {
        self.comparable(ours)?.push(" IN ").subquery(|sql| {
            let (other, query) = (sql.introduce(view), &view.query);
            sql.turn_to(other)
                .select_rows(query, query.is_page(), &|sql| sql.comparable(theirs).map(drop))
        })?;
        Ok(())
    }

    fn is_looked_up(&mut self, lookup @ Lookup { ours, view, theirs }: &Lookup) -> Result<()> {
        let (outer, query) = (self.current, &view.query);
        let [own, indexes] = [outer.table, view.table].map(|table| self.file.indexes_of(table));
        let (own, indexes) = (own?, indexes?);
        let fields = indexes.to_look_up(theirs, query).filter(|_| {
            let compares_alike =
                ours.position().zip(theirs.position()).is_some_and(|(ours, theirs)| {
                    own.collations.get(ours) == indexes.collations.get(theirs)
                });
            compares_alike && !query.is_page() && query.search.is_none()
        });
        let Some(fields) = fields else { return self.is_listed(lookup) };
        let (sought, tested): (Vec<_>, Vec<_>) = query.parts().iter().partition(|part| {
            part.narrowing()
                .is_some_and(|(field, how)| how != Narrowing::Range && fields.contains(field))
        });

        // Whether each row with our value is in the other view.
        let verdicts = |sql: &mut Self| {
            let other = sql.introduce(view);
            sql.turn_to(other).push("SELECT ").chain(
                tested.clone(),
                " AND ",
                Subqueries::LookedUp,
            )?;
            sql.push(" AS tablekeep_passes FROM ").table().push(" WHERE ");
            sql.turn_to(outer).comparable(ours)?.push(" = ").turn_to(other).comparable(theirs)?;
            sql.push(" AND ").chain(sought.clone(), " AND ", Subqueries::Listed)?;
            sql.push(&format!(" LIMIT {}", if tested.is_empty() { 1 } else { MOST_LOOKED_AT }));
            Ok(())
        };
        if *theirs == THE_KEY || tested.is_empty() {
            self.subquery(verdicts)?.push(" IS 1");
            return Ok(());
        }
        // A person's three teams are sooner listed than the thousands in one team are looked at.
        self.push(&format!(
            "coalesce((SELECT CASE WHEN max(tablekeep_passes) THEN 1 WHEN count(*) < {MOST_LOOKED_AT} THEN 0 END FROM "
        ));
        self.subquery(verdicts)?.push("), ").is_listed(lookup)?;
        self.push(")");
        Ok(())
    }
}
