//! Prepares a search: what to ask the index, and which of the noted rows are hits.

use std::rc::Rc;
use std::sync::Arc;

use rusqlite::{MAIN_DB, TransactionState};

use super::index::{SearchIndex, require_fts5};
use super::indexing::index_before_commit;
use super::words::Words;
use crate::catalog::exists;
use crate::database::{PooledConnection, cell_at, quoted};
use crate::error::Result;
use crate::query::SearchText;
use crate::query::file::Hits;
use crate::query::sql::search_index_part;
use crate::record::Table;
use crate::record::types::owned;

/// The answer holds for the connection's snapshot.
pub(crate) fn hits(
    connection: &PooledConnection,
    table: &'static Table,
    texts: &[SearchText],
) -> Result<Hits> {
    let index = connection.remembered_of(table, || index_of(connection, table))?;
    if index.is_older {
        return Ok(Hits { for_fts5: Words::unfolded(texts).for_fts5(), noted: None });
    }
    // A transaction's own writes are indexed now, so that they are ranked, and read only once.
    if connection.transaction_state(Some(MAIN_DB))? == TransactionState::Write {
        index_before_commit(connection)?;
    }
    let words = Words::of(texts);
    let mut hits = Hits { for_fts5: words.for_fts5(), noted: None };
    if connection.prepare_cached(&index.noted_keys())?.exists([])? {
        let (from, key) = (quoted(&index.table), quoted(&index.key));
        let sql = format!(
            "SELECT {} FROM {from} AS t WHERE t.{key} IN ({})",
            index.key_and_fields(),
            index.noted_keys()
        );
        let (mut select, mut keys) = (connection.prepare_cached(&sql)?, Vec::new());
        let mut rows = select.query([])?;
        while let Some(row) = rows.next()? {
            if words.are_in(&index.folded_fields(row)) {
                keys.push(owned(cell_at(row, 0)));
            }
        }
        hits.noted = Some(Rc::new(keys));
    }
    Ok(hits)
}

fn index_of(connection: &PooledConnection, table: &Table) -> Result<Arc<SearchIndex>> {
    let mut indexes = SearchIndex::all(connection)?.into_iter();
    let Some(index) = indexes.find(|index| index.table.eq_ignore_ascii_case(table.name)) else {
        return Err(
            table.misdeclared("it has no search index; add `.searchable(…)` to its definition")
        );
    };
    if !exists(connection, &search_index_part(table.name, "index"))? {
        return Err(
            table.misdeclared("it has lost its search index; `define` or `repair` builds it again")
        );
    }
    require_fts5(connection, table).map(|()| Arc::new(index))
}
