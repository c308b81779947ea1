//! Reads what shape a table has in the file. It changes nothing.

pub(crate) mod ddl;
pub(crate) mod schema;
pub(crate) mod tables;

pub(crate) use schema::{
    ForeignKey, StoredColumn, StoredIndex, collation, columns, definition, find, foreign_keys,
    indexes, key_column, misfit, refuse_guarded, unique_key_on, unique_keys, verify, words,
};
pub use tables::{FieldInfo, TableInfo};
