//! Decides what a stored table needs, by its version and the design's.

use std::cmp::Ordering;

use rusqlite::Connection;

use super::checks::Check;
use super::design::Design;
use super::indexes::Indexes;
use super::older_calls::translate;
use super::rollback;
use super::steps::column_plan::ColumnPlan;
use super::steps::history;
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
    /// Only an index is missing, or a part of the search index.
    Reindex,
    /// The table is as it should be, and the file is to record the steps that led there.
    NoteSteps(Recorded),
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
        if let Some(alteration) = history::alteration(design, recorded) {
            return Err(design.table.misdeclared(alteration));
        }
        let version = recorded.version;
        let refusal = match design.version.cmp(&version) {
            Ordering::Greater => {
                let due = match design.older_calls.is_empty() {
                    true => design.steps.iter().filter(|step| step.version > version).cloned().collect(),
                    false => vec![translate::as_step(connection, design, recorded, stored)?],
                };
                let column_plan = ColumnPlan::of(design, &due, recorded, stored)?;
                return Ok(Self::Upgrade(Upgrade::new(connection, design, column_plan, recorded)?));
            }
            Ordering::Equal if version == 0 => {
                return Ok(Growth::of(connection, design, recorded, stored)?.map_or(Self::Nothing, Self::Grow));
            }
            Ordering::Equal => difference(connection, design, recorded, stored)?.map(|difference| {
                format!("{difference}, and the version is still {version}; raise it to `.version({})`", u64::from(version) + 1)
            }),
            Ordering::Less => rollback::obstacle(connection, design, recorded, stored)?.map(|misfit| {
                format!("the file is newer, at version {version}, and {misfit}; use the newer program")
            }),
        };
        match refusal {
            Some(reason) => Err(design.table.misdeclared(reason)),
            None if design.version == version
                && (Indexes::compare(connection, design)?.missing().next().is_some()
                    || SearchIndex::missing(connection, recorded)?.is_some()) =>
            {
                Ok(Self::Reindex)
            }
            None if design.version == version
                && recorded.steps.is_none()
                && !design.steps.is_empty() =>
            {
                Ok(Self::NoteSteps(Recorded {
                    steps: Some(design.recorded_steps()),
                    ..recorded.clone()
                }))
            }
            None => Ok(Self::Nothing),
        }
    }

    /// Foreign keys must be off.
    pub(super) fn run(&self, script: &mut Script<'_>, design: &Design) -> Result<()> {
        match self {
            Self::Nothing | Self::NoteSteps(_) => return Ok(()),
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
            Self::NoteSteps(recorded) | Self::Upgrade(Upgrade { recorded, .. }) => {
                Some(recorded.clone())
            }
            Self::Create => Some(design.recorded()),
        }
    }

    /// Whether the table works without it, so that a file that cannot be written just now still opens.
    pub(super) fn can_wait(&self) -> bool {
        matches!(
            self,
            Self::Nothing
                | Self::NoteSteps(_)
                | Self::Reindex
                | Self::Grow(Growth { is_urgent: false, .. })
        )
    }

    /// Whether it changes more than the record.
    pub(super) fn changes_schema(&self) -> bool {
        !matches!(
            self,
            Self::Nothing | Self::NoteSteps(_) | Self::Grow(Growth { changes_schema: false, .. })
        )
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
    // Then this is the program as it was before it moved to steps.
    let has_steps = recorded.steps.as_ref().is_some_and(|steps| !steps.is_empty());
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
            Some(old) if old.reference != new.reference => format!(
                "has the reference `{}` in the file (if that table is being renamed, create it before this one)",
                old.reference.as_deref().unwrap_or("none")
            ),
            Some(old) if !has_steps && old.rescalings() < new.rescalings() => {
                "has a new conversion".into()
            }
            Some(_) => return None,
        };
        Some(format!("the field `{}` {difference}", new.name))
    };
    let gone = recorded.fields.iter().find(|old| declared.field(&old.name).is_none());
    let only_in = |one: &Recorded, other: &Recorded| {
        one.indexes.iter().find(|it| !other.indexes.contains(it)).cloned()
    };
    let indexes = Indexes::compare(connection, design)?;
    let changed_check =
        Check::first_missing(&design.checks, &catalog::definition(connection, design.table.name)?);
    let gone_check = recorded.checks.iter().find(|name| !has_name(&declared.checks, name));
    let lost = indexes.missing().find(|wanted| wanted.index.is_unique);
    Ok((declared.fields.iter().find_map(of_field))
        .or(gone.map(|old| format!("the field `{}` is gone", old.name)))
        .or(only_in(&declared, recorded).map(|index| format!("`{index}` is new")))
        .or(only_in(recorded, &declared).map(|index| format!("`{index}` is gone")))
        .or(changed_check.map(|check| format!("the check `{}` is new or has changed", check.name)))
        .or(gone_check.map(|name| format!("the check `{name}` is gone")))
        .or((declared.searched != recorded.searched).then(|| "other fields are searchable".into()))
        .or(lost.map(|lost| format!("the file has lost `{}`", design.in_words(&lost.index))))
        .or(catalog::mismatch(design.table, stored)))
}
