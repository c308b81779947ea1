//! Which of a declaration's renamings, droppings and conversions a file still needs.

use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::changes::Converter;
use super::design::Design;
use super::obstacles::first_misfit;
use crate::catalog::{Recorded, RecordedField, StoredColumn, has_name};
use crate::database::quoted;
use crate::error::Result;
use crate::record::Column;
use crate::record::types::{Kind, Shape, owned};

/// The stored column that becomes a field.
pub(super) struct Origin {
    pub(super) name: String,
    pub(super) recorded: Option<RecordedField>,
    pub(super) converter: Option<Converter>,
}

impl Origin {
    /// Whether neither a conversion nor a default changes any value.
    pub(super) fn keeps_values(&self, column: &Column) -> bool {
        let has_no_nulls = self.recorded.as_ref().is_some_and(|old| !old.is_optional);
        self.converter.is_none() && (column.nullable || has_no_nulls)
    }
}

/// What becomes of each stored column. Those that it does not name are the host's.
pub(super) struct ColumnPlan {
    /// One for each field. A new one has none.
    pub(super) origins: Vec<Option<Origin>>,
    pub(super) dropped: Vec<String>,
}

/// Applies a design's history to a stored table.
pub(super) struct Tracer<'a> {
    pub(super) connection: &'a Connection,
    pub(super) design: &'a Design,
    pub(super) recorded: &'a Recorded,
    pub(super) stored: &'a [StoredColumn],
}

impl Tracer<'_> {
    pub(super) fn column_plan(&self) -> Result<ColumnPlan> {
        let Design { table, history, .. } = self.design;
        let is_due = |name: &&String| self.is_due(name, &self.recorded.dropped);
        let mut dropped: Vec<String> = history.dropped.iter().filter(is_due).cloned().collect();
        let renamed = (0..table.columns.len()).map(|position| self.former_name(position));
        let renamed: Vec<Option<String>> = renamed.collect::<Result<_>>()?;
        let taken: Vec<String> = renamed.iter().flatten().chain(&dropped).cloned().collect();
        if let Some(at) = (0..taken.len()).find(|&at| has_name(&taken[..at], &taken[at])) {
            return Err(table.misdeclared(format!("`{}` is renamed or dropped twice", taken[at])));
        }

        let mut origins = Vec::new();
        for (position, former) in renamed.into_iter().enumerate() {
            let name = table.columns[position].name;
            let stays = self.column(name).is_some() && !has_name(&taken, name);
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

        let is_unnamed =
            |name: &&String| table.column_named(name).is_none() && !has_name(&taken, name);
        match self.recorded.fields.iter().map(|field| &field.name).find(is_unnamed) {
            Some(name) => Err(table.misdeclared(format!(
                "the field `{name}` is no longer declared; keep its values with \
                 `.renamed(|r| r.new_name, \"{name}\")`, or give them up with `.dropped(\"{name}\")`"
            ))),
            None => Ok(ColumnPlan { origins, dropped }),
        }
    }

    fn column(&self, name: &str) -> Option<&StoredColumn> {
        self.stored.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// A file that is past a change may have another column of that name.
    fn is_due(&self, name: &str, past: &[String]) -> bool {
        let is_abandoned =
            self.recorded.field(name).is_some() && self.design.table.column_named(name).is_none();
        self.column(name).is_some() && (is_abandoned || !has_name(past, name))
    }

    fn former_name(&self, position: usize) -> Result<Option<String>> {
        let Design { table, history, .. } = self.design;
        let name = table.columns[position].name;
        let current = self.recorded.field(name);
        let past = current.map_or(&[][..], |field| &field.renamed_from);
        let is_leaving = has_name(&history.dropped, name)
            || history.former_names.iter().any(|names| has_name(names, name));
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
        let recorded = self.recorded.field(&name).cloned();
        Ok(Origin {
            converter: self.converter(position, &name, recorded.as_ref())?,
            name,
            recorded,
        })
    }

    /// Each makes today's value from one earlier state, so a file needs at most one.
    fn converter(
        &self,
        position: usize,
        name: &str,
        recorded: Option<&RecordedField>,
    ) -> Result<Option<Converter>> {
        let Design { table, history, .. } = self.design;
        let (all, column) = (&history.converters[position], &table.columns[position]);
        let (declared, stored) = ((column.shape)(), recorded.map(|field| &field.shape));
        let mut past = recorded.map_or(Vec::new(), |field| field.converted_from.clone());
        let is_new = |it: &&Converter| {
            past.iter().position(|from| *from == it.from).map(|at| past.remove(at)).is_none()
        };
        let new: Vec<&Converter> = all.iter().filter(is_new).collect();
        let first = |fits: &dyn Fn(&Shape) -> bool| {
            new.iter().find(|it| fits(&it.from)).map(|&it| it.clone())
        };
        if let Some(found) = first(&|from| stored == Some(from))
            .or(first(&|from| stored.is_some_and(|it| from.is_akin(it))))
        {
            return Ok(Some(found));
        }

        // The record may be missing, or have been made for a column of an earlier type.
        let has_misfit =
            || !matches!(first_misfit(self.connection, table, position, name), Ok(None));
        let is_held = |from: &Shape| self.column(name).is_some_and(|it| it.holds(from.kind()));
        let due = match stored {
            _ if all.is_empty() => return Ok(None),
            Some(stored) if *stored != declared => {
                first(&|from| *from == Shape::Text && is_held(from))
            }
            None if column.kind != Kind::Json => first(&is_held),
            None => first(&|from| from.kind() == Kind::Json)
                .or(first(&is_held).filter(|_| has_misfit())),
            Some(_) => first(&is_held).filter(|_| has_misfit()),
        };
        match (due, stored.filter(|stored| !declared.covers(stored))) {
            (Some(due), _) => Ok(Some(due)),
            (None, Some(stored)) if !new.is_empty() => Err(table.misdeclared(format!(
                "the column `{name}` holds {stored}, and no conversion takes that; give `converted` that type"
            ))),
            // One that reads names can take those of variants that have gone since it ran.
            (None, Some(Shape::Enum { .. })) => {
                Ok(all.iter().rfind(|it| it.from == Shape::Text).map(|it| it.for_misfits(column)))
            }
            (None, _) => Ok(None),
        }
    }
}

impl Converter {
    fn for_misfits(&self, column: &'static Column) -> Self {
        let convert = Arc::clone(&self.run);
        let run = move |old: ValueRef<'_>| {
            (column.accepts)(old).map(|()| owned(old)).or_else(|_| convert(old))
        };
        Self { from: self.from.clone(), run: Arc::new(run) }
    }
}
