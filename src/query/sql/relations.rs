//! The statements that read a view together with related ones.

use std::sync::Arc;

use super::Sql;
use super::filters::Route;
use crate::error::Result;
use crate::query::test::Test;
use crate::query::tree::{Lookup, OtherView, Query, Sort, THE_KEY, Term};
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
    /// If the children only link to the records that are wanted, the way on to those.
    pub(crate) onward: Option<Lookup>,
}

impl Link {
    /// Where a row of [`Sql::children`] has its parent's key.
    pub(crate) fn parent_cell(&self) -> usize {
        self.onward.as_ref().map_or(self.position, |onward| onward.view.table.columns.len())
    }
}

impl Sql<'_> {
    /// Selects the columns of each left row, and then each partner's and each count.
    pub(crate) fn related(mut self, query: &Query, links: &[Link]) -> Result<Self> {
        let (left, mut partners) = (self.current, Vec::new());
        self.start("SELECT ").all_columns();
        for link in links {
            let (view, field) = (link.view.clone(), Term::Column(link.position));
            match link.relation {
                Relation::Partner | Relation::OptionalPartner => {
                    let other = self.introduce(&view);
                    self.turn_to(other).push(", ").all_columns().turn_to(left);
                    partners.push((
                        link.relation,
                        other,
                        Lookup { ours: field, view, theirs: THE_KEY },
                    ));
                }
                Relation::Count => {
                    _ = self.push(", ").count_of_linked(&Lookup {
                        ours: THE_KEY,
                        view,
                        theirs: field,
                    })?
                }
                Relation::Children => self.others.push(view),
            }
        }

        // A page is cut first, so that only its rows are joined and counted. SQLite keeps the order
        // of a subquery that has an offset, and `CROSS` keeps that subquery in the outer loop.
        let is_cut_first = query.is_page() || query.is_ranked();
        self.push(" FROM ");
        if is_cut_first {
            let page = query.slice(0, usize::MAX);
            self.subquery(|sql| {
                sql.select_rows(&page, true, &|sql| {
                    sql.all_columns();
                    Ok(())
                })
            })?
            .push(" AS ");
        }
        self.table_name();
        for (relation, other, lookup) in partners {
            self.turn_to(other).push(match relation {
                Relation::OptionalPartner => " LEFT JOIN ",
                _ if is_cut_first => " CROSS JOIN ",
                _ => " JOIN ",
            });
            self.partner(
                " ON ",
                left,
                &lookup,
                if is_cut_first { Route::ByKey } else { Route::Any },
            )?;
        }
        if !is_cut_first {
            self.turn_to(left).keeping_to(" WHERE ", query, Route::Any)?;
            self.order_by(&query.total_order(), false)?;
        }
        Ok(self)
    }

    /// Selects the children of the records that have these keys.
    pub(crate) fn children(mut self, link: &Link, keys: Vec<SqlValue>) -> Result<Self> {
        if let Some(onward) = &link.onward {
            return self.linked(link, onward, keys);
        }
        let (mut query, parent) = (link.view.query.clone(), Term::Column(link.position));
        let ranked = query.search.clone().filter(|_| query.is_ranked());
        self.start("SELECT ").all_columns().push(" FROM ");
        match &ranked {
            Some(texts) => self.ranked_hits(texts)?,
            None => self.table(),
        };
        if ranked.is_some() && !query.is_page() {
            query.search = None;
        }
        self.push(" WHERE ").test(&parent, &Test::IsIn(keys))?;
        self.keeping_to_linked(&parent, &query)?;
        if ranked.is_some() {
            self.push(" ORDER BY tablekeep_rank");
        } else {
            // An index on the link has its rows in this order, so that nothing need be sorted.
            let by_parent = Sort { term: parent, descending: false };
            self.order_by(&[vec![by_parent], query.total_order()].concat(), true)?;
        }
        Ok(self)
    }

    fn linked(mut self, link: &Link, onward: &Lookup, keys: Vec<SqlValue>) -> Result<Self> {
        let (links, wanted, parent) =
            (self.current, self.introduce(&onward.view), Term::Column(link.position));
        self.start("SELECT ")
            .turn_to(wanted)
            .all_columns()
            .push(", ")
            .turn_to(links)
            .stored(&parent)?;
        self.push(" FROM ").table().push(" CROSS JOIN ").turn_to(wanted);
        self.partner(" ON ", links, onward, Route::ByKey)?;
        self.turn_to(links).push(" WHERE ").test(&parent, &Test::IsIn(keys))?;
        self.keeping_to_linked(&parent, &link.view.query)?;
        self.push(" ORDER BY ").comparable(&parent)?;
        for (table, view) in [(wanted, &onward.view), (links, &link.view)] {
            view.query
                .order
                .iter()
                .try_for_each(|sort| self.turn_to(table).push(", ").sort(sort, false))?;
        }
        self.turn_to(links).push(", ").stored(&onward.ours)?;
        Ok(self)
    }
}
