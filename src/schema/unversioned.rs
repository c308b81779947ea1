//! A table without a version gains columns and indexes, and changes in no other way.

use rusqlite::Connection;

use super::checks::Check;
use super::design::Design;
use super::indexes::Indexes;
use super::obstacles::first_misfit;
use crate::catalog;
use crate::catalog::{Recorded, RecordedField, StoredColumn, has_name};
use crate::error::Result;
use crate::query::sql::literal;
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::search::SearchIndex;

pub(super) struct Growth {
    /// The positions of the columns to add.
    pub(super) new: Vec<usize>,
    /// All that any program has declared.
    pub(super) recorded: Recorded,
    pub(super) changes_schema: bool,
    /// Whether a column or a unique index is missing.
    pub(super) is_urgent: bool,
}

impl Growth {
    /// `None`, if the table and its record are as they should be.
    pub(super) fn of(
        connection: &Connection,
        design: &Design,
        recorded: &Recorded,
        stored: &[StoredColumn],
    ) -> Result<Option<Self>> {
        let table = design.table;
        let refuse = |problem: String| {
            Err(table.misdeclared(format!(
                "{problem}; a table without a version only grows, so add `.version(2)`, or a `.step(2, …)` that \
                 says what became of the old fields, or use `Database::migrate`"
            )))
        };
        if let Some(misfit) = catalog::mismatch(table, stored) {
            return refuse(misfit);
        }
        let (mut new, mut merged) = (Vec::new(), design.recorded());
        for (position, field) in merged.fields.iter_mut().enumerate() {
            let (column, old) =
                (catalog::find(stored, &table.columns[position]), recorded.field(&field.name));
            let problem = match column {
                None => design.obstacle_to_adding(position).map(Into::into),
                Some(column) if !has_default(connection, column, &design.defaults[position]) => {
                    Some("has another default, or none".into())
                }
                Some(_) if !has_reference(connection, design, position)? => {
                    Some("lacks the declared foreign key".into())
                }
                Some(_) => {
                    old.map_or(Ok(None), |old| change(connection, design, position, old, field))?
                }
            };
            if let Some(problem) = problem {
                return refuse(format!("the column `{}` {problem}", field.name));
            }
            match old {
                Some(old) if old.shape.covers(&field.shape) => *field = old.clone(),
                _ => field.is_adopted = old.map_or(column.is_some(), |old| old.is_adopted),
            }
            new.extend(column.is_none().then_some(position));
        }

        let lacking = recorded.fields.iter().filter(|old| table.column_named(&old.name).is_none());
        if let (Some(&added), Some(gone)) = (new.first(), lacking.clone().next()) {
            return refuse(format!(
                "the field `{}` is new and `{}` is gone",
                table.columns[added].name, gone.name
            ));
        }
        if let Some(new) = Check::first_missing(
            &design.checks,
            &catalog::definition(connection, design.table.name)?,
        ) {
            return refuse(format!("the check `{}` is new or has changed", new.name));
        }
        merged.checks.extend(recorded.checks.iter().cloned());
        merged.checks.sort();
        merged.checks.dedup();
        let indexes = Indexes::compare(connection, design)?;
        let new_unique = indexes.missing().find(|wanted| wanted.index.is_unique);
        if let (Some(added), Some(gone), false) =
            (new_unique, indexes.spare_unique(), recorded.fields.is_empty())
        {
            return refuse(format!(
                "`{}` is new and the index `{gone}` is gone",
                design.in_words(&added.index)
            ));
        }

        let lacks = |one: &Recorded, other: &Recorded| {
            other.searched.iter().find(|name| !has_name(&one.searched, name)).cloned()
        };
        match (lacks(recorded, &merged), lacks(&merged, recorded)) {
            (Some(added), Some(gone)) => {
                return refuse(format!(
                    "`{added}` has become searchable, and `{gone}` no longer is"
                ));
            }
            (None, _) => merged.searched.clone_from(&recorded.searched),
            (Some(_), None) => {}
        }

        // In the order of the columns, so that programs of two ages agree.
        merged.fields.extend(lacking.cloned());
        merged.fields.sort_by_key(|field| {
            stored
                .iter()
                .position(|it| it.name.eq_ignore_ascii_case(&field.name))
                .unwrap_or(usize::MAX)
        });
        merged.indexes.extend(recorded.indexes.iter().cloned());
        merged.indexes.sort();
        merged.indexes.dedup();
        let is_urgent = !new.is_empty() || new_unique.is_some();
        let changes_schema = is_urgent
            || indexes.missing().next().is_some()
            || SearchIndex::missing(connection, &merged)?.is_some();
        Ok((changes_schema || merged != *recorded).then_some(Self {
            new,
            recorded: merged,
            changes_schema,
            is_urgent,
        }))
    }
}

/// How a field has changed by more than its range.
fn change(
    connection: &Connection,
    design: &Design,
    position: usize,
    old: &RecordedField,
    new: &RecordedField,
) -> Result<Option<String>> {
    let retyped = format!("was {}, and the field is {}", old.shape, new.shape);
    Ok(if old.reference.is_some() && new.reference.is_none() {
        Some("has a foreign key that is no longer declared".into())
    } else if new.shape.covers(&old.shape) {
        None
    } else if new.shape.is_akin(&old.shape) {
        first_misfit(connection, design.table, position, &new.name)?
            .map(|misfit| format!("{retyped}: {misfit}"))
    } else {
        Some(retyped)
    })
}

pub(super) fn has_default(
    connection: &Connection,
    stored: &StoredColumn,
    declared: &Option<SqlValue>,
) -> bool {
    declared.as_ref().is_none_or(|declared| {
        let stored = stored.default.as_deref().unwrap_or("NULL");
        let sql = format!("SELECT ({stored}) IS {}", literal(declared));
        connection.query_row(&sql, [], |row| row.get(0)).unwrap_or(false)
    })
}

pub(super) fn has_reference(
    connection: &Connection,
    design: &Design,
    position: usize,
) -> Result<bool> {
    let Some(declared) = &design.references[position] else { return Ok(true) };
    let table = design.table;
    Ok(catalog::foreign_keys(connection, table.name)?.iter().any(|key| {
        let [(from, to)] = &key.columns[..] else { return false };
        key.child.eq_ignore_ascii_case(table.name)
            && key.parent.eq_ignore_ascii_case(declared.parent.name)
            && table.column_named(from) == Some(position)
            && declared.parent.column_named(to) == Some(KEY)
            && declared.actions(table).contains(&&*key.on_delete)
    }))
}
