//! The statements that read a view together with related ones.

use std::sync::Arc;

use super::Sql;
use crate::error::Result;
use crate::query::tree::{OtherView, Query};
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};

const QUALIFIERS: [&str; 7] = ["r1.", "r2.", "r3.", "r4.", "r5.", "r6.", "r7."];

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

impl Sql {
    /// Selects the columns of each left row, and then each partner's and each count.
    pub(crate) fn related(left: &'static Table, query: &Query, links: &[Link]) -> Result<Self> {
        let mut sql = Self::new(left, "SELECT ");
        sql.others.extend(links.iter().map(|link| link.view.clone()));
        sql.about(left, "l.").all_columns();
        for (link, qualifier) in links.iter().zip(QUALIFIERS) {
            sql.about(link.view.table, qualifier);
            match link.relation {
                Relation::Partner | Relation::OptionalPartner => sql.push(", ").all_columns(),
                Relation::Count => sql
                    .push(", (SELECT count(*) FROM ")
                    .linked(" WHERE ", (link, link.position), (left, KEY))?
                    .push(")"),
                Relation::Children => &mut sql,
            };
        }

        // A page is cut first, so that only its rows are joined and counted. SQLite keeps the order
        // of a subquery that has an offset, and `CROSS` keeps that subquery in the outer loop.
        let is_cut_first = query.is_page() || query.is_ranked();
        if is_cut_first {
            sql.about(left, "").push(" FROM (").nested(|sql| {
                sql.select_rows(&query.slice(0, usize::MAX), true, &|sql| _ = sql.all_columns())
                    .map(drop)
            })?;
            sql.push(") AS l");
        } else {
            sql.push(" FROM ").name(left.name).push(" AS l");
        }
        for (link, qualifier) in links.iter().zip(QUALIFIERS) {
            sql.about(link.view.table, qualifier).push(match link.relation {
                Relation::Partner if is_cut_first => " CROSS JOIN ",
                Relation::Partner => " JOIN ",
                Relation::OptionalPartner => " LEFT JOIN ",
                Relation::Count | Relation::Children => continue,
            });
            sql.linked(" ON ", (link, KEY), (left, link.position))?;
        }
        if !is_cut_first {
            sql.about(left, "l.")
                .keeping_to(" WHERE ", query)?
                .order_by(&query.total_order(), false);
        }
        Ok(sql)
    }

    /// Selects the children of the records that have these keys.
    pub(crate) fn children(link: &Link, keys: Vec<SqlValue>) -> Result<Self> {
        Self::select(link.view.table, &link.view.query.grouped_under(link.position, keys), &[])
    }

    /// Writes the linked table with its alias, and after `word` what its rows must meet.
    fn linked(
        &mut self,
        word: &str,
        (link, theirs): (&Link, usize),
        (left, ours): (&'static Table, usize),
    ) -> Result<&mut Self> {
        let (table, qualifier) = (self.table, self.alias);
        self.name(table.name).push(" AS ").push(qualifier.trim_end_matches('.')).push(word);
        self.column(theirs).push(" = ").about(left, "l.").column(ours);
        self.about(table, qualifier).keeping_to(" AND ", &link.view.query)
    }
}
