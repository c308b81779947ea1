//! A table's search index, as the file records it.
//!
//! The index has its own copy of the text. One that pointed into the table would go wrong with a
//! `REPLACE`, a renamed column, or a dump that changes the rowids. A row that `REPLACE` has pushed
//! out may stay in it, and is no hit, since each hit is looked up in the table.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension, Row};

use super::folding::fold;
use crate::catalog::{Recorded, definition, exists};
use crate::database::{cell_at, literal_text, quoted};
use crate::error::Result;
use crate::query::sql::{NOTED_ROWS, search_index_part};
use crate::record::Table;
use crate::record::types::Kind;

/// FTS5 keeps an index in these. A copy by the shell may have them without the index itself.
pub(super) const SHADOW_TABLES: [&str; 5] =
    ["index_data", "index_idx", "index_content", "index_docsize", "index_config"];

/// The index that a table should have.
pub(crate) struct SearchIndex {
    pub(super) table: String,
    pub(super) key: String,
    /// The collation of a text key. FTS5 knows rows only by number, so a second table gives them one.
    pub(super) text_key: Option<String>,
    pub(super) fields: Vec<String>,
    /// Whether the file has that of format 3, which holds unfolded text and is kept up by its triggers.
    pub(super) is_older: bool,
}

impl SearchIndex {
    /// `None` if the table has no searchable fields, or has lost one of them or its key.
    pub(crate) fn of(connection: &Connection, recorded: &Recorded) -> Result<Option<Self>> {
        let (table, fields) = (&*recorded.name, &recorded.searched);
        if fields.is_empty()
            || fields.iter().any(|field| connection.column_metadata(None, table, field).is_err())
        {
            return Ok(None);
        }
        let sql = "SELECT name FROM pragma_table_info(?, 'main') WHERE pk = 1";
        let key: Option<String> =
            connection.query_row(sql, [table], |row| row.get(0)).optional()?;
        let Some(key) = key else { return Ok(None) };
        let collation = connection.column_metadata(None, table, &key)?.1;
        let collation =
            collation.map_or("BINARY".into(), |name| name.to_string_lossy().into_owned());
        let is_text = recorded.field(&key).is_some_and(|key| key.shape.kind() == Kind::Text);
        let text_key = is_text.then_some(collation);
        let is_older =
            definition(connection, &search_index_part(table, "index"))?.contains("'unicode61 ");
        Ok(Some(Self { table: table.into(), key, text_key, fields: fields.to_vec(), is_older }))
    }

    pub(crate) fn all(connection: &Connection) -> Result<Vec<Self>> {
        let records = Recorded::all(connection)?;
        records.iter().filter_map(|record| Self::of(connection, record).transpose()).collect()
    }

    /// The name of one of its tables or triggers, in quotes.
    pub(super) fn name(&self, of: &str) -> String {
        quoted(&search_index_part(&self.table, of))
    }

    /// They go by number, so that renaming a field changes nothing in the index.
    pub(super) fn columns(&self) -> String {
        (0..self.fields.len()).map(|at| format!("c{at}")).collect::<Vec<_>>().join(", ")
    }

    /// SQL for the key and the searchable fields of the table's row `t`.
    pub(super) fn key_and_fields(&self) -> String {
        let fields = self.fields.iter().map(|field| format!(", CAST(t.{} AS TEXT)", quoted(field)));
        format!("t.{}{}", quoted(&self.key), fields.collect::<String>())
    }

    /// The fields of such a row, as the index holds them.
    pub(super) fn folded_fields(&self, row: &Row<'_>) -> Vec<Option<String>> {
        let field = |position: usize| match cell_at(row, position) {
            ValueRef::Text(text) if self.is_older => Some(String::from_utf8_lossy(text).into()),
            ValueRef::Text(text) => Some(fold(&String::from_utf8_lossy(text))),
            _ => None,
        };
        (1..=self.fields.len()).map(field).collect()
    }

    /// SQL that selects the keys of its noted rows.
    pub(super) fn noted_keys(&self) -> String {
        format!(
            "SELECT n.key FROM {NOTED_ROWS} AS n WHERE n.table_name = {}",
            literal_text(&self.table)
        )
    }
}

/// Whether the file has the FTS5 table of this table's index, and all those behind it.
pub(super) fn has_tables(connection: &Connection, table: &str) -> Result<bool> {
    let mut parts = SHADOW_TABLES.iter().chain(&["index"]);
    parts.try_fold(true, |so_far, part| {
        Ok(so_far && exists(connection, &search_index_part(table, part))?)
    })
}

pub(crate) fn require_fts5(connection: &Connection, table: &Table) -> Result<()> {
    if connection
        .prepare_cached("SELECT 1 FROM pragma_module_list WHERE name = 'fts5'")?
        .exists([])?
    {
        return Ok(());
    }
    Err(table.misdeclared(
        "it is searchable, and this SQLite has no FTS5; build with the feature `bundled`",
    ))
}
