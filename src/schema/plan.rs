//! Decides what a stored table needs, by its version and the design's.

use std::cmp::Ordering;

use rusqlite::Connection;

use super::design::Design;
use super::history::Tracer;
use super::indexes::Indexes;
use super::obstacles::first_misfit;
use super::unversioned::Growth;
use super::upgrade::Upgrade;
use crate::catalog;
use crate::catalog::{Recorded, RecordedField, StoredColumn, has_name};
use crate::database::Script;
use crate::error::Result;
use crate::search::{SearchIndex, require_fts5};

pub(super) enum Plan {
    Nothing,
    Create,
    Grow(Growth),
    /// Only the search index has lost a part.
    Reindex,
    Upgrade(Upgrade),
}

impl Plan {
    /// It only reads. Call it inside a transaction.
    pub(super) fn of(connection: &Connection, design: &Design) -> Result<Self> {
        if !design.searched.is_empty() {
            require_fts5(connection, design.table)?;
        }
        let stored = &catalog::columns(connection, design.table)?;
        if stored.is_empty() {
            return Ok(Self::Create);
        }
        let recorded = &Recorded::read(connection, design.table)?.unwrap_or_default();
        let version = recorded.version;
        let refusal = match design.version.cmp(&version) {
            Ordering::Greater => {
                let column_plan = Tracer { connection, design, recorded, stored }.column_plan()?;
                return Ok(Self::Upgrade(Upgrade::new(connection, design, column_plan, recorded)?));
            }
            Ordering::Equal if version == 0 => {
                return Ok(Growth::of(connection, design, recorded, stored)?.map_or(Self::Nothing, Self::Grow));
            }
            Ordering::Equal => difference(connection, design, recorded, stored)?.map(|difference| {
                format!("{difference}, and the version is still {version}; raise it to `.version({})`", u64::from(version) + 1)
            }),
            Ordering::Less => obstacle_to_rollback(connection, design, recorded, stored)?.map(|misfit| {
                format!("the file is newer, at version {version}, and {misfit}; use the newer program")
            }),
        };
        match refusal {
            Some(reason) => Err(design.table.misdeclared(reason)),
            None if design.version == version
                && SearchIndex::missing(connection, recorded)?.is_some() =>
            {
                Ok(Self::Reindex)
            }
            None => Ok(Self::Nothing),
        }
    }

    /// Foreign keys must be off.
    pub(super) fn run(&self, script: &mut Script<'_>, design: &Design) -> Result<()> {
        match self {
            Self::Nothing => return Ok(()),
            Self::Create => script.run(design.create_table())?,
            Self::Grow(growth) => {
                growth.new.iter().try_for_each(|&at| script.run(design.add_column(at)))?
            }
            Self::Reindex => {}
            Self::Upgrade(upgrade) => upgrade.run(script, design)?,
        }
        Indexes::compare(script.connection, design)?.create_missing(script)?;
        let recorded = self.record(design).unwrap_or_else(|| design.recorded());
        match SearchIndex::missing(script.connection, &recorded)? {
            Some(index) => index.build(script),
            None if recorded.searched.is_empty() => SearchIndex::drop(script, design.table.name),
            None => Ok(()),
        }
    }

    /// What the file is to record afterwards.
    pub(super) fn record(&self, design: &Design) -> Option<Recorded> {
        match self {
            Self::Nothing | Self::Reindex => None,
            Self::Grow(growth) => Some(growth.recorded.clone()),
            Self::Create | Self::Upgrade(_) => Some(design.recorded()),
        }
    }

    /// Whether the table works without it, so that a file that cannot be written still opens.
    pub(super) fn can_wait(&self) -> bool {
        matches!(self, Self::Nothing | Self::Reindex | Self::Grow(Growth { is_urgent: false, .. }))
    }

    /// Whether it changes more than the record.
    pub(super) fn changes_schema(&self) -> bool {
        !matches!(self, Self::Nothing | Self::Grow(Growth { changes_schema: false, .. }))
    }
}

/// How a design differs from the table of the same version.
fn difference(
    connection: &Connection,
    design: &Design,
    recorded: &Recorded,
    stored: &[StoredColumn],
) -> Result<Option<String>> {
    let declared = design.recorded();
    let of_field = |new: &RecordedField| {
        let difference = match recorded.field(&new.name) {
            None => "is new".into(),
            Some(old) if old.shape != new.shape => {
                format!("was {} and is {}", old.shape, new.shape)
            }
            Some(old) if old.is_optional != new.is_optional => {
                "has gained or lost its Option".into()
            }
            Some(old) if old.default != new.default => "has another default".into(),
            Some(old) if old.reference != new.reference => "has another reference".into(),
            Some(old) if rescalings(old) < rescalings(new) => "has a new conversion".into(),
            Some(_) => return None,
        };
        Some(format!("the field `{}` {difference}", new.name))
    };
    let gone = recorded.fields.iter().find(|old| declared.field(&old.name).is_none());
    let only_in = |one: &Recorded, other: &Recorded| {
        one.indexes.iter().find(|it| !other.indexes.contains(it)).cloned()
    };
    let indexes = Indexes::compare(connection, design)?;
    let lost = indexes.missing().find(|wanted| wanted.index.is_unique);
    Ok((declared.fields.iter().find_map(of_field))
        .or(gone.map(|old| format!("the field `{}` is gone", old.name)))
        .or(only_in(&declared, recorded).map(|index| format!("`{index}` is new")))
        .or(only_in(recorded, &declared).map(|index| format!("`{index}` is gone")))
        .or((declared.searched != recorded.searched).then(|| "other fields are searchable".into()))
        .or(lost.map(|lost| format!("the file has lost `{}`", design.in_words(&lost.index))))
        .or(catalog::mismatch(design.table, stored)))
}

/// Why an older program cannot use the table.
fn obstacle_to_rollback(
    connection: &Connection,
    design: &Design,
    recorded: &Recorded,
    stored: &[StoredColumn],
) -> Result<Option<String>> {
    for (position, ours) in design.recorded().fields.iter().enumerate() {
        let name = &ours.name;
        let has_moved = |field: &RecordedField| {
            let is_known = design
                .table
                .column_named(&field.name)
                .is_some_and(|at| has_name(&design.history.former_names[at], name));
            has_name(&field.renamed_from, name) && !is_known
        };
        let misfit = match recorded.field(name) {
            None if catalog::find(stored, &design.table.columns[position]).is_none() => {
                "is missing".into()
            }
            None => continue,
            Some(_) if recorded.fields.iter().any(has_moved) => "has another meaning".into(),
            Some(newer) if !newer.shape.covers(&ours.shape) => format!("is {}", newer.shape),
            Some(newer) if rescalings(ours) < rescalings(newer) => "has been converted".into(),
            Some(newer) if ours.shape.covers(&newer.shape) => continue,
            Some(_) => match first_misfit(connection, design.table, position, name)? {
                None => continue,
                misfit => return Ok(misfit),
            },
        };
        return Ok(Some(format!("the column `{name}` {misfit}")));
    }
    Ok(catalog::mismatch(design.table, stored))
}

/// How many conversions have changed what the values mean, and not their type.
fn rescalings(field: &RecordedField) -> usize {
    field.converted_from.iter().filter(|from| from.is_akin(&field.shape)).count()
}
