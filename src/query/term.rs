//! What is known of a term without SQL: its type, its size and its name.

use rusqlite::types::ValueRef;

use super::size::Size;
use super::tree::{Lookup, Period, Term};
use crate::error::Error;
use crate::record::types::{Date, Misfit};
use crate::record::{Column, Table};

impl Term {
    /// A time is written into its expression many times, so a subquery goes around that and not into it.
    pub(super) fn start_of(self, period: Period) -> Self {
        let Self::Follow(lookup) = self else { return Self::Start(period, self.into()) };
        let (ours, view) = (lookup.ours.clone(), lookup.view.clone());
        Self::Follow(Lookup { ours, view, theirs: lookup.theirs.clone().start_of(period) }.into())
    }

    pub(crate) fn position(&self) -> Option<usize> {
        if let &Self::Column(position) = self { Some(position) } else { None }
    }

    /// Describes the type of its values, except for whether they may be null.
    pub(crate) fn column(&self, table: &'static Table) -> &'static Column {
        static COUNT: Column = Column::of::<i64>("count_in", &[]);
        static STARTS: [Column; 3] = [
            Column::of::<Date>("day", &[]),
            Column::of::<Date>("month", &[]),
            Column::of::<Date>("year", &[]),
        ];
        match self {
            Self::Column(position) => &table.columns[*position],
            Self::IgnoringCase(text) => text.column(table),
            Self::Start(period, _) => &STARTS[*period as usize],
            Self::Count(_) => &COUNT,
            Self::Follow(lookup) => lookup.theirs.column(lookup.view.table),
        }
    }

    pub(super) fn is_nullable(&self, table: &Table) -> bool {
        match self {
            Self::Column(position) => table.columns[*position].nullable,
            Self::IgnoringCase(inner) | Self::Start(_, inner) => inner.is_nullable(table),
            Self::Count(_) => false,
            Self::Follow(_) => true,
        }
    }

    /// What it adds to a filter that tests it.
    pub(super) fn size(&self) -> Size {
        match self {
            Self::Column(_) => Size::default(),
            Self::IgnoringCase(inner) => inner.size(),
            Self::Start(_, inner) => inner.size().nested(),
            Self::Count(lookup) | Self::Follow(lookup) => lookup
                .view
                .query
                .size()
                .beside(lookup.ours.size())
                .beside(lookup.theirs.size())
                .in_subquery(),
        }
    }

    pub(super) fn reads_other_rows(&self) -> bool {
        self.size().tests > 0
    }

    /// For messages, and to tell the orders of cursors apart.
    pub(crate) fn name(&self, table: &Table) -> String {
        let of = |verb: &str, Lookup { ours, view, theirs }: &Lookup| {
            format!("{}.{verb}({}, {})", ours.name(table), view.table.name, theirs.name(view.table))
        };
        match self {
            Self::Column(position) => table.columns[*position].name.into(),
            Self::IgnoringCase(text) => text.name(table) + ".ignoring_case()",
            Self::Start(period, time) => {
                format!("{}.{}()", time.name(table), format!("{period:?}").to_lowercase())
            }
            Self::Count(lookup) => of("count_in", lookup),
            Self::Follow(lookup) => of("follow", lookup),
        }
    }

    /// The error for its value in the row with this key.
    pub(crate) fn unreadable(
        &self,
        table: &'static Table,
        key: ValueRef<'_>,
        why: Misfit,
    ) -> Error {
        match self {
            Self::Column(position) => table.unreadable(key, *position, why),
            Self::IgnoringCase(inner) | Self::Start(_, inner) => inner.unreadable(table, key, why),
            _ => self
                .column(table)
                .invalid(format!("of a stored row {why}; `check` lists such rows")),
        }
    }
}
