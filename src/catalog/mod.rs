//! Reads what shape a table has in the file. It changes nothing.

mod columns;
mod foreign_keys;
mod indexes;
mod names;
mod objects;
mod recorded;
mod recorded_steps;
mod renamed_by_sql;
mod seeds;
mod table_sql;
mod tables;
mod verify;

pub(crate) use columns::{StoredColumn, collation, columns, find, key_column};
pub(crate) use foreign_keys::{ForeignKey, foreign_keys};
pub(crate) use indexes::{StoredIndex, indexes, unique_keys, unique_keys_on, usable_indexes};
pub(crate) use names::has_name;
pub(crate) use objects::{definition, words};
pub(crate) use recorded::{Recorded, RecordedField};
pub(crate) use table_sql::{Clause, ColumnSql, TableSql, index_condition, plain};
pub(crate) use tables::field_infos;
pub use tables::{FieldInfo, TableInfo};
pub(crate) use verify::{mismatch, refuse_reserved, verify};

pub(crate) use indexes::{declared_partial_keys, index_prefix};
pub(crate) use recorded_steps::{RecordedChange, RecordedStep};
pub(crate) use renamed_by_sql::{RenamedTable, renamed_by_sql};
pub(crate) use seeds::{LATEST_SEED, create_seed_trigger, expire_seed, seed_trigger};
pub(crate) use table_sql::without_qualifiers;

pub(crate) use objects::exists;
