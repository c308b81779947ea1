//! Compares the stored definition of `users` with that of a new file.

use rusqlite::Connection;

use crate::catalog;
use crate::catalog::{Clause, ColumnSql, TableSql, plain};
use crate::database::{Access, Database};
use crate::error::Result;

/// The stored definition, with all that the host has added and all that it has lost.
pub(super) struct Restored {
    pub(super) table: TableSql,
    /// In words.
    pub(super) lost: Vec<String>,
    pub(super) lost_checks: Vec<Clause>,
}

pub(super) fn restored(connection: &Connection) -> Result<Restored> {
    let read = |connection: &Connection| catalog::definition(connection, "users");
    let whole = TableSql::parse(&Database::in_memory()?.reading(|new| read(new))?);
    let (mut table, mut lost) = (TableSql::parse(&read(connection)?), Vec::new());
    for ours in &whole.columns {
        if let Some(stored) =
            table.columns.iter_mut().find(|it| it.name.eq_ignore_ascii_case(&ours.name))
        {
            restore_column(stored, ours, &mut lost);
        }
    }

    let stored = table.columns.iter().flat_map(|column| &column.clauses).chain(&table.constraints);
    let is_lost = |check: &Clause| {
        // Format 1 has a narrower check on the hash, under the start of its name.
        let earlier_name = check.name.as_deref().and_then(|name| name.strip_suffix("_or_imported"));
        let is_earlier =
            |has: &Clause| earlier_name.is_some() && has.name.as_deref() == earlier_name;
        !stored.clone().any(|has| plain(&has.sql) == plain(&check.sql) || is_earlier(has))
    };
    let lost_checks: Vec<Clause> = whole.constraints.into_iter().filter(is_lost).collect();
    lost.extend(
        lost_checks.iter().flat_map(|check| &check.name).map(|name| format!("its check `{name}`")),
    );
    let is_replaced = |has: &Clause| lost_checks.iter().any(|check| check.name == has.name);
    table.constraints.retain(|has| has.keyword != "PRIMARY" && !is_replaced(has));
    for column in table.columns.iter_mut().filter(|column| !column.name.eq_ignore_ascii_case("id"))
    {
        column.clauses.retain(|has| has.keyword != "PRIMARY");
    }
    table.constraints.extend(lost_checks.iter().cloned());
    if !table.is_strict && table.can_be_strict() {
        lost.push("STRICT".into());
        table.is_strict = true;
    }
    table.has_rowid = true;
    Ok(Restored { table, lost, lost_checks })
}

fn restore_column(stored: &mut ColumnSql, ours: &ColumnSql, lost: &mut Vec<String>) {
    stored.declared_type.clone_from(&ours.declared_type);
    for clause in &ours.clauses {
        // A default of the host's own does no harm.
        let does_its_job = |has: &Clause| {
            clause.keyword == "DEFAULT" || plain(&has.sql).contains(&plain(&clause.sql))
        };
        if !stored.clause(&clause.keyword).is_some_and(does_its_job) {
            lost.push(format!("{} on `{}`", clause.sql, ours.name));
            stored.clauses.retain(|has| has.keyword != clause.keyword);
            stored.clauses.push(clause.clone());
        }
    }
}
