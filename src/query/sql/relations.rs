//! The statements that read a view together with related ones.

use std::sync::Arc;

use super::filters::Route;
use super::{Named, Sql};
use crate::error::Result;
use crate::query::sort::Sort;
use crate::query::test::Test;
use crate::query::tree::{OtherView, Query};
use crate::record::KEY;
use crate::record::types::SqlValue;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Partner,
    OptionalPartner,
    Count,
    Children,
}

pub(crate) struct Link {
    pub(crate) relation: Relation,
    pub(crate) view: Arc<OtherView>,
    /// The column that holds a key: the left view's for a partner, and otherwise the other's.
    pub(crate) position: usize,
}

impl Sql<'_> {
    /// Selects the columns of each left row, and then each partner's and each count.
    pub(crate) fn related(mut self, query: &Query, links: &[Link]) -> Result<Self> {
        let left = self.current;
        let linked: Vec<_> = links.iter().map(|link| (link, self.introduce(&link.view))).collect();
        self.start("SELECT ").all_columns();
        for &(link, other) in &linked {
            match link.relation {
                Relation::Partner | Relation::OptionalPartner => {
                    self.turn_to(other).push(", ").all_columns();
                }
                Relation::Count => {
                    _ = self.push(", ").subquery(|sql| sql.count_of_children(left, link, other))?
                }
                Relation::Children => {}
            }
        }

        // A page is cut first, so that only its rows are joined and counted. SQLite keeps the order
        // of a subquery that has an offset, and `CROSS` keeps that subquery in the outer loop.
        let is_cut_first = query.is_page() || query.is_ranked();
        self.turn_to(left).push(" FROM ");
        if is_cut_first {
            let page = query.slice(0, usize::MAX);
            self.subquery(|sql| sql.select_rows(&page, true, &|sql| _ = sql.all_columns()))?
                .push(" AS ");
        }
        self.table_name();
        for &(link, other) in &linked {
            self.turn_to(other).push(match link.relation {
                Relation::Partner if is_cut_first => " CROSS JOIN ",
                Relation::Partner => " JOIN ",
                Relation::OptionalPartner => " LEFT JOIN ",
                Relation::Count | Relation::Children => continue,
            });
            self.table().push(" ON ").column(KEY).push(" = ").turn_to(left).column(link.position);
            let route = if is_cut_first { Route::ByKey } else { Route::Any };
            self.turn_to(other).keeping_to(" AND ", &link.view.query, route)?;
        }
        if !is_cut_first {
            self.turn_to(left).keeping_to(" WHERE ", query, Route::Any)?;
            self.order_by(&query.total_order(), false);
        }
        Ok(self)
    }

    /// Selects the children of the records that have these keys.
    pub(crate) fn children(mut self, link: &Link, keys: Vec<SqlValue>) -> Result<Self> {
        let mut query = link.view.query.clone();
        let ranked = query.search.clone().filter(|_| query.is_ranked());
        self.start("SELECT ").all_columns().push(" FROM ");
        match &ranked {
            Some(texts) => self.ranked_hits(texts)?,
            None => self.table(),
        };
        if ranked.is_some() && !query.is_page() {
            query.search = None;
        }
        self.push(" WHERE ").test(link.position, &Test::IsIn(keys));
        self.keeping_to_children(link.position, &query)?;
        if ranked.is_some() {
            self.push(" ORDER BY tablekeep_rank");
        } else {
            // An index on the link has its rows in this order, so that nothing need be sorted.
            let by_parent = Sort { position: link.position, descending: false };
            self.order_by(&[vec![by_parent], query.total_order()].concat(), true);
        }
        Ok(self)
    }

    fn count_of_children(&mut self, parent: Named, link: &Link, children: Named) -> Result<()> {
        self.turn_to(children).push("SELECT count(*) FROM ").table().push(" WHERE ");
        self.column(link.position).push(" = ").turn_to(parent).column(KEY).turn_to(children);
        self.keeping_to_children(link.position, &link.view.query)
    }

    /// Follows a test of `link`, and sees to it that an index on that leads to the rows.
    fn keeping_to_children(&mut self, link: usize, query: &Query) -> Result<()> {
        let table = self.current.table;
        // A key is compared as it is stored, which is not how a field with an expression is indexed.
        let has_choice = !query.is_whole_table() && !table.columns[link].has_expression();
        let indexes = has_choice.then(|| self.file.indexes_of(table)).transpose()?;
        let fields = indexes.and_then(|indexes| indexes.to_look_up(link, query));
        self.keeping_to(" AND ", query, fields.as_deref().map_or(Route::Any, Route::ByLink))
            .map(drop)
    }
}
