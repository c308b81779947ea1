//! Adds up the steps that a file is due, so that its rows are copied at most once.
//!
//! The changes are played on names alone. What comes out says, for each of today's fields, which
//! stored column it is, and what must be done to that column's values.

use super::change::{Change, Converter, NumberedStep};
use crate::catalog::{Recorded, RecordedField, StoredColumn};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::schema::design::Design;

/// What becomes of each stored column. Those that it does not name are the program's own.
pub(crate) struct ColumnPlan {
    /// One for each field.
    pub(crate) fields: Vec<FieldPlan>,
    pub(crate) dropped: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) struct FieldPlan {
    /// The stored column that becomes the field. A new field has none.
    pub(crate) origin: Option<Origin>,
    /// The stored column from which its values start: its origin, or the one that it is derived from.
    pub(crate) input: Option<String>,
    pub(crate) operations: Vec<Operation>,
}

#[derive(Clone)]
pub(crate) struct Origin {
    pub(crate) name: String,
    pub(crate) recorded: Option<RecordedField>,
}

/// Something that a step does to a value.
#[derive(Clone)]
pub(crate) struct Operation {
    pub(crate) action: Action,
    pub(crate) version: u32,
    /// The field that it reads, and the one that it writes, as the step calls them.
    pub(crate) reads: String,
    pub(crate) writes: String,
    /// Whether a null here may stand for a default that a skipped version would have put in its place.
    pub(crate) refuses_null: bool,
    /// Which of the [`Replay`]'s columns it reads.
    column: usize,
}

#[derive(Clone)]
pub(crate) enum Action {
    Fill(SqlValue),
    Convert(Converter),
}

impl FieldPlan {
    /// The record of the stored column that becomes the field, if no step changes its values.
    pub(crate) fn unchanged(&self) -> Option<&RecordedField> {
        self.origin.as_ref().filter(|_| self.operations.is_empty())?.recorded.as_ref()
    }
}

impl ColumnPlan {
    /// With no columns and all of the steps, this finds the faults that no file could get past.
    pub(crate) fn of(
        design: &Design,
        steps: &[NumberedStep],
        recorded: &Recorded,
        stored: &[StoredColumn],
    ) -> Result<Self> {
        let column = |StoredColumn { name, .. }: &StoredColumn| {
            let origin = Origin { name: name.clone(), recorded: recorded.field(name).cloned() };
            let plan = FieldPlan {
                origin: Some(origin),
                input: Some(name.clone()),
                operations: Vec::new(),
            };
            ReplayedColumn { name: Some(name.clone()), last_step: None, plan }
        };
        let mut replay = Replay { design, columns: stored.iter().map(column).collect() };
        for step in steps {
            step.changes.iter().try_for_each(|change| replay.apply(step.version, change))?;
        }
        replay.require_all_placed()?;
        let field = |position: usize| replay.field(position, recorded.version);
        let fields: Vec<_> = (0..design.table.columns.len()).map(field).collect();
        if !fields[KEY].operations.is_empty() {
            return Err(design.refuse_converted_key());
        }
        let dropped = replay.columns.into_iter().filter(|column| column.name.is_none());
        Ok(Self { fields, dropped: dropped.filter_map(|it| Some(it.plan.origin?.name)).collect() })
    }
}

/// The table's columns, part-way through the steps.
struct Replay<'a> {
    design: &'a Design,
    columns: Vec<ReplayedColumn>,
}

struct ReplayedColumn {
    /// `None` once it is dropped.
    name: Option<String>,
    /// The last that has named it.
    last_step: Option<u32>,
    plan: FieldPlan,
}

