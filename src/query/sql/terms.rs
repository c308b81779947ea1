//! Terms as SQL: as their values are stored, and in the form in which those compare rightly.

use std::sync::Arc;

use super::filters::Route;
use super::{Sql, comparable};
use crate::error::Result;
use crate::query::tree::{Lookup, Period, Query, Term};
use crate::record::types::{Kind, SqlValue};
use crate::record::{KEY, Table};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Stored,
    Comparable,
}

impl Sql<'_> {
    pub(super) fn stored(&mut self, term: &Term) -> Result<&mut Self> {
        self.term(term, Form::Stored)
    }

    pub(super) fn comparable(&mut self, term: &Term) -> Result<&mut Self> {
        self.term(term, Form::Comparable)?;
        // A subquery does not pass its column's collation on.
        if matches!(term, Term::Follow(_))
            && let Some(collation) = self.collation(self.current.table, term)?
        {
            self.push(" COLLATE ").name(&collation);
        }
        Ok(self)
    }

    /// What tells one group from another. Of a period, that is only the start of its first day.
    pub(super) fn group(&mut self, term: &Term) -> Result<&mut Self> {
        let Term::Start(period, time) = term else { return self.comparable(term) };
        self.push("substr(");
        if time.column(self.current.table).kind == Kind::Time {
            // An offset would make it longer.
            self.push("iif(length(")
                .stored(time)?
                .push(") <= 20, ")
                .stored(time)?
                .push(", ")
                .comparable(time)?
                .push(")");
        } else {
            self.stored(time)?;
        }
        Ok(self.push(match period {
            Period::Day => ", 1, 10)",
            Period::Month => ", 1, 7)",
            Period::Year => ", 1, 4)",
        }))
    }

    /// A value to compare a term with.
    pub(super) fn operand(&mut self, term: &Term, value: &SqlValue) -> &mut Self {
        self.value(comparable::value(term.column(self.current.table), value))
    }

    /// Follows a test of `link`, and sees to it that an index on that leads to the rows.
    pub(super) fn keeping_to_linked(&mut self, link: &Term, query: &Query) -> Result<()> {
        let indexes = (!query.is_whole_table())
            .then(|| self.file.indexes_of(self.current.table))
            .transpose()?;
        let fields = indexes.and_then(|indexes| indexes.to_look_up(link, query));
        self.keeping_to(" AND ", query, fields.as_deref().map_or(Route::Any, Route::ByLink))
            .map(drop)
    }

    pub(super) fn count_of_linked(&mut self, lookup: &Lookup) -> Result<&mut Self> {
        let outer = self.current;
        self.subquery(|sql| {
            let other = sql.introduce(&lookup.view);
            sql.turn_to(other).push("SELECT count(*) FROM ").table().push(" WHERE ");
            let Lookup { ours, view, theirs } = lookup;
            // An enum that sorts in declared order may hold keys that are plain text.
            if ours.column(outer.table).has_expression()
                != theirs.column(view.table).has_expression()
            {
                sql.stored(theirs)?.push(" = ").turn_to(outer).stored(ours)?.turn_to(other);
                return sql.keeping_to(" AND ", &view.query, Route::Any).map(drop);
            }
            sql.comparable(theirs)?.push(" = ").turn_to(outer).comparable(ours)?;
            sql.turn_to(other).keeping_to_linked(theirs, &view.query)
        })
    }

    /// Writes the partner's table, which is the current one, and after `word` what its row must meet.
    pub(super) fn partner(
        &mut self,
        word: &str,
        outer: super::Named,
        lookup: &Lookup,
        route: Route<'_>,
    ) -> Result<()> {
        let other = self.current;
        self.table().push(word).column(KEY).push(" = ").turn_to(outer).stored(&lookup.ours)?;
        self.turn_to(other).keeping_to(" AND ", &lookup.view.query, route).map(drop)
    }

    fn term(&mut self, term: &Term, form: Form) -> Result<&mut Self> {
        match term {
            Term::Column(position) if form == Form::Stored => Ok(self.column(*position)),
            Term::Column(position) => Ok(self.comparable_column(*position)),
            Term::IgnoringCase(text) => Ok(self.term(text, form)?.push(" COLLATE NOCASE")),
            Term::Start(period, _) => Ok(self.push("(").group(term)?.push(match period {
                Period::Day => ")",
                Period::Month => " || '-01')",
                Period::Year => " || '-01-01')",
            })),
            Term::Count(lookup) => self.count_of_linked(lookup),
            Term::Follow(lookup) => self.follow(lookup, form),
        }
    }

    fn follow(&mut self, lookup: &Arc<Lookup>, form: Form) -> Result<&mut Self> {
        let outer = self.current;
        if let Some(&(_, joined)) = self.joined.as_ref().filter(|(it, _)| it == lookup) {
            return Ok(self.turn_to(joined).term(&lookup.theirs, form)?.turn_to(outer));
        }
        self.subquery(|sql| {
            let other = sql.introduce(&lookup.view);
            sql.turn_to(other).push("SELECT ").term(&lookup.theirs, form)?.push(" FROM ");
            // This runs for every row, so a list is better built once.
            sql.partner(" WHERE ", outer, lookup, Route::ByLink(&[]))
        })
    }

    fn comparable_column(&mut self, position: usize) -> &mut Self {
        let (column, start) = (&self.current.table.columns[position], self.text.len());
        self.column(position);
        if column.has_expression() || column.kind == Kind::Json {
            let name = self.text.to_mut().split_off(start);
            // Another tool may have written spaces into JSON.
            self.push(&comparable::expression(column, &name).unwrap_or(format!("json({name})")));
        }
        self
    }

    /// Unless it is the usual one.
    fn collation(&self, table: &'static Table, term: &Term) -> Result<Option<String>> {
        match term {
            Term::Follow(lookup) => self.collation(lookup.view.table, &lookup.theirs),
            &Term::Column(position) if table.columns[position].kind == Kind::Text => Ok(self
                .file
                .indexes_of(table)?
                .collations
                .get(position)
                .filter(|&it| it != "BINARY")
                .cloned()),
            _ => Ok(None),
        }
    }
}
