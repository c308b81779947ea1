//! Binary data as a field.

use std::ops::{Deref, DerefMut};

use base64::prelude::{BASE64_STANDARD, Engine};
use rusqlite::types::ValueRef;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::cell::{Kind, Misfit, OnIgnored, SqlValue, unexpected};
use super::codec::{Codec, FieldType};
use super::raw_json;

/// Bytes that are stored as a `BLOB`, and written as base 64 in JSON and CSV.
///
/// A bare `Vec<u8>` is a list like any other, and is stored as a JSON array of numbers.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bytes(pub Vec<u8>);

impl Bytes {
    fn decode(text: &str) -> Result<Self, Misfit> {
        BASE64_STANDARD.decode(text).map(Self).map_err(|_| "is not base 64".into())
    }
}

impl Deref for Bytes {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Bytes {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::decode(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl FieldType for Bytes {
    type Plain = Self;
}

impl Codec for Bytes {
    const KIND: Kind = Kind::Blob;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        Ok(SqlValue::Blob(self.0.clone()))
    }

    fn as_cell(&self) -> Option<ValueRef<'_>> {
        Some(ValueRef::Blob(&self.0))
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        cell.as_blob().map(|bytes| Self(bytes.into())).map_err(|_| unexpected(cell, "bytes"))
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        if json.starts_with('[') {
            return Vec::from_json(json, ignored).map(Self);
        }
        Self::decode(&raw_json::text(json, "base 64")?)
    }
}
