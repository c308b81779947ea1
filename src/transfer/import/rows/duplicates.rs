//! Finds two records in one file that claim the same row.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, params};

use crate::collection::spool::encode;
use crate::error::{ImportError, Result};
use crate::record::{Table, UniqueKey};
use crate::transfer::import::parked::Parked;
use crate::transfer::import::problems::Problems;
use crate::transfer::import::stage::Staged;

/// Remembers which record first had each value, on disk so that memory stays bounded.
pub(super) struct FirstSeen(Connection);

impl FirstSeen {
    pub(super) fn new() -> Result<Self> {
        // The empty name is a private database, which SQLite deletes when it is closed.
        let scratch = Connection::open("")?;
        scratch.execute_batch(
            "PRAGMA journal_mode = OFF;
             PRAGMA cache_size = -32768;
             BEGIN;
             CREATE TABLE seen (value BLOB PRIMARY KEY, record INTEGER) WITHOUT ROWID;",
        )?;
        Ok(Self(scratch))
    }

    /// Notes the value, and returns the earlier record that had it, if one did.
    pub(super) fn note(&self, value: &[u8], record: u64) -> Result<Option<i64>> {
        let mut insert = self.0.prepare_cached("INSERT OR IGNORE INTO seen VALUES (?, ?)")?;
        if insert.execute(params![value, record.cast_signed()])? == 1 {
            return Ok(None);
        }
        Ok(self
            .0
            .query_row("SELECT record FROM seen WHERE value = ?", [value], |row| row.get(0))?)
    }
}

pub(crate) fn refuse_repeats(
    staged: &mut Staged,
    keys: &[UniqueKey],
    problems: &mut Problems,
) -> Result<()> {
    let (table, seen) = (staged.table, FirstSeen::new()?);
    let mut look_at = |parked: &Parked<'_>| {
        for (number, key) in keys.iter().enumerate() {
            let Some(values) = unique_value(parked, key) else { continue };
            let mut identity = (number as u16).to_be_bytes().to_vec();
            for (value, part) in values.into_iter().zip(&key.0) {
                match value {
                    ValueRef::Text(text) if part.ignores_case => {
                        encode(Some(ValueRef::Text(&text.to_ascii_lowercase())), &mut identity);
                    }
                    _ => encode(Some(value), &mut identity),
                }
            }
            if let Some(earlier) = seen.note(&identity, parked.place.record)? {
                let error = ImportError::new(format!(
                    "is a duplicate: it repeats that of record {earlier}"
                ));
                return problems
                    .check(Err(parked.refuse(error.in_field(&field_names(table, key)))));
            }
        }
        Ok(())
    };
    staged.for_each(|batch| batch.iter().try_for_each(&mut look_at))
}

/// The record's values for a unique key, unless one is absent or null and so conflicts with nothing.
pub(super) fn unique_value<'a>(parked: &Parked<'a>, key: &UniqueKey) -> Option<Vec<ValueRef<'a>>> {
    key.0.iter().map(|part| parked.value(part.position)).collect()
}

pub(super) fn field_names(table: &Table, key: &UniqueKey) -> String {
    key.0.iter().map(|part| table.columns[part.position].name).collect::<Vec<_>>().join(", ")
}
