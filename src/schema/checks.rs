//! The rules of `check`, which are named constraints of the table.

use crate::catalog::{TableSql, plain};
use crate::database::quoted;

pub(super) struct Check {
    pub(super) name: String,
    /// As SQL.
    pub(super) condition: String,
}

impl Check {
    /// SQLite would let a null pass, which a filter takes for false.
    pub(super) fn sql(&self) -> String {
        format!("CONSTRAINT {} CHECK ({} IS 1)", quoted(&self.name), self.condition)
    }

    /// The first that a table's definition lacks, or has in another form.
    pub(super) fn first_missing<'a>(checks: &'a [Self], table_sql: &str) -> Option<&'a Self> {
        let stored =
            if checks.is_empty() { Vec::new() } else { TableSql::parse(table_sql).constraints };
        checks.iter().find(|check| stored.iter().all(|it| plain(&it.sql) != plain(&check.sql())))
    }
}
