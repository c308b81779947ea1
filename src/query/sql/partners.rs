//! Pages in the order of a partner's field.

use std::sync::Arc;

use super::filters::Route;
use super::{Named, Sql};
use crate::error::Result;
use crate::query::tree::{Lookup, Query, Sort, Term};
use crate::record::KEY;

/// A page in the order of a partner's field can start from an index of the partner's table, but only
/// in a join. That leaves out the rows without a partner, which are a stretch of their own.
pub(super) fn partner_to_join<'a>(query: &Query, order: &'a [Sort]) -> Option<&'a Arc<Lookup>> {
    let first = &order.first().filter(|_| query.limit.is_some())?.term;
    let Term::Follow(lookup) = (if let Term::IgnoringCase(text) = first { text } else { first })
    else {
        return None;
    };
    (!lookup.ours.reads_other_rows()).then_some(lookup)
}

impl Sql<'_> {
    /// Stands for the table after `FROM`.
    pub(super) fn join_partner(
        &mut self,
        query: &Query,
        lookup: &Lookup,
        other: Named,
    ) -> Result<&mut Self> {
        let (outer, theirs) = (self.current, lookup.theirs.clone());
        let ignores_case =
            matches!(query.order.first(), Some(Sort { term: Term::IgnoringCase(_), .. }));
        let sorted = if ignores_case { Term::IgnoringCase(theirs.into()) } else { theirs };
        // SQLite does not see that the page ends early, and would rather sort all the rows.
        if self.file.indexes_of(other.table)?.reaches(&sorted, &lookup.view.query)
            && self.file.indexes_of(outer.table)?.is_best_read_by(&lookup.ours, query)
        {
            self.turn_to(other).table().push(" CROSS JOIN ").turn_to(outer).table();
        } else {
            self.table().push(" JOIN ").turn_to(other).table();
        }
        self.push(" ON ")
            .turn_to(other)
            .column(KEY)
            .push(" = ")
            .turn_to(outer)
            .stored(&lookup.ours)?;
        Ok(self.turn_to(other).keeping_to(" AND ", &lookup.view.query, Route::Any)?.turn_to(outer))
    }
}
