//! What cannot be checked a record at a time.
//!
//! A record's parent may come later in the file. Whether a row is in view may depend on other rows,
//! as it does in a page.

use rusqlite::types::ValueRef;

use crate::catalog;
use crate::catalog::ForeignKey;
use crate::collection::confinement::are_outside;
use crate::collection::constraint_errors::lacks_parent;
use crate::collection::spool::{Spool, SpoolWriter};
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::record::Table;
use crate::record::types::{SqlValue, owned};
use crate::transfer::import::destination::Destination;
use crate::transfer::import::problems::Problems;
use crate::transfer::import::record::{Place, RecordRef};

/// SQLite builds a view's lists and subqueries anew for each statement, so one takes many keys.
const KEYS_AT_ONCE: usize = 1024;

/// Rows that must be in view.
pub(super) struct ViewCheck<'a> {
    connection: &'a PooledConnection,
    destination: &'a Destination,
    /// Each row's key, and the refusal for the case that it is outside.
    waiting: Vec<(SqlValue, ImportError)>,
}

impl<'a> ViewCheck<'a> {
    /// `None`, unless the import keeps to a view.
    pub(super) fn new(
        connection: &'a PooledConnection,
        destination: &'a Destination,
    ) -> Option<Self> {
        (!destination.views.is_empty()).then(|| Self {
            connection,
            destination,
            waiting: Vec::new(),
        })
    }

    pub(super) fn require(
        &mut self,
        key: SqlValue,
        refusal: ImportError,
        problems: &mut Problems,
    ) -> Result<()> {
        self.waiting.push((key, refusal));
        if self.waiting.len() < KEYS_AT_ONCE { Ok(()) } else { self.flush(problems) }
    }

    /// Checks the rows that are waiting. Call it after the last.
    pub(super) fn flush(&mut self, problems: &mut Problems) -> Result<()> {
        let (keys, refusals): (Vec<_>, Vec<_>) = self.waiting.drain(..).unzip();
        let mut outside = vec![false; keys.len()];
        for view in &self.destination.views {
            let verdicts = are_outside(self.connection, self.destination.table, view, &keys)?;
            outside.iter_mut().zip(verdicts).for_each(|(so_far, is_outside)| *so_far |= is_outside);
        }
        for (refusal, is_outside) in refusals.into_iter().zip(outside) {
            if is_outside && !refusal.record().is_some_and(|record| problems.has_refused(record)) {
                problems.note(refusal)?;
            }
        }
        Ok(())
    }
}

/// The records that have been written, each with its row's key.
#[derive(Default)]
pub(super) struct WrittenRows {
    spool: SpoolWriter,
    /// The table's foreign keys, once SQLite no longer checks them at each write.
    deferred_keys: Vec<ForeignKey>,
}

struct WrittenRow<'a> {
    place: Place,
    is_new: bool,
    /// If it had its parents when it was written, SQLite looks after it from then on.
    lacked_parent: bool,
    key: ValueRef<'a>,
    /// What the record gives, by position.
    values: Vec<(usize, ValueRef<'a>)>,
}

impl WrittenRows {
    /// From now on, a row may be written before its parent.
    pub(super) fn watch_parents(
        &mut self,
        connection: &PooledConnection,
        table: &Table,
    ) -> Result<()> {
        self.deferred_keys = catalog::foreign_keys(connection, table.name)?;
        self.deferred_keys.retain(|key| key.child.eq_ignore_ascii_case(table.name));
        Ok(())
    }

    pub(super) fn push(
        &mut self,
        connection: &PooledConnection,
        table: &Table,
        record: &RecordRef<'_>,
        key: ValueRef<'_>,
        is_new: bool,
    ) -> Result<()> {
        let lacks_parent =
            broken_key(connection, table, &self.deferred_keys, &record.values())?.is_some();
        let numbers = [record.place.record, record.place.line, is_new.into(), lacks_parent.into()];
        let numbers = numbers.map(|number| ValueRef::Integer(number.cast_signed()));
        self.spool
            .push(numbers.into_iter().chain([key]).map(Some).chain(record.cells.iter().copied()))
    }

    /// Refuses each row that lacks a parent, and then each that is outside the import's view.
    pub(super) fn check(
        self,
        connection: &PooledConnection,
        destination: &Destination,
        problems: &mut Problems,
    ) -> Result<()> {
        let mut spool = self.spool.finish()?;
        while let Some(row) = next_row(&mut spool)? {
            if row.lacked_parent
                && let Some(key) =
                    broken_key(connection, destination.table, &self.deferred_keys, &row.values)?
            {
                let fields: Vec<&str> = key.columns.iter().map(|(from, _)| from.as_str()).collect();
                let cause = format!("breaks a FOREIGN KEY: `{}` has no such row", key.parent);
                problems
                    .note(row.place.locate(ImportError::new(cause).in_field(&fields.join(", "))))?;
            }
        }
        let Some(mut check) = ViewCheck::new(connection, destination) else { return Ok(()) };
        spool.rewind()?;
        while let Some(WrittenRow { place, is_new, key, .. }) = next_row(&mut spool)? {
            let cause = match is_new {
                true => "the record would be outside the view",
                false => "the record would move its row outside the view",
            };
            check.require(owned(key), place.locate(ImportError::new(cause)), problems)?;
        }
        check.flush(problems)
    }
}

/// The first of the keys under which these values name no row.
fn broken_key<'k>(
    connection: &PooledConnection,
    table: &Table,
    keys: &'k [ForeignKey],
    values: &[(usize, ValueRef<'_>)],
) -> Result<Option<&'k ForeignKey>> {
    for key in keys {
        if lacks_parent(connection, table, key, values)? {
            return Ok(Some(key));
        }
    }
    Ok(None)
}

fn next_row(written: &mut Spool) -> Result<Option<WrittenRow<'_>>> {
    Ok(written.next_row()?.and_then(|row| {
        let number = |at: usize| row[at]?.as_i64().ok().map(i64::cast_unsigned);
        let values = row[5..].iter().enumerate().filter_map(|(at, cell)| Some((at, (*cell)?)));
        let place = Place { record: number(0)?, line: number(1)? };
        Some(WrittenRow {
            place,
            is_new: number(2)? == 1,
            lacked_parent: number(3)? == 1,
            key: row[4]?,
            values: values.collect(),
        })
    }))
}
