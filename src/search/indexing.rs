//! Moves noted rows into their search indexes.

use std::sync::Arc;
use std::thread;
use std::time::Instant;

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use super::index::{SearchIndex, has_tables};
use crate::database::{
    Access, CommitMode, Database, PooledConnection, cell_at, literal_text, quoted,
};
use crate::error::{Error, Result};
use crate::query::sql::NOTED_ROWS;

/// How many of the rows that others have noted one of our writes takes on.
const OF_OTHERS: usize = 200;
/// How many rows are indexed under one lock, where there are many.
const BATCH: usize = 5000;
/// FTS5 gathers new words in a hash table that never shrinks, and each later write goes through all of it.
const BETWEEN_FLUSHES: usize = 64;

/// What to do about another writer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Patience {
    Waits,
    /// It may be at the same work.
    GivesWay,
}

/// Indexes as many rows as the connection has just changed, and some more.
pub(crate) fn index_before_commit(connection: &PooledConnection) -> Result<()> {
    connection
        .follow_up(|changes| index_noted(connection, changes.saturating_add(OF_OTHERS)).map(drop))
}

/// Works in short writes, so that others get their turn. Whatever it leaves, searches still find.
pub(crate) fn index_all_noted(database: &Database, patience: Patience) -> Result<()> {
    while database.reading(|connection| has_noted(connection))? {
        let started = Instant::now();
        match match patience {
            Patience::Waits => database.writing(CommitMode::Alone, index_batch),
            Patience::GivesWay => database.write_if_free(index_batch),
        } {
            // A writer that tries only ten times a second needs more than an instant.
            Ok(BATCH) => thread::sleep(started.elapsed() / 3),
            Ok(_) | Err(Error::Busy | Error::ReadOnly | Error::Full) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Ends a write that has built an index, so that a small table is done all or nothing.
pub(crate) fn index_batch(connection: &PooledConnection) -> Result<usize> {
    connection.notice_schema_change()?;
    let count = index_noted(connection, BATCH)?;
    connection.follow_up(|_| Ok(())).map(|()| count)
}

/// Gives how many it has indexed.
fn index_noted(connection: &PooledConnection, most: usize) -> Result<usize> {
    let mut count = 0;
    if has_noted(connection)? {
        for index in
            connection.remembered::<SearchIndex, _>(|| writable_indexes(connection))?.iter()
        {
            match connection.in_savepoint(|| index.take_noted(connection, most - count)) {
                Ok(taken) => count += taken,
                // The index is only a copy, so its damage need not fail the write. `check` reports it.
                Err(Error::Sqlite(_) | Error::Constraint(_) | Error::Duplicate(_))
                    if !connection.is_autocommit() => {}
                Err(error) => return Err(error),
            }
        }
    }
    Ok(count)
}

/// Writing to one that lacks a table would fail the whole transaction.
fn writable_indexes(connection: &Connection) -> Result<Arc<[SearchIndex]>> {
    let mut writable = Vec::new();
    for index in SearchIndex::all(connection)? {
        if has_tables(connection, &index.table)? {
            writable.push(index);
        }
    }
    Ok(writable.into())
}

fn has_noted(connection: &Connection) -> Result<bool> {
    Ok(connection.prepare_cached(&format!("SELECT 1 FROM {NOTED_ROWS}"))?.exists([])?)
}

impl SearchIndex {
    /// Removes the words of deleted rows, which FTS5 keeps until it next merges their segments.
    pub(crate) fn purge(&self, connection: &PooledConnection) -> Result<()> {
        if has_tables(connection, &self.table)? {
            self.take_noted(connection, usize::MAX)?;
            let (index, keys) = (self.name("index"), self.name("keys"));
            let mut numbers = format!(
                "SELECT t.{0} FROM {1} AS t WHERE t.{0} NOT NULL",
                quoted(&self.key),
                quoted(&self.table)
            );
            if self.text_key.is_some() {
                connection
                    .execute(&format!("DELETE FROM {keys} WHERE key NOT IN ({numbers})"), [])?;
                numbers = format!("SELECT number FROM {keys}");
            }
            // A row that `REPLACE` has pushed out was never noted.
            connection.execute_batch(&format!(
                "DELETE FROM {index} WHERE rowid NOT IN ({numbers}); INSERT INTO {index} ({index}) VALUES ('optimize')"
            ))?;
        }
        Ok(())
    }

    fn take_noted(&self, connection: &PooledConnection, most: usize) -> Result<usize> {
        let mut count = 0;
        loop {
            let taken = self.take_some(connection, BETWEEN_FLUSHES.min(most - count))?;
            // A savepoint makes FTS5 write now, while a failure can still be undone alone.
            count += connection.in_savepoint(|| Ok(taken))?;
            if taken < BETWEEN_FLUSHES {
                break;
            }
        }
        if count >= BETWEEN_FLUSHES {
            // FTS5 merges too little during a large load, and each search looks into every part that is left.
            let index = self.name("index");
            connection.execute_batch(&format!(
                "INSERT INTO {index} ({index}, rank) VALUES ('merge', {})",
                count / 4
            ))?;
        }
        Ok(count)
    }

    fn take_some(&self, connection: &Connection, most: usize) -> Result<usize> {
        let (name, index) = (literal_text(&self.table), self.name("index"));
        let mut select = connection.prepare_cached(&format!(
            "SELECT {}, n.key FROM {NOTED_ROWS} AS n LEFT JOIN {} AS t ON t.{} = n.key
             WHERE n.table_name = {name} ORDER BY n.key",
            self.key_and_fields(),
            quoted(&self.table),
            quoted(&self.key)
        ))?;
        let places = ", ?".repeat(self.fields.len());
        let replace =
            format!("REPLACE INTO {index} (rowid, {}) VALUES (?{places})", self.columns());
        let (mut rows, mut count) = (select.query([])?, 0);
        while count < most
            && let Some(row) = rows.next()?
        {
            let (key, is_gone) =
                (cell_at(row, self.fields.len() + 1), cell_at(row, 0) == ValueRef::Null);
            match self.number_of(connection, key, is_gone)? {
                Some(number) if is_gone => {
                    connection
                        .prepare_cached(&format!("DELETE FROM {index} WHERE rowid = ?"))?
                        .execute([number])?;
                }
                Some(number) => {
                    let fields = self.folded_fields(row).into_iter().map(Into::into);
                    let values = [rusqlite::types::Value::from(number)].into_iter().chain(fields);
                    connection.prepare_cached(&replace)?.execute(params_from_iter(values))?;
                }
                None => {}
            }
            count += 1;
        }
        drop(rows);
        if count > 0 {
            let last = format!("{} ORDER BY n.key LIMIT 1 OFFSET +?", self.noted_keys());
            let forget =
                format!("DELETE FROM {NOTED_ROWS} WHERE table_name = {name} AND key <= ({last})");
            connection.prepare_cached(&forget)?.execute([count as i64 - 1])?;
        }
        Ok(count)
    }

    /// A row's number in the index. A text key gets one here, or gives it up if its row is gone.
    fn number_of(
        &self,
        connection: &Connection,
        key: ValueRef<'_>,
        is_gone: bool,
    ) -> Result<Option<i64>> {
        if self.text_key.is_none() {
            return Ok(key.as_i64().ok());
        }
        let (keys, key) = (self.name("keys"), [ToSqlOutput::Borrowed(key)]);
        let mut find =
            connection.prepare_cached(&format!("SELECT number FROM {keys} WHERE key = ?"))?;
        let number: Option<i64> =
            find.query_row(params_from_iter(&key), |row| row.get(0)).optional()?;
        if is_gone {
            connection
                .prepare_cached(&format!("DELETE FROM {keys} WHERE number = ?"))?
                .execute([number])?;
        } else if number.is_none() {
            let mut insert =
                connection.prepare_cached(&format!("INSERT INTO {keys} (key) VALUES (?)"))?;
            return Ok(Some(insert.insert(params_from_iter(&key))?));
        }
        Ok(number)
    }
}
