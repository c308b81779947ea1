//! Makes one record a new row, or writes it over the row that it matches.

use rusqlite::CachedStatement;
use rusqlite::types::ValueRef;

use super::claims::Claims;
use crate::collection::blame::{Attempted, blame, called_off};
use crate::collection::highest_key;
use crate::collection::query::Query;
use crate::collection::spool::encode;
use crate::collection::sql::{Sql, bind};
use crate::collection::table::KEY;
use crate::collection::types::SqlValue;
use crate::database::PooledConnection;
use crate::error::{Error, ImportError, ImportHint, Result, is_foreign_key};
use crate::transfer::import::destination::Destination;
use crate::transfer::import::duplicates::{FirstSeen, field_names, unique_value};
use crate::transfer::import::orphans::Orphans;
use crate::transfer::import::{ImportReport, OnConflict, Parked, Plan, Rules, Ruling};
use crate::transfer::read::missing;

pub(super) struct Loader<'a, 'd> {
    pub(super) connection: &'a PooledConnection,
    pub(super) destination: &'d Destination,
    pub(super) rules: &'a dyn Rules,
    on_conflict: OnConflict,
    insert: CachedStatement<'a>,
    /// For each unique key, the query for the row that holds a value of it. None if no row can.
    holders: Vec<CachedStatement<'a>>,
    updated_rows: Option<FirstSeen>,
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

/// A stored row that shares a unique value with a record.
struct Rival {
    /// Which of the destination's unique keys that is a value of.
    unique: usize,
    /// The row's own key.
    row: SqlValue,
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
            .map(|key| Sql::holder(table, key).prepare(connection, &[]));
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

    pub(super) fn write(&mut self, parked: &Parked<'_>) -> Result<()> {
        let rivals = self.rivals(parked)?;
        let identifies = |rival: &&Rival| {
            self.destination.identifying.is_none_or(|chosen| chosen == rival.unique)
        };
        let outcome = match (rivals.iter().find(identifies), &rivals[..], self.on_conflict) {
            (None, [], _) => self.insert(parked, parked.cells[KEY]),
            (None, [Rival { unique: KEY, .. }], _) if self.destination.table.generates_keys => {
                self.insert(parked, None)
            }
            (None, [.., rival], _) => {
                Err(self.refuse(parked, rival.unique, "belongs to another stored row"))
            }
            (Some(rival), _, OnConflict::Fail) => {
                let error = ImportError::new("is already stored").with_hint(ImportHint::OnConflict);
                Err(parked.refuse(error.in_field(&field_names(
                    self.destination.table,
                    &self.destination.keys[rival.unique],
                ))))
            }
            (Some(Rival { row, .. }), _, OnConflict::Skip) => {
                self.report.skipped += 1;
                self.before(parked, Some(row.into())).map(drop)
            }
            (Some(rival), _, OnConflict::Update) => self.update(parked, rival, &rivals),
        };
        outcome.map_err(|error| match &error {
            Error::Constraint(cause) | Error::Duplicate(cause) => {
                parked.refuse(ImportError::new(format!("the table refuses it: {cause}")))
            }
            _ => error,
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

    pub(super) fn claim_rivals(
        &mut self,
        parked: &Parked<'_>,
        claims: &mut Claims<'_>,
    ) -> Result<()> {
        // Where another field identifies a record, its key picks no row.
        let key_picks = self.destination.identifying.is_none_or(|chosen| chosen == KEY);
        self.rivals(parked)?
            .iter()
            .filter(|rival| key_picks || rival.unique != KEY)
            .try_for_each(|Rival { unique, row }| claims.matched(parked.place, row.into(), *unique))
    }

    fn rivals(&mut self, parked: &Parked<'_>) -> Result<Vec<Rival>> {
        let mut rivals = Vec::new();
        for (number, holder) in self.holders.iter_mut().enumerate() {
            let Some(value) = unique_value(parked, &self.destination.keys[number]) else {
                continue;
            };
            bind(holder, value.into_iter())?;
            if let Some(row) = holder.raw_query().next()? {
                rivals.push(Rival { unique: number, row: row.get(0)? });
            }
        }
        Ok(rivals)
    }

    fn insert(&mut self, parked: &Parked<'_>, key: Option<ValueRef<'_>>) -> Result<()> {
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

    fn update(
        &mut self,
        parked: &Parked<'_>,
        Rival { unique: matched_by, row }: &Rival,
        rivals: &[Rival],
    ) -> Result<()> {
        let &Destination { table, quirks, identifying, .. } = self.destination;
        // A generated key is the database's own, so a file's may differ. Any other is the record's.
        let key_may_differ = identifying.is_some_and(|chosen| chosen != KEY);
        let has_other_key = parked.cells[KEY].is_some()
            && *matched_by != KEY
            && !table.generates_keys
            && !key_may_differ;
        let mut others = rivals
            .iter()
            .filter(|other| other.row != *row && !(other.unique == KEY && key_may_differ));
        if let Some(&key) =
            has_other_key.then_some(matched_by).or(others.next().map(|other| &other.unique))
        {
            return Err(self.refuse(parked, key, "belongs to a stored row with another key"));
        }
        let mut identity = Vec::new();
        encode(Some(row.into()), &mut identity);
        if let Some(seen) = &self.updated_rows
            && let Some(earlier) = seen.note(&identity, parked.place.record)?
        {
            let cause = format!("picks the stored row that record {earlier} has updated");
            return Err(self.refuse(parked, *matched_by, &cause));
        }
        let (ruling, destination) = (self.before(parked, Some(row.into()))?, self.destination);
        let given = |position| Some((position, destination.new_value(parked, position, &ruling)?));
        let (positions, mut values): (Vec<_>, Vec<_>) =
            (1..table.columns.len()).filter_map(given).unzip();
        values.push(row.into());
        let mut update = Sql::update(table, quirks, &Query::default(), &positions)?
            .prepare(self.connection, &values)?;
        self.execute(parked, |_| Ok(update.raw_execute()?))?;
        self.report.updated += 1;
        self.after(parked, row.into(), false)
    }

    /// Runs a statement that must change one row.
    fn execute(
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
            Ok(0) => Err(called_off()),
            Ok(_) => self
                .orphans
                .as_mut()
                .map_or(Ok(()), |orphans| orphans.watch(self.connection, parked)),
            Err(error) => {
                let values: Vec<_> = (0..table.columns.len())
                    .filter_map(|at| Some((at, parked.value(at)?)))
                    .collect();
                Err(blame(self.connection, table, Attempted::Write(&values), error))
            }
        }
    }

    fn refuse(&self, parked: &Parked<'_>, key: usize, cause: &str) -> Error {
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
