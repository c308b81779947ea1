//! The clauses that ask a table's full-text index.

use super::Sql;
use super::filters::Route;
use crate::database::quoted;
use crate::record::KEY;
use crate::record::types::{Kind, SqlValue};

impl Sql<'_> {
    /// Tests that a row has the words.
    pub(super) fn is_hit(&mut self, phrases: &str, route: Route<'_>) -> &mut Self {
        self.push(route.hiding()).column(KEY).push(" IN (SELECT ").hits(phrases).push(")")
    }

    /// Stands for the table after `FROM`, and gives each row that has the words a `tablekeep_rank`.
    pub(super) fn ranked_hits(&mut self, phrases: &str) -> &mut Self {
        self.push("(SELECT i.rank AS tablekeep_rank, ").hits(phrases).push(") CROSS JOIN ");
        self.table().push(" ON ").column(KEY).push(" = tablekeep_hit")
    }

    fn hits(&mut self, phrases: &str) -> &mut Self {
        let table = self.current.table;
        let [index, keys] =
            ["index", "keys"].map(|name| quoted(&search_index_part(table.name, name)));
        self.searched.push(table);
        self.push(&match table.columns[KEY].kind {
            Kind::Integer => format!("i.rowid AS tablekeep_hit FROM {index} AS i"),
            _ => format!("k.key AS tablekeep_hit FROM {index} AS i CROSS JOIN {keys} AS k ON k.number = i.rowid"),
        });
        self.push(" WHERE i.").push(&index).push(" MATCH ").value(SqlValue::Text(phrases.into()))
    }
}

/// The name of one of the tables or triggers of a table's search index.
pub(crate) fn search_index_part(table: &str, part: &str) -> String {
    format!("tablekeep_search_{table}_{part}")
}
