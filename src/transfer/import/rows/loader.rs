//! Makes one record a new row.

use rusqlite::CachedStatement;
use rusqlite::types::ValueRef;

use super::claims::Claims;
use super::duplicates::{FirstSeen, field_names};
use super::orphans::Orphans;
use crate::collection::constraint_errors::{Attempted, cancelled_by_trigger, name_fields_at_fault};
use crate::collection::highest_key;
use crate::database::{PooledConnection, bind};
use crate::error::{Error, ImportError, Result, is_foreign_key};
use crate::query::sql::Sql;
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::destination::Destination;
use crate::transfer::import::draft::missing;
use crate::transfer::import::options::OnConflict;
use crate::transfer::import::parked::Parked;
use crate::transfer::import::report::ImportReport;
use crate::transfer::import::rules::{Plan, Rules, Ruling};

pub(super) struct Loader<'a, 'd> {
    pub(super) connection: &'a PooledConnection,
    pub(super) destination: &'d Destination,
    pub(super) rules: &'a dyn Rules,
    pub(super) on_conflict: OnConflict,
    insert: CachedStatement<'a>,
    /// For each unique key, the query for the row that holds a value of it. None if no row can.
    pub(super) holders: Vec<CachedStatement<'a>>,
    pub(super) updated_rows: Option<FirstSeen>,
    pub(super) orphans: Option<Orphans>,
    /// The rows written so far, if they must end up in a view.
    pub(super) written: Option<Claims<'d>>,
    /// Whether foreign keys have been put off, so that a child may come before its parent.
    has_put_keys_off: bool,
    /// What to bind for each field that a record leaves out. `None` is a field that it must give.
    pub(super) defaults: Vec<Option<SqlValue>>,
    /// The highest key stored, given out, or anywhere in the file, if keys are generated.
    pub(super) last_key: i64,
    pub(super) report: &'a mut ImportReport,
}

impl<'a, 'd> Loader<'a, 'd> {
    pub(super) fn new(
        connection: &'a PooledConnection,
        destination: &'d Destination,
        rules: &'a dyn Rules,
        plan: &Plan,
        on_conflict: OnConflict,
        is_empty: bool,
        report: &'a mut ImportReport,
    ) -> Result<Self> {
        let (table, required) = (destination.table, destination.required());
        let holders = destination
            .keys
            .iter()
            .filter(|_| !is_empty)
            .map(|key| Sql::key_by_unique(table, key).prepare(connection, &[]));
        let default = |position: usize| match table.columns[position].default {
            Some(make) => Some(make()),
            None if required.contains(&position) => plan.defaults.get(&position).cloned(),
            None => Some(SqlValue::Null),
        };
        Ok(Self {
            connection,
            destination,
            on_conflict,
            insert: Sql::insert(table, destination.quirks, &destination.defaults, 1)
                .prepare(connection, &[])?,
            holders: holders.collect::<Result<_>>()?,
            updated_rows: (on_conflict == OnConflict::Update).then(FirstSeen::new).transpose()?,
            orphans: destination
                .checks_deferred_keys
                .then(|| Orphans::new(connection, table))
                .transpose()?,
            written: Claims::on(destination),
            has_put_keys_off: false,
            defaults: (0..table.columns.len()).map(default).collect(),
            last_key: if table.generates_keys || destination.presets.has(KEY) {
                highest_key::read(connection, table)?
            } else {
                0
            },
            rules,
            report,
        })
    }

    pub(super) fn before(
        &mut self,
        parked: &Parked<'_>,
        stored: Option<ValueRef<'_>>,
    ) -> Result<Ruling> {
        self.rules.before(self.connection, parked, stored, self.report)
    }

    pub(super) fn after(
        &mut self,
        parked: &Parked<'_>,
        key: ValueRef<'_>,
        is_new: bool,
    ) -> Result<()> {
        if let Some(claims) = &mut self.written {
            claims.written(parked.place, key, is_new)?;
        }
        self.rules.after(self.connection, parked, key, is_new, self.report)
    }

