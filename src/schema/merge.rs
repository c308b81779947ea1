//! Merges a design with what the host has added to the stored definition of its table.

use super::design::Design;
use crate::catalog::{Clause, ColumnSql, TableSql, has_name, plain};
use crate::database::quoted;

/// Which of a stored column's clauses `define` has made, and so may take away.
#[derive(Clone, Copy, Default)]
pub(super) struct OwnClauses {
    pub(super) default: bool,
    pub(super) reference: bool,
}

/// The declared columns, and then the host's.
pub(super) fn merged(
    design: &Design,
    old: &TableSql,
    own_clauses: &[OwnClauses],
    dropped: &[String],
    former_checks: &[String],
) -> TableSql {
    let (table, mut new) = (design.table, TableSql::parse(&design.create_table()));
    for (column, own_clauses) in new.columns.iter_mut().zip(own_clauses) {
        let Some(stored) = old.column(&column.name) else { continue };
        let of_bool = plain(&format!("CHECK ({} IN (0, 1))", quoted(&column.name)));
        let is_hosts = |clause: &&Clause| match &*clause.keyword {
            "PRIMARY" | "NOT" | "NULL" => false,
            "DEFAULT" => !own_clauses.default && column.clause("DEFAULT").is_none(),
            "REFERENCES" | "DEFERRABLE" => {
                !own_clauses.reference && column.clause("REFERENCES").is_none()
            }
            _ => plain(&clause.sql) != of_bool,
        };
        let hosts: Vec<Clause> = stored.clauses.iter().filter(is_hosts).cloned().collect();
        column.clauses.extend(hosts);
    }

    let is_hosts = |column: &&ColumnSql| {
        table.column_named(&column.name).is_none() && !has_name(dropped, &column.name)
    };
    new.columns.extend(old.columns.iter().filter(is_hosts).cloned());
    // The host's own values may not be of their columns' types.
    new.is_strict = old.is_strict || new.columns.len() == table.columns.len();

    let is_ours = |name: &str| {
        has_name(dropped, name)
            || table
                .column_named(name)
                .is_some_and(|at| own_clauses[at].reference || design.references[at].is_some())
    };
    let is_hosts = |constraint: &&Clause| match &*constraint.keyword {
        "PRIMARY" => false,
        "CHECK" => constraint.name.as_ref().is_none_or(|name| {
            !has_name(former_checks, name)
                && design.checks.iter().all(|it| !it.name.eq_ignore_ascii_case(name))
        }),
        "FOREIGN" => !is_ours(&plain(constraint.bracketed())),
        _ => true,
    };
    new.constraints.extend(old.constraints.iter().filter(is_hosts).cloned());
    new
}

/// Whether they differ only in where the host's columns stand.
pub(super) fn is_same(design: &Design, old: &TableSql, new: &TableSql) -> bool {
    let mut old = old.clone();
    old.columns.sort_by_key(|column| design.table.column_named(&column.name).is_none());
    plain(&old.create("")) == plain(&new.create(""))
}
