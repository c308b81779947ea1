//! A stored value written as JSON.

use rusqlite::types::ValueRef;
use serde::ser::Error as _;
use serde::{Serialize, Serializer};

use super::bytes::Bytes;
use super::cell::{Kind, text_of};
use super::codec::Codec;
use super::decimal;

/// Serializes a cell straight from SQLite's memory. One that is not of its kind is an error.
pub(crate) struct CellAsJson<'a>(pub(crate) Kind, pub(crate) ValueRef<'a>);

impl Serialize for CellAsJson<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let &Self(kind, cell) = self;
        let written = match kind {
            _ if cell == ValueRef::Null => Ok(out.serialize_none()),
            Kind::Bool => bool::from_cell(cell).map(|value| out.serialize_bool(value)),
            Kind::Integer => i64::from_cell(cell).map(|value| out.serialize_i64(value)),
            Kind::Float => f64::from_cell(cell).map(|value| out.serialize_f64(value)),
            Kind::Blob => Bytes::from_cell(cell).map(|bytes| bytes.serialize(out)),
            Kind::Text | Kind::Time | Kind::Date => {
                text_of(cell).map(|text| out.serialize_str(text))
            }
            Kind::Json => text_of(cell)
                .and_then(|json| match serde_json::from_str(json) {
                    Err(_) => Err("is not JSON".into()),
                    Ok(_) if decimal::first_rounded(json).is_some() => Err(decimal::ROUNDED.into()),
                    Ok(tree) => Ok(tree),
                })
                .map(|tree: serde_json::Value| tree.serialize(out)),
        };
        written.map_err(S::Error::custom)?
    }
}
