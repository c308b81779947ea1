//! What the formats of an export have in common.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use rusqlite::types::ValueRef;
use serde::{Serialize, Serializer};

use crate::record::types::{CellAsJson, Kind, Misfit, raw_json};
use crate::record::{Attachment, KEY, Table};

/// One of the values that an export writes for each record.
pub(super) struct ExportColumn {
    /// Where it is in the selected row.
    pub(super) position: usize,
    pub(super) name: &'static str,
    pub(super) kind: Kind,
    /// The keys under which JSON nests it, in place of its name.
    pub(super) nested: Option<[&'static str; 2]>,
    /// Whether an empty cell would be read as no value.
    pub(super) is_optional: bool,
    pub(super) is_attachment: bool,
    pub(super) in_place_of_null: Option<ValueRef<'static>>,
}

impl ExportColumn {
    pub(super) fn column(table: &Table, position: usize) -> Self {
        let column = &table.columns[position];
        let is_optional = column.nullable || position == KEY || column.kind != Kind::Text;
        Self {
            position,
            name: column.name,
            kind: column.kind,
            nested: column.secret,
            is_optional,
            is_attachment: false,
            in_place_of_null: None,
        }
    }

    pub(super) fn attachment(
        (&Attachment { name, kind, in_place_of_null, .. }, position): (&Attachment, usize),
    ) -> Self {
        Self {
            position,
            name,
            kind,
            nested: None,
            is_optional: true,
            is_attachment: true,
            in_place_of_null,
        }
    }
}

/// A value as an export has it: bytes whose base 64 spells `NULL` are a list of numbers.
pub(super) struct Exported<'a>(pub(super) Kind, pub(super) ValueRef<'a>);

impl Serialize for Exported<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self(Kind::Blob, ValueRef::Blob(bytes @ [_, _, _]))
                if raw_json::is_null_mark(&BASE64_STANDARD.encode(bytes)) =>
            {
                bytes.serialize(out)
            }
            Self(kind, cell) => CellAsJson(kind, cell).serialize(out),
        }
    }
}

pub(super) enum Failure {
    Output(io::Error),
    /// The value at this position is not of its kind.
    Value(usize, Misfit),
}

pub(super) trait RowSink {
    fn write(&mut self, row: &rusqlite::Row<'_>) -> Result<(), Failure>;

    fn finish(&mut self) -> io::Result<()>;
}
