//! Keeps an import to a view.
//!
//! Whether a row is in view may depend on other rows, as it does in a page. So the rows that records
//! match are checked before anything is written, and the written rows after everything is.

use std::collections::HashSet;

use rusqlite::types::{FromSql, ValueRef};

use super::duplicates::field_names;
use crate::collection::spool::{SpoolWriter, SpooledRow, encode};
use crate::database::{PooledConnection, cell_at};
use crate::error::{ImportError, Result};
use crate::query::Query;
use crate::query::sql::Sql;
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::destination::Destination;
use crate::transfer::import::draft::Place;
use crate::transfer::import::problems::Problems;

/// SQLite builds a view's lists and subqueries anew for each statement, so one takes many keys.
const KEYS_AT_ONCE: usize = 1024;

const ADDED: i64 = -1;
const UPDATED: i64 = -2;

/// Rows that must be in view, each with the record that is at fault if it is not.
pub(super) struct Claims<'a> {
    view: &'a Query,
    destination: &'a Destination,
    spool: SpoolWriter,
}

struct Claim<'a> {
    place: Place,
    /// [`ADDED`], [`UPDATED`], or the number of the unique key by which the record matches the row.
    ground: i64,
    row: ValueRef<'a>,
}

impl<'a> Claims<'a> {
    /// None, unless the import keeps to a view.
    pub(super) fn on(destination: &'a Destination) -> Option<Self> {
        Some(Self { view: destination.view.as_ref()?, destination, spool: SpoolWriter::new() })
    }

    pub(super) fn matched(&mut self, place: Place, row: ValueRef<'_>, unique: usize) -> Result<()> {
        self.push(Claim { place, ground: unique as i64, row })
    }

    pub(super) fn written(&mut self, place: Place, row: ValueRef<'_>, is_new: bool) -> Result<()> {
        self.push(Claim { place, ground: if is_new { ADDED } else { UPDATED }, row })
    }

    pub(super) fn refuse_outside(
        self,
        connection: &PooledConnection,
        problems: &mut Problems,
    ) -> Result<()> {
        let mut spool = self.spool.finish()?;
        loop {
            let rows = spool.next_rows(KEYS_AT_ONCE)?;
            if rows.is_empty() {
                return Ok(());
            }
            let claims: Vec<_> = rows.iter().filter_map(Claim::of).collect();
            let keys = claims.iter().filter_map(|claim| SqlValue::column_result(claim.row).ok());
            let mut in_view = HashSet::new();
            Sql::at_keys(self.destination.table, self.view, keys.collect())?.for_each_row(
                connection,
                |row| {
                    in_view.insert(identity(cell_at(row, KEY)));
                    Ok(())
                },
            )?;
            for claim in claims.iter().filter(|claim| !in_view.contains(&identity(claim.row))) {
                if !problems.has_refused(claim.place.record) {
                    problems.note(claim.refusal(self.destination))?;
                }
            }
        }
    }

    fn push(&mut self, Claim { place, ground, row }: Claim<'_>) -> Result<()> {
        let numbers = [place.record.cast_signed(), place.line.cast_signed(), ground];
        self.spool.push(numbers.map(ValueRef::Integer).into_iter().chain([row]).map(Some))
    }
}

impl<'a> Claim<'a> {
    fn of(spooled: &SpooledRow<'a>) -> Option<Self> {
        let number = |at: usize| spooled.get(at).copied()??.as_i64().ok();
        let place = Place { record: number(0)?.cast_unsigned(), line: number(1)?.cast_unsigned() };
        Some(Self { place, ground: number(2)?, row: spooled.last().copied()?? })
    }

    fn refusal(&self, Destination { table, keys, .. }: &Destination) -> ImportError {
        self.place.locate(match self.ground {
            ADDED => ImportError::new("the record would be outside the view"),
            UPDATED => ImportError::new("the record would move its row outside the view"),
            unique => ImportError::new("belongs to a row outside the view")
                .in_field(&field_names(table, &keys[unique as usize])),
        })
    }
}

fn identity(key: ValueRef<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(Some(key), &mut bytes);
    bytes
}
