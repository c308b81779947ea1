//! Writes one record: as a new row, or by skipping or updating the stored row that it matches.

use rusqlite::CachedStatement;
use rusqlite::types::ValueRef;

use super::checks::{ViewCheck, WrittenRows};
use super::duplicates::{FirstSeen, unique_value};
use crate::collection::constraint_errors::{Attempted, cancelled_by_trigger, name_fields_at_fault};
use crate::collection::highest_key;
use crate::collection::spool::identity;
use crate::database::{PooledConnection, bind};
use crate::error::{Error, ImportError, ImportHint, Result, is_foreign_key};
use crate::query::Query;
use crate::query::sql::Sql;
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::destination::Destination;
use crate::transfer::import::hooks::{WriteHooks, WritePlan};
use crate::transfer::import::options::OnConflict;
use crate::transfer::import::problems::Problems;
use crate::transfer::import::record::{BATCH, RecordRef, Records, missing};
use crate::transfer::import::report::ImportReport;

pub(super) struct Loader<'a> {
    connection: &'a PooledConnection,
    destination: &'a Destination,
    hooks: &'a mut dyn WriteHooks,
    insert: CachedStatement<'a>,
    /// For each unique key, the query for the row that has a value of it. None for an empty table.
    look_ups: Vec<CachedStatement<'a>>,
    /// What to bind for each field that a record leaves out. `None` is a field that it must give.
    defaults: Vec<Option<SqlValue>>,
    /// The highest key stored, given out, or anywhere in the file, if keys are generated.
    pub(super) last_key: i64,
    updated: Option<FirstSeen>,
    /// Kept only if something is to be checked at the end.
    written: Option<WrittenRows>,
    /// Whether foreign keys have been put off, so that a child may come before its parent.
    defers_foreign_keys: bool,
    report: ImportReport,
}

/// A stored row that shares a unique value with a record.
struct Conflict {
    /// Which of the destination's unique keys that is a value of.
    unique: usize,
    /// The row's own key.
    row: SqlValue,
}

impl<'a> Loader<'a> {
    pub(super) fn new(
        connection: &'a PooledConnection,
        destination: &'a Destination,
        hooks: &'a mut dyn WriteHooks,
        plan: &WritePlan,
        is_empty: bool,
        report: ImportReport,
    ) -> Result<Self> {
        let &Destination { table, quirks, on_conflict, .. } = destination;
        let (uniques, required) =
            (destination.uniques.iter().filter(|_| !is_empty), destination.required());
        let look_ups =
            uniques.map(|unique| Sql::key_by_unique(table, unique).prepare(connection, &[]));
        let default = |position: usize| match (table.columns[position].default, &plan.default) {
            (Some(make), _) => Some(make()),
            _ if !required.contains(&position) => Some(SqlValue::Null),
            (_, Some((at, value))) if *at == position => Some(value.clone()),
            _ => None,
        };
        let gives_keys = table.generates_keys || destination.presets.has(KEY);
        let may_check = !destination.views.is_empty()
            || destination.checks_deferred_keys
            || quirks.refers_to_itself;
        let mut written = may_check.then(WrittenRows::default);
        if let Some(written) = written.as_mut().filter(|_| destination.checks_deferred_keys) {
            written.watch_parents(connection, table)?;
        }
        Ok(Self {
            connection,
            destination,
            hooks,
            insert: Sql::insert(table, quirks, &destination.defaults, 1)
                .prepare(connection, &[])?,
            look_ups: look_ups.collect::<Result<_>>()?,
            defaults: (0..table.columns.len()).map(default).collect(),
            last_key: if gives_keys { highest_key::read(connection, table)? } else { 0 },
            updated: (on_conflict == OnConflict::Update).then(FirstSeen::new).transpose()?,
            written,
            defers_foreign_keys: false,
            report,
        })
    }

    /// Call it before anything is written, since a write may change what is in view.
    pub(super) fn refuse_matches_outside_view(
        &mut self,
        records: &mut Records,
        problems: &mut Problems,
    ) -> Result<()> {
        let destination = self.destination;
        let Some(mut check) = ViewCheck::new(self.connection, destination) else { return Ok(()) };
        records.for_each(|record| {
            for Conflict { unique, row } in self.conflicts(record)? {
                // Where another field identifies a record, its key picks no row.
                if unique != KEY || destination.is_identified_by(KEY) {
                    let refusal = destination.about(unique, "belongs to a row outside the view");
                    check.require(row, record.place.locate(refusal), problems)?;
                }
            }
            Ok(())
        })?;
        check.flush(problems)
    }

