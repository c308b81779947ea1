//! A place in an order, as text that can travel in a URL.
//!
//! It is the order's values as JSON and a checksum, in base 64. The checksum takes in the table and
//! the order. It has no key: a forged cursor can only name another place in the same view.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::Value as Tree;
use sha2::{Digest, Sha256};

use super::sort::Sort;
use crate::error::{Error, Result};
use crate::record::Table;
use crate::record::types::SqlValue;

const CHECKSUM_BYTES: usize = 8;

/// Takes a value for each column.
pub(super) fn write(table: &Table, order: &[Sort], row: &[SqlValue]) -> String {
    let value = |sort: &Sort| match &row[sort.position] {
        SqlValue::Integer(integer) => Tree::from(*integer),
        SqlValue::Real(float) => Tree::from(*float),
        SqlValue::Text(text) => Tree::from(text.as_str()),
        SqlValue::Blob(bytes) => Tree::from([URL_SAFE_NO_PAD.encode(bytes)]),
        SqlValue::Null => Tree::Null,
    };
    let mut bytes = Tree::from_iter(order.iter().map(value)).to_string().into_bytes();
    bytes.extend(checksum(table, order, &bytes));
    URL_SAFE_NO_PAD.encode(bytes)
}

/// Gives a value for each column, null where the order has no use for it.
pub(super) fn read(table: &Table, order: &[Sort], cursor: &str) -> Result<Vec<SqlValue>> {
    let row = || {
        let bytes = URL_SAFE_NO_PAD.decode(cursor).ok()?;
        let (json, sum) = bytes.split_last_chunk()?;
        let values: Vec<Tree> =
            (*sum == checksum(table, order, json)).then(|| serde_json::from_slice(json).ok())??;
        let mut row = vec![SqlValue::Null; table.columns.len()];
        for (sort, value) in order.iter().zip(&values) {
            row[sort.position] = match value {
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
            (table.columns[sort.position].accepts)((&row[sort.position]).into()).ok()?;
        }
        (values.len() == order.len()).then_some(row)
    };
    row().ok_or_else(|| {
        Error::invalid_query(
            "the cursor is damaged, or was made for another order; start from the first page",
        )
    })
}

fn checksum(table: &Table, order: &[Sort], json: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut digest = Sha256::new_with_prefix(table.name);
    for sort in order {
        digest.update(if sort.descending { "\0-" } else { "\0+" });
        digest.update(table.columns[sort.position].name);
    }
    let digest = digest.chain_update("\0").chain_update(json).finalize();
    std::array::from_fn(|at| digest[at])
}
