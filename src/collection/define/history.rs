//! What a declaration says of its table's earlier versions, and which of that a file still needs.

use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::design::Design;
use super::recorded::{Recorded, RecordedField};
use super::values::first_misfit;
use crate::collection::schema::StoredColumn;
use crate::collection::sql::quoted;
use crate::collection::types::{Kind, Misfit, Shape, SqlValue};
use crate::error::Result;

pub(super) struct History {
    /// A list for each column.
    pub(super) former_names: Vec<Vec<String>>,
    /// A list for each column, the oldest first.
    pub(super) converters: Vec<Vec<Converter>>,
    pub(super) dropped: Vec<String>,
}

type Convert = dyn Fn(ValueRef<'_>) -> Result<SqlValue, Misfit> + Send + Sync;

#[derive(Clone)]
pub(super) struct Converter {
    pub(super) from: Shape,
    pub(super) run: Arc<Convert>,
}

/// The stored column that becomes a field.
pub(super) struct Origin {
    pub(super) name: String,
    pub(super) recorded: Option<RecordedField>,
    pub(super) converters: Vec<Converter>,
}

/// What becomes of each stored column. Those that it does not name are the host's.
pub(super) struct Fates {
    /// One for each field. A new one has none.
    pub(super) origins: Vec<Option<Origin>>,
    pub(super) dropped: Vec<String>,
}

impl History {
    pub(super) fn new(width: usize) -> Self {
        Self {
            former_names: vec![Vec::new(); width],
            converters: vec![Vec::new(); width],
            dropped: Vec::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.dropped.is_empty()
            && self.former_names.iter().all(Vec::is_empty)
            && self.converters.iter().all(Vec::is_empty)
    }
}

/// Applies a design's history to a stored table.
pub(super) struct Tracer<'a> {
    pub(super) connection: &'a Connection,
    pub(super) design: &'a Design,
    pub(super) recorded: &'a Recorded,
    pub(super) stored: &'a [StoredColumn],
}

impl Tracer<'_> {
    pub(super) fn fates(&self) -> Result<Fates> {
        let Design { table, history, .. } = self.design;
        let is_due = |name: &&String| self.is_due(name, &self.recorded.dropped);
        let mut dropped: Vec<String> = history.dropped.iter().filter(is_due).cloned().collect();
        let renamed = (0..table.columns.len()).map(|position| self.former_name(position));
        let renamed: Vec<Option<String>> = renamed.collect::<Result<_>>()?;
        let taken: Vec<String> = renamed.iter().flatten().chain(&dropped).cloned().collect();
        if let Some(at) = (0..taken.len()).find(|&at| has(&taken[..at], &taken[at])) {
            return Err(table.misdeclared(format!("`{}` is renamed or dropped twice", taken[at])));
        }

        let mut origins = Vec::new();
        for (position, former) in renamed.into_iter().enumerate() {
            let name = table.columns[position].name;
            let stays = self.column(name).is_some() && !has(&taken, name);
            let source = match former {
                // An earlier release took the renamed field for a new one.
                Some(former) if stays && self.is_all_null(name)? => {
                    dropped.push(name.into());
                    Some(former)
                }
                Some(former) if stays => return self.ambiguity(name, &former),
                former => former.or(stays.then(|| name.into())),
            };
            origins.push(source.map(|name| self.origin(position, name)).transpose()?);
        }

        let is_unnamed = |name: &&String| table.column_named(name).is_none() && !has(&taken, name);
        match self.recorded.fields.iter().map(|field| &field.name).find(is_unnamed) {
            Some(name) => Err(table.misdeclared(format!(
                "the field `{name}` is no longer declared; keep its values with \
                 `.renamed(|r| r.new_name, \"{name}\")`, or give them up with `.dropped(\"{name}\")`"
            ))),
            None => Ok(Fates { origins, dropped }),
        }
    }

    fn column(&self, name: &str) -> Option<&StoredColumn> {
        self.stored.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// A file that is past a change may have another column of that name.
    fn is_due(&self, name: &str, past: &[String]) -> bool {
        let is_abandoned =
            self.recorded.field(name).is_some() && self.design.table.column_named(name).is_none();
        self.column(name).is_some() && (is_abandoned || !has(past, name))
    }

    fn former_name(&self, position: usize) -> Result<Option<String>> {
        let Design { table, history, .. } = self.design;
        let name = table.columns[position].name;
        let current = self.recorded.field(name);
        let past = current.map_or(&[][..], |field| &field.renamed_from);
        let is_leaving = has(&history.dropped, name)
            || history.former_names.iter().any(|names| has(names, name));
        // If the file has both fields, and both stay, the old name has found a new use.
        let is_reused =
            |former: &str| current.is_some() && !is_leaving && table.column_named(former).is_some();
        let mut due = history.former_names[position]
            .iter()
            .filter(|it| self.is_due(it, past) && !is_reused(it));
        match (due.next(), due.next()) {
            (Some(one), Some(other)) => self.ambiguity(one, other),
            (only, _) => Ok(only.cloned()),
        }
    }

    fn ambiguity<T>(&self, one: &str, other: &str) -> Result<T> {
        Err(self.design.table.misdeclared(format!(
            "the columns `{one}` and `{other}` would become one field; say `.dropped(…)` of the one that may go"
        )))
    }

    fn is_all_null(&self, name: &str) -> Result<bool> {
        let sql = format!(
            "SELECT 1 FROM {} WHERE {} NOT NULL",
            quoted(self.design.table.name),
            quoted(name)
        );
        Ok(!self.connection.prepare(&sql)?.exists([])?)
    }

    fn origin(&self, position: usize, name: String) -> Result<Origin> {
        let column = &self.design.table.columns[position];
        let (recorded, declared) = (self.recorded.field(&name).cloned(), (column.shape)());
        let mut past = recorded.as_ref().map_or(Vec::new(), |field| field.converted_from.clone());
        let mut current = recorded.as_ref().map(|field| &field.shape);
        let mut converters = Vec::new();
        for converter in &self.design.history.converters[position] {
            let from = &converter.from;
            let is_past = past.iter().position(|it| it == from).map(|at| past.remove(at)).is_some();
            let is_due = if is_past {
                // It runs again only for a further change, for which it has been rewritten.
                let is_input = |shape: &Shape| from == shape || matches!(shape, Shape::Enum { .. });
                current.is_some_and(|shape| !declared.covers(shape) && is_input(shape))
            } else if current
                .map_or(column.kind == Kind::Json && from.kind() != Kind::Json, |shape| {
                    *shape == declared
                })
            {
                // One from another type is for older files, unless the values show that this is one.
                from.is_akin(&declared)
                    || converters.is_empty()
                        && first_misfit(self.connection, self.design.table, position, &name)?
                            .is_some()
            } else {
                self.column(&name).is_some_and(|stored| stored.holds(from.kind()))
            };
            if is_due {
                converters.push(converter.clone());
                current = Some(&declared);
            }
        }
        Ok(Origin { name, recorded, converters })
    }
}

pub(super) fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}