    pub(super) fn write(&mut self, record: &RecordRef<'_>) -> Result<()> {
        let (destination, conflicts) = (self.destination, self.conflicts(record)?);
        let matched = conflicts.iter().find(|it| destination.is_identified_by(it.unique));
        let outcome = match (matched, &conflicts[..], destination.on_conflict) {
            (None, [], _) => self.insert(record, record.cells[KEY]),
            (None, [Conflict { unique: KEY, .. }], _) if destination.table.generates_keys => {
                self.insert(record, None)
            }
            (None, [.., other], _) => {
                Err(record.refuse(destination.about(other.unique, "belongs to another stored row")))
            }
            (Some(matched), _, OnConflict::Fail) => {
                let refusal = destination.about(matched.unique, "is already stored");
                Err(record.refuse(refusal.with_hint(ImportHint::OnConflict)))
            }
            (Some(Conflict { row, .. }), _, OnConflict::Skip) => {
                self.report.skipped += 1;
                self.hooks.matched(self.connection, record, row.into()).map(drop)
            }
            (Some(matched), _, OnConflict::Update) => self.update(record, matched, &conflicts),
        };
        outcome.map_err(|error| match &error {
            Error::Constraint(cause) | Error::Duplicate(cause) => {
                record.refuse(ImportError::new(format!("the table refuses it: {cause}")))
            }
            _ => error,
        })
    }