    pub(super) fn insert(&mut self, parked: &Parked<'_>, key: Option<ValueRef<'_>>) -> Result<()> {
        let table = self.destination.table;
        if let Some(position) = self.lacked_by(parked) {
            return Err(parked.refuse(missing(table, position)));
        }
        if let Ruling::Object(objection) = self.before(parked, None)? {
            self.report.skipped += 1;
            return if self.on_conflict == OnConflict::Skip {
                Ok(())
            } else {
                Err(parked.refuse(objection))
            };
        }
        let key = self.key_or_next(parked, key)?;
        bind(&mut self.insert, row(parked, key, &self.defaults))?;
        match self.execute(parked, |loader| Ok(loader.insert.raw_execute()?)) {
            // A hidden key does not say which row is in the way, and that may be outside the view.
            Err(Error::Duplicate(_))
                if self.on_conflict == OnConflict::Skip
                    && self.destination.has_hidden_keys
                    && self.destination.view.is_none() =>
            {
                self.report.skipped += 1;
                return Ok(());
            }
            outcome => outcome?,
        }
        self.report.added += 1;
        self.after(parked, key, true)
    }

    /// A field that a new row needs, and that the record does not give.
    pub(super) fn lacked_by(&self, parked: &Parked<'_>) -> Option<usize> {
        (0..self.defaults.len())
            .find(|&at| self.defaults[at].is_none() && parked.value(at).is_none())
    }

    pub(super) fn key_or_next<'v>(
        &mut self,
        parked: &Parked<'_>,
        key: Option<ValueRef<'v>>,
    ) -> Result<ValueRef<'v>> {
        if let Some(key) = key {
            return Ok(key);
        }
        let accepts = self.destination.table.columns[KEY].accepts;
        let next =
            self.last_key.checked_add(1).filter(|&next| accepts(ValueRef::Integer(next)).is_ok());
        self.last_key =
            next.ok_or_else(|| self.refuse(parked, KEY, "has no value left to take"))?;
        Ok(ValueRef::Integer(self.last_key))
    }

    /// Runs a statement that must change one row.
    pub(super) fn execute(
        &mut self,
        parked: &Parked<'_>,
        mut run: impl FnMut(&mut Self) -> Result<usize>,
    ) -> Result<()> {
        let table = self.destination.table;
        let mut outcome = run(self);
        if outcome.as_ref().is_err_and(is_foreign_key)
            && self.destination.quirks.refers_to_itself
            && !self.has_put_keys_off
        {
            // This lasts until the transaction ends. Switching it off would forget the violations.
            self.connection.execute_batch("PRAGMA defer_foreign_keys = ON")?;
            self.has_put_keys_off = true;
            if self.orphans.is_none() {
                self.orphans = Some(Orphans::new(self.connection, table)?);
            }
            outcome = run(self);
        }
        match outcome {
            Ok(0) => Err(cancelled_by_trigger()),
            Ok(_) => self
                .orphans
                .as_mut()
                .map_or(Ok(()), |orphans| orphans.watch(self.connection, parked)),
            Err(error) => {
                let values: Vec<_> = (0..table.columns.len())
                    .filter_map(|at| Some((at, parked.value(at)?)))
                    .collect();
                Err(name_fields_at_fault(self.connection, table, Attempted::Write(&values), error))
            }
        }
    }

    pub(super) fn refuse(&self, parked: &Parked<'_>, key: usize, cause: &str) -> Error {
        parked.refuse(
            ImportError::new(cause)
                .in_field(&field_names(self.destination.table, &self.destination.keys[key])),
        )
    }
}

/// The values of a new row, in column order.
pub(super) fn row<'v>(
    parked: &'v Parked<'_>,
    key: ValueRef<'v>,
    defaults: &'v [Option<SqlValue>],
) -> impl Iterator<Item = ValueRef<'v>> {
    let default = |at: usize| defaults[at].as_ref().map_or(ValueRef::Null, ValueRef::from);
    (0..defaults.len()).map(move |at| match at {
        KEY => key,
        _ => parked.value(at).unwrap_or_else(|| default(at)),
    })
}