impl Replay<'_> {
    fn apply(&mut self, version: u32, change: &Change) -> Result<()> {
        match change {
            Change::Rename { from, to } => {
                let column = self.named(version, from);
                self.columns[column].name = None;
                self.require_free(version, to)?;
                self.columns[column].name = Some(to.clone());
            }
            Change::Drop(field) => {
                let column = self.named(version, field);
                self.columns[column].name = None;
            }
            Change::Convert(field, converter) => {
                self.operate(version, field, field, Action::Convert(converter.clone()))
            }
            Change::Fill(field, value) => {
                self.operate(version, field, field, Action::Fill(value.clone()))
            }
            Change::Derive { field, from, converter } => {
                let source = self.named(version, from);
                self.require_free(version, field)?;
                let new = self.named(version, field);
                self.columns[new].plan =
                    FieldPlan { origin: None, ..self.columns[source].plan.clone() };
                self.operate(version, from, field, Action::Convert(converter.clone()));
            }
            Change::RenameTable { .. } => {}
        }
        Ok(())
    }

    fn operate(&mut self, version: u32, reads: &str, writes: &str, action: Action) {
        let [column, target] = [reads, writes].map(|name| self.named(version, name));
        let (reads, writes) = (reads.into(), writes.into());
        let operation = Operation { action, version, reads, writes, refuses_null: false, column };
        self.columns[target].plan.operations.push(operation);
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.columns
            .iter()
            .position(|it| it.name.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(name)))
    }

    /// If the file lacks the column, a version that it has skipped added it, and it is all null.
    fn named(&mut self, version: u32, name: &str) -> usize {
        let at = self.find(name).unwrap_or_else(|| {
            let plan = FieldPlan::default();
            self.columns.push(ReplayedColumn { name: Some(name.into()), last_step: None, plan });
            self.columns.len() - 1
        });
        self.columns[at].last_step = Some(version);
        at
    }

    fn require_free(&self, version: u32, name: &str) -> Result<()> {
        self.find(name).map_or(Ok(()), |_| {
            Err(self.refusal(format!(
                "step {version}: the table has a `{name}` already; rename or drop that first"
            )))
        })
    }

    /// Fails for a column that is neither a field, nor dropped, nor the program's own.
    fn require_all_placed(&self) -> Result<()> {
        let (design, table) = (self.design, self.design.table);
        for ReplayedColumn { name, last_step, plan } in &self.columns {
            let Some(name) = name.as_ref().filter(|name| table.column_named(name).is_none()) else {
                continue;
            };
            if let Some(step) = last_step {
                return Err(self.refusal(format!(
                    "step {step} names `{name}`, which is no field, and which no later step renames or drops"
                )));
            } else if plan.origin.as_ref().is_some_and(|origin| origin.recorded.is_some()) {
                return Err(
                    self.refusal(format!(
                    "the field `{name}` is no longer declared; keep its values with {}, or give them up with {}",
                    design.advice(&format!(".rename({name:?}, …)"), &format!(".renamed(…, {name:?})")),
                    design.advice(&format!(".drop({name:?})"), &format!(".dropped({name:?})"))
                ))
                );
            }
        }
        Ok(())
    }

    /// A `default` has no version. So where an earlier one may have filled a null that a conversion
    /// now meets, today's would give another result than the file gets version by version.
    fn field(&self, position: usize, file_version: u32) -> FieldPlan {
        let Design { table, defaults, .. } = self.design;
        let Some(column) = self.find(table.columns[position].name) else {
            return FieldPlan::default();
        };
        let mut plan = self.columns[column].plan.clone();
        for operation in &mut plan.operations {
            let read =
                self.columns[operation.column].name.as_ref().and_then(|it| table.column_named(it));
            let defaulted = read.filter(|&at| defaults[at].is_some());
            let has_skipped = operation.version - 1 > file_version.max(1);
            operation.refuses_null = match plan.input {
                // The older calls convert straight to today's value.
                _ if self.design.steps.is_empty() => false,
                None => defaulted.is_some() || defaults[position].is_some(),
                Some(_) => has_skipped && defaulted.is_some_and(|at| !table.columns[at].nullable),
            };
        }
        plan
    }

    fn refusal(&self, reason: String) -> Error {
        self.design.table.misdeclared(reason)
    }
}