    /// The statement for a whole batch, unless each record must be watched on its own. One for
    /// many rows saves most of what a statement costs.
    pub(super) fn batch_insert(&self, allows_batches: bool) -> Option<CachedStatement<'a>> {
        let &Destination { table, quirks, ref defaults, checks_deferred_keys, .. } =
            self.destination;
        if !allows_batches || quirks.refers_to_itself || checks_deferred_keys {
            return None;
        }
        // A very wide table has more values in a batch than a statement takes.
        Sql::insert(table, quirks, defaults, BATCH).prepare(self.connection, &[]).ok()
    }

    /// Says whether it has written the batch. If any record has a fault it writes none, and leaves
    /// it to [`write`](Self::write) to say which.
    pub(super) fn insert_batch(
        &mut self,
        insert: &mut CachedStatement<'_>,
        batch: &[RecordRef<'_>],
    ) -> Result<bool> {
        let (mut keys, mut last_key) = (Vec::with_capacity(BATCH), self.last_key);
        for record in batch {
            if self.lacked_by(record).is_none()
                && !record.cells[KEY].is_some_and(|key| self.destination.reserves(key))
                && self.hooks.objection(self.connection, record)?.is_none()
            {
                keys.extend(record.cells[KEY].or_else(|| self.destination.next_key(&mut last_key)));
            }
        }
        if keys.len() < BATCH {
            return Ok(false);
        }
        let rows = batch.iter().zip(&keys);
        bind(insert, rows.flat_map(|(record, &key)| new_row(record, key, &self.defaults)))?;
        match insert.raw_execute().map_err(Error::from) {
            Err(Error::Constraint(_) | Error::Duplicate(_)) => return Ok(false),
            outcome => outcome?,
        };
        self.last_key = last_key;
        batch
            .iter()
            .zip(keys)
            .try_for_each(|(record, key)| self.note_written(record, key, true))?;
        Ok(true)
    }

    /// Checks what only the end result shows.
    pub(super) fn finish(self, problems: &mut Problems) -> Result<ImportReport> {
        if let Some(written) = self.written {
            written.check(self.connection, self.destination, problems)?;
        }
        Ok(self.report)
    }

    fn conflicts(&mut self, record: &RecordRef<'_>) -> Result<Vec<Conflict>> {
        let mut conflicts = Vec::new();
        for (unique, look_up) in self.look_ups.iter_mut().enumerate() {
            let Some(value) = unique_value(record, &self.destination.uniques[unique]) else {
                continue;
            };
            // A stored row keeps the fields that its record leaves out, so only SQLite can tell.
            let key = &self.destination.uniques[unique];
            let has_row = matches!(conflicts[..], [Conflict { unique: KEY, .. }, ..])
                && self.destination.is_identified_by(KEY);
            if key.condition.is_some()
                && (has_row || !self.destination.is_covered(self.connection, key, record)?)
            {
                continue;
            }
            bind(look_up, value.into_iter())?;
            if let Some(row) = look_up.raw_query().next()? {
                conflicts.push(Conflict { unique, row: row.get(0)? });
            }
        }
        Ok(conflicts)
    }

    /// Without a key, the row gets the next one.
    fn insert(&mut self, record: &RecordRef<'_>, key: Option<ValueRef<'_>>) -> Result<()> {
        let destination = self.destination;
        let skips = destination.on_conflict == OnConflict::Skip;
        if let Some(position) = self.lacked_by(record) {
            return Err(record.refuse(missing(destination.table, position)));
        }
        if let Some(objection) = self.hooks.objection(self.connection, record)? {
            self.report.skipped += 1;
            return if skips { Ok(()) } else { Err(record.refuse(objection)) };
        }
        if key.is_some_and(|key| destination.reserves(key)) {
            return Err(record.refuse(
                destination
                    .about(KEY, "is too high, and would leave too few keys for later records"),
            ));
        }
        let key = key.or_else(|| destination.next_key(&mut self.last_key));
        let key =
            key.ok_or_else(|| record.refuse(destination.about(KEY, "has no value left to take")))?;
        bind(&mut self.insert, new_row(record, key, &self.defaults))?;
        match self.execute(record, |loader| Ok(loader.insert.raw_execute()?)) {
            // A hidden key does not say which row is in the way, and that may be outside the view.
            Err(Error::Duplicate(_))
                if skips && destination.has_hidden_keys && destination.views.is_empty() =>
            {
                self.report.skipped += 1;
                Ok(())
            }
            outcome => outcome.and_then(|()| self.note_written(record, key, true)),
        }
    }

    fn update(
        &mut self,
        record: &RecordRef<'_>,
        matched: &Conflict,
        conflicts: &[Conflict],
    ) -> Result<()> {
        let destination @ &Destination { table, quirks, .. } = self.destination;
        let row = ValueRef::from(&matched.row);
        // A generated key is the database's own, so a file's may differ. Any other is the record's.
        let key_may_differ = !destination.is_identified_by(KEY);
        let has_other_key = record.cells[KEY].is_some()
            && matched.unique != KEY
            && !table.generates_keys
            && !key_may_differ;
        let is_other_row =
            |it: &&Conflict| it.row != matched.row && !(it.unique == KEY && key_may_differ);
        if let Some(other) =
            has_other_key.then_some(matched).or(conflicts.iter().find(is_other_row))
        {
            return Err(record.refuse(
                destination.about(other.unique, "belongs to a stored row with another key"),
            ));
        }
        if let Some(updated) = &self.updated
            && let Some(earlier) = updated.note(&identity(row), record.place.record)?
        {
            let cause = format!("picks the stored row that record {earlier} has updated");
            return Err(record.refuse(destination.about(matched.unique, &cause)));
        }

        let update = self.hooks.matched(self.connection, record, row)?;
        let given = |position| Some((position, destination.new_value(record, position, update)?));
        let (positions, mut values): (Vec<_>, Vec<_>) =
            (1..table.columns.len()).filter_map(given).unzip();
        values.push(row);
        let sql =
            Sql::about(table, self.connection).update(quirks, &Query::default(), &positions)?;
        let mut statement = sql.prepare(self.connection, &values)?;
        self.execute(record, |_| Ok(statement.raw_execute()?))?;
        self.note_written(record, row, false)
    }

    /// A field that a new row needs, and that the record does not give.
    fn lacked_by(&self, record: &RecordRef<'_>) -> Option<usize> {
        (0..self.defaults.len())
            .find(|&at| self.defaults[at].is_none() && record.value(at).is_none())
    }

    /// Runs a statement that must change one row.
    fn execute(
        &mut self,
        record: &RecordRef<'_>,
        mut run: impl FnMut(&mut Self) -> Result<usize>,
    ) -> Result<()> {
        let &Destination { table, quirks, .. } = self.destination;
        let mut outcome = run(self);
        if outcome.as_ref().is_err_and(is_foreign_key)
            && quirks.refers_to_itself
            && !self.defers_foreign_keys
        {
            // This lasts until the transaction ends. Switching it off would forget the violations.
            self.connection.execute_batch("PRAGMA defer_foreign_keys = ON")?;
            self.defers_foreign_keys = true;
            if let Some(written) = &mut self.written {
                written.watch_parents(self.connection, table)?;
            }
            outcome = run(self);
        }
        match outcome {
            Ok(0) => Err(cancelled_by_trigger()),
            Ok(_) => Ok(()),
            Err(error) => Err(name_fields_at_fault(
                self.connection,
                table,
                Attempted::Write(&record.values()),
                error,
            )),
        }
    }

    fn note_written(
        &mut self,
        record: &RecordRef<'_>,
        key: ValueRef<'_>,
        is_new: bool,
    ) -> Result<()> {
        *if is_new { &mut self.report.added } else { &mut self.report.updated } += 1;
        if let Some(written) = &mut self.written {
            written.push(self.connection, self.destination.table, record, key, is_new)?;
        }
        self.hooks.written(self.connection, record, key, is_new)
    }
}

/// The values of a new row, in column order.
fn new_row<'v>(
    record: &'v RecordRef<'_>,
    key: ValueRef<'v>,
    defaults: &'v [Option<SqlValue>],
) -> impl Iterator<Item = ValueRef<'v>> {
    let default = |at: usize| defaults[at].as_ref().map_or(ValueRef::Null, ValueRef::from);
    (0..defaults.len()).map(move |at| match at {
        KEY => key,
        _ => record.value(at).unwrap_or_else(|| default(at)),
    })
}
