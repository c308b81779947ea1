//! Finds two records in one file that stand for the same row.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, params};

use crate::collection::spool::encode;
use crate::error::Result;
use crate::record::{KEY, UniqueKey};
use crate::transfer::import::options::OnConflict;
use crate::transfer::import::pending::Pending;
use crate::transfer::import::record::RecordRef;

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

pub(crate) fn refuse_duplicates(pending: &mut Pending<'_>) -> Result<()> {
    let Pending { destination, records, problems, .. } = pending;
    let seen = FirstSeen::new()?;
    records.for_each(|record| {
        for (number, key) in destination.uniques.iter().enumerate() {
            let Some(values) = unique_value(record, key) else { continue };
            // An update may leave out the field that would show it to be no duplicate.
            let may_update =
                destination.on_conflict == OnConflict::Update && record.cells[KEY].is_some();
            if key.condition.is_some()
                && (may_update || !destination.is_covered(&seen.0, key, record)?)
            {
                continue;
            }
            let mut identity = (number as u16).to_be_bytes().to_vec();
            for (value, part) in values.into_iter().zip(&key.parts) {
                match value {
                    ValueRef::Text(text) if part.ignores_case => {
                        encode(Some(ValueRef::Text(&text.to_ascii_lowercase())), &mut identity);
                    }
                    _ => encode(Some(value), &mut identity),
                }
            }
            if let Some(earlier) = seen.note(&identity, record.place.record)? {
                let cause = format!("is a duplicate: it repeats that of record {earlier}");
                return problems.note(record.place.locate(destination.about(number, &cause)));
            }
        }
        Ok(())
    })
}

/// The record's values for a unique key, unless one is absent or null and so conflicts with nothing.
pub(crate) fn unique_value<'a>(
    record: &RecordRef<'a>,
    key: &UniqueKey,
) -> Option<Vec<ValueRef<'a>>> {
    key.parts.iter().map(|part| record.value(part.position)).collect()
}
