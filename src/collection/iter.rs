//! Streaming a view without holding a connection between items.

use std::collections::VecDeque;
use std::iter::FusedIterator;
use std::{fmt, mem};

use rusqlite::StatementStatus;
use rusqlite::types::ValueRef;

use super::Collection;
use super::spool::{Spool, SpoolWriter};
use crate::database::{Database, Source, cell_at};
use crate::error::Result;
use crate::query::sql::Sql;
use crate::query::{Predecessor, Query};
use crate::record::types::{SqlValue, owned};
use crate::record::{KEY, Record, decode};

const BATCH: usize = 256;

/// The records of a view, from [`Collection::iter`].
///
/// In key order it reads 256 records at a time, up to the highest key that there was at its
/// start, and sees changes to records that it has not yet read. In any other order, or with `is_in`
/// or a filtered page, it copies one snapshot to a temporary file first. No record comes twice.
///
/// Where an index serves the filter but not the order, it first lists the keys, and so does not see
/// a record that enters the view later.
///
/// An unreadable row is an `Err` item, and the iteration goes on. Any other error ends it.
#[must_use = "iterators are lazy"]
pub struct Iter<R: Record, S = Database> {
    view: Collection<R, S>,
    ready: VecDeque<Result<R>>,
    state: State,
}

enum State {
    Unstarted,
    /// This query selects the rows that are still to come.
    Paging(Query),
    /// These are their keys, since SQLite has had to sort the rest to find one batch.
    Fetching(Spool),
    /// Paging would have SQLite sort the table, or build a list, again for every batch.
    Replaying(Spool),
    Finished,
}

impl<R: Record, S: Source> Iter<R, S> {
    pub(super) fn new(view: Collection<R, S>) -> Self {
        Self { view, ready: VecDeque::new(), state: State::Unstarted }
    }

    fn start(&self) -> Result<State> {
        let mut query = self.view.query.clone();
        if query.resumes_cheaply() {
            query.last_key =
                Some(self.view.one_row(|_| Ok(Sql::last_key(R::table())), |row| Ok(row.get(0)?))?);
            return Ok(State::Paging(query));
        }
        Ok(State::Replaying(self.spooled(|sql| sql.select(&query, &[]), R::table().columns.len())?))
    }

    fn read_batch(&mut self, mut rest: Query) -> Result<State> {
        let mut last_key = None;
        let has_sorted = self.view.reading(|connection| {
            let sql = Sql::about(R::table(), connection).select(&rest.slice(0, BATCH), &[])?;
            let mut statement = sql.prepare(connection, &[])?;
            statement.reset_status(StatementStatus::Sort);
            let mut rows = statement.raw_query();
            while let Some(row) = rows.next()? {
                self.ready.push_back(decode(|position| cell_at(row, position)));
                if self.ready.len() == BATCH {
                    last_key = Some(row.get(KEY)?);
                }
            }
            drop(rows);
            Ok(statement.get_status(StatementStatus::Sort) > 0)
        })?;
        let Some(key) = last_key else { return Ok(State::Finished) };
        rest.after = Some(Predecessor::Row(vec![key]));
        rest.offset = 0;
        rest.limit = rest.limit.map(|limit| limit - BATCH);
        if !has_sorted {
            return Ok(State::Paging(rest));
        }
        Ok(State::Fetching(self.spooled(|sql| sql.keys(&rest), 1)?))
    }

    fn fetch_batch(&mut self, mut keys: Spool) -> Result<State> {
        let batch = keys.next_rows(BATCH)?.into_iter().flatten().flatten().map(owned);
        let batch: Vec<SqlValue> = batch.collect();
        if batch.is_empty() {
            return Ok(State::Finished);
        }
        self.view.reading(|connection| {
            let sql =
                Sql::about(R::table(), connection).at_keys(&self.view.query.unpaged(), batch)?;
            sql.for_each_row(connection, |row| {
                self.ready.push_back(decode(|position| cell_at(row, position)));
                Ok(())
            })
        })?;
        Ok(State::Fetching(keys))
    }

    fn spooled(
        &self,
        write: impl FnOnce(Sql<'_>) -> Result<Sql<'_>>,
        width: usize,
    ) -> Result<Spool> {
        let mut spool = SpoolWriter::default();
        self.view.reading(|connection| {
            write(Sql::about(R::table(), connection))?.for_each_row(connection, |row| {
                spool.push((0..width).map(|position| Some(cell_at(row, position))))
            })
        })?;
        spool.finish()
    }

    fn replay(&mut self, mut spool: Spool) -> Result<State> {
        let Some(cells) = spool.next_row()? else { return Ok(State::Finished) };
        self.ready.push_back(decode(|position| cells[position].unwrap_or(ValueRef::Null)));
        Ok(State::Replaying(spool))
    }
}

impl<R: Record, S: Source> Iterator for Iter<R, S> {
    type Item = Result<R>;

    fn next(&mut self) -> Option<Result<R>> {
        while self.ready.is_empty() {
            let next = match mem::replace(&mut self.state, State::Finished) {
                State::Unstarted => self.start(),
                State::Paging(rest) => self.read_batch(rest),
                State::Fetching(keys) => self.fetch_batch(keys),
                State::Replaying(spool) => self.replay(spool),
                State::Finished => break,
            };
            match next {
                Ok(state) => self.state = state,
                Err(error) => self.ready.push_back(Err(error)),
            }
        }
        self.ready.pop_front()
    }
}

impl<R: Record, S: Source> FusedIterator for Iter<R, S> {}

impl<R: Record, S: Source> IntoIterator for &Collection<R, S> {
    type Item = Result<R>;
    type IntoIter = Iter<R, S>;

    fn into_iter(self) -> Iter<R, S> {
        self.iter()
    }
}

impl<R: Record, S> fmt::Debug for Iter<R, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Iter").field("view", &self.view).finish_non_exhaustive()
    }
}
