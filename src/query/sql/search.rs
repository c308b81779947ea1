//! The clauses that ask a table's full-text index.

use super::filters::Route;
use super::{Parameter, Sql};
use crate::database::quoted;
use crate::error::Result;
use crate::query::file::Hits;
use crate::query::tree::SearchText;
use crate::record::KEY;
use crate::record::types::{Kind, SqlValue};

/// The table of the rows that have changed since they were indexed.
pub(crate) const NOTED_ROWS: &str = "tablekeep_rows_to_index";

impl Sql<'_> {
    /// Tests that a row has the words.
    pub(super) fn is_hit(&mut self, texts: &[SearchText], route: Route<'_>) -> Result<&mut Self> {
        self.push(route.hiding()).column(KEY).push(" IN ").select_hits(texts, false)
    }

    /// Stands for the table after `FROM`, and gives each row that has the words a `tablekeep_rank`.
    pub(super) fn ranked_hits(&mut self, texts: &[SearchText]) -> Result<&mut Self> {
        self.select_hits(texts, true)?.push(" CROSS JOIN ").table();
        Ok(self.push(" ON ").column(KEY).push(" = tablekeep_hit"))
    }

    fn select_hits(&mut self, texts: &[SearchText], is_ranked: bool) -> Result<&mut Self> {
        let (table, Hits { for_fts5, noted }) = (self.current.table, self.hits(texts)?);
        let index = quoted(&search_index_part(table.name, "index"));
        let has_text_key = table.columns[KEY].kind != Kind::Integer;
        let key = if has_text_key { "k.key" } else { "i.rowid" };
        self.push("(SELECT ").push(if is_ranked { "i.rank AS tablekeep_rank, " } else { "" });
        self.push(key).push(" AS tablekeep_hit FROM ").push(&index).push(" AS i");
        if has_text_key {
            self.push(" CROSS JOIN ").name(&search_index_part(table.name, "keys"));
            self.push(" AS k ON k.number = i.rowid");
        }
        self.push(" WHERE i.").push(&index).push(" MATCH ").value(SqlValue::Text(for_fts5));
        if let Some(keys) = noted {
            self.push(" AND ").push(key).push(" NOT IN (SELECT n.key FROM ").push(NOTED_ROWS);
            self.push(" AS n WHERE n.table_name = ").value(SqlValue::Text(table.name.into()));
            // FTS5's ranks are below zero, so these come last.
            self.push(") UNION ALL SELECT ").push(if is_ranked { "0, " } else { "" });
            self.parameters.push(Parameter::Many(keys));
            self.push("n.value FROM rarray(?) AS n");
        }
        Ok(self.push(")"))
    }

    fn hits(&mut self, texts: &[SearchText]) -> Result<Hits> {
        let table = self.current.table;
        if let Some((.., hits)) =
            self.searched.iter().find(|(name, it, _)| *name == table.name && it == texts)
        {
            return Ok(hits.clone());
        }
        let hits = self.file.hits(table, texts)?;
        self.searched.push((table.name, texts.into(), hits.clone()));
        Ok(hits)
    }
}

/// The name of one of the tables or triggers of a table's search index.
pub(crate) fn search_index_part(table: &str, part: &str) -> String {
    format!("tablekeep_search_{table}_{part}")
}
