//! A place in an order, as text that can travel in a URL.
//!
//! It is the order's values as JSON and a checksum, in base 64. The checksum takes in the table and
//! the order. It has no key: a forged cursor can only name another place in the same view.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::Value as Tree;
use sha2::{Digest, Sha256};

use super::file::File;
use super::tree::{Predecessor, Query, Sort, Term};
use crate::error::{Error, Result};
use crate::record::Table;
use crate::record::types::SqlValue;

const CHECKSUM_BYTES: usize = 8;

impl Query {
    /// Takes a record's value for each column.
    pub(crate) fn cursor(
        &self,
        table: &'static Table,
        row: &[SqlValue],
        file: &dyn File,
    ) -> Result<String> {
        let order = self.order_to_resume()?;
        Ok(write(table, &order, &place_of(table, &order, row, file)?))
    }

    /// Whether a record's place in the order takes more than its own values to tell.
    pub(crate) fn has_computed_order(&self) -> bool {
        self.total_order().iter().any(|sort| stored_at(&sort.term).is_none())
    }

    /// Where the page starts: the value of each sort in the row before it.
    pub(super) fn place(
        &self,
        table: &'static Table,
        file: &dyn File,
    ) -> Result<Option<Vec<SqlValue>>> {
        let place = |after: &Predecessor| match after {
            Predecessor::Row(row) => place_of(table, &self.order_to_resume()?, row, file),
            Predecessor::Cursor(cursor) => read(table, &self.order_to_resume()?, cursor),
        };
        self.after.as_ref().map(place).transpose()
    }
}

fn place_of(
    table: &'static Table,
    order: &[Sort],
    row: &[SqlValue],
    file: &dyn File,
) -> Result<Vec<SqlValue>> {
    let value = |Sort { term, .. }: &Sort| match stored_at(term) {
        Some(position) => Ok(row[position].clone()),
        None => file.value_of(table, term, row),
    };
    order.iter().map(value).collect()
}

fn stored_at(term: &Term) -> Option<usize> {
    if let Term::IgnoringCase(text) = term { text.position() } else { term.position() }
}

fn write(table: &Table, order: &[Sort], place: &[SqlValue]) -> String {
    let value = |value: &SqlValue| match value {
        SqlValue::Integer(integer) => Tree::from(*integer),
        SqlValue::Real(float) => Tree::from(*float),
        SqlValue::Text(text) => Tree::from(text.as_str()),
        SqlValue::Blob(bytes) => Tree::from([URL_SAFE_NO_PAD.encode(bytes)]),
        SqlValue::Null => Tree::Null,
    };
    let mut bytes = Tree::from_iter(place.iter().map(value)).to_string().into_bytes();
    bytes.extend(checksum(table, order, &bytes));
    URL_SAFE_NO_PAD.encode(bytes)
}

fn read(table: &'static Table, order: &[Sort], cursor: &str) -> Result<Vec<SqlValue>> {
    let place = || {
        let bytes = URL_SAFE_NO_PAD.decode(cursor).ok()?;
        let (json, sum) = bytes.split_last_chunk()?;
        let values: Vec<Tree> =
            (*sum == checksum(table, order, json)).then(|| serde_json::from_slice(json).ok())??;
        let mut place = Vec::new();
        for (sort, value) in order.iter().zip(&values) {
            let value = match value {
                Tree::Null => SqlValue::Null,
                Tree::String(text) => SqlValue::Text(text.clone()),
                Tree::Array(blob) => {
                    SqlValue::Blob(URL_SAFE_NO_PAD.decode(blob.first()?.as_str()?).ok()?)
                }
                number => number
                    .as_i64()
                    .map(SqlValue::Integer)
                    .or(number.as_f64().map(SqlValue::Real))?,
            };
            if value != SqlValue::Null || !sort.term.is_nullable(table) {
                (sort.term.column(table).accepts)((&value).into()).ok()?;
            }
            place.push(value);
        }
        (values.len() == order.len()).then_some(place)
    };
    place().ok_or_else(|| {
        Error::invalid_query(
            "the cursor is damaged, or was made for another order; start from the first page",
        )
    })
}

fn checksum(table: &Table, order: &[Sort], json: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut digest = Sha256::new_with_prefix(table.name);
    for sort in order {
        digest.update(if sort.descending { "\0-" } else { "\0+" });
        digest.update(sort.term.name(table));
    }
    let digest = digest.chain_update("\0").chain_update(json).finalize();
    std::array::from_fn(|at| digest[at])
}
