//! Each statement that a collection runs.

use std::borrow::Cow;

use super::quirks::TableQuirks;
use super::{Parameter, Sql};
use crate::error::Result;
use crate::query::tree::Query;
use crate::record::types::SqlValue;
use crate::record::{KEY, SideTable, Table, UniqueKey};

/// Reading.
impl Sql {
    /// Selects every column, and then each further expression.
    pub(crate) fn select(table: &'static Table, query: &Query, further: &[&str]) -> Result<Self> {
        let mut sql = Self::new(table, "");
        sql.select_rows(query, true, &|sql| {
            sql.all_columns();
            further.iter().for_each(|expression| _ = sql.push(", ").push(expression));
        })?;
        Ok(sql)
    }

    pub(crate) fn keys(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::new(table, "");
        sql.select_rows(query, true, &|sql| _ = sql.column(KEY))?;
        Ok(sql)
    }

    /// Selects the key and one column, in no order.
    pub(crate) fn values(table: &'static Table, query: &Query, position: usize) -> Result<Self> {
        let mut sql = Self::new(table, "SELECT ");
        sql.columns([KEY, position].into_iter(), "").push(" FROM ").name(table.name);
        sql.keeping_to(" WHERE ", query)?;
        Ok(sql)
    }

    /// Selects the rows in view that have these keys, in the order of the keys. Each ends in its
    /// key's place among them, from 1.
    pub(crate) fn at_keys(
        table: &'static Table,
        query: &Query,
        keys: Vec<SqlValue>,
    ) -> Result<Self> {
        let mut sql = Self::new(table, "SELECT ");
        sql.about(table, "r.").all_columns();
        sql.parameters.push(Parameter::Many(keys.into()));
        // `CROSS` keeps SQLite from starting with an index that serves the filter.
        sql.push(", k.rowid FROM rarray(?) AS k CROSS JOIN ").name(table.name).push(" AS r ON ");
        sql.column(KEY).push(" = k.value");
        sql.in_view(query)
    }

    /// Takes the value to look for.
    pub(crate) fn find(table: &'static Table, query: &Query, position: usize) -> Result<Self> {
        let by = |at: usize| {
            let mut sql = Self::new(table, "SELECT ");
            sql.all_columns().push(" FROM ").name(table.name);
            // The list of columns has already failed if this one is missing.
            format!("{} WHERE \"{}\" = ?", sql.text, table.columns[at].name)
        };
        let finds = table.finds.get_or_init(|| (0..table.columns.len()).map(by).collect());
        Self::written(table, Cow::Borrowed(&finds[position])).in_view(query)
    }

    pub(crate) fn count(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::new(table, "SELECT count(*) FROM (");
        // How many rows a page has does not depend on their order.
        sql.select_rows(query, false, &|sql| _ = sql.push("1"))?.push(")");
        Ok(sql)
    }

    pub(crate) fn last_key(table: &'static Table) -> Self {
        let mut sql = Self::new(table, "SELECT max(");
        sql.column(KEY).push(") FROM ").name(table.name);
        sql
    }

    /// Selects each record's columns and then those of its row in a side table. Takes the value of the column `by`.
    pub(crate) fn side_rows(
        table: &'static Table,
        query: &Query,
        side_table: &SideTable,
        by: &str,
    ) -> Result<Self> {
        let mut sql = Self::new(table, "SELECT ");
        let SideTable { table: side, owner, columns } = side_table;
        sql.about(table, "r.").all_columns().push(", ").push(columns);
        sql.push(" FROM ").push(side).push(" AS d JOIN ").name(table.name).push(" AS r ON ");
        sql.column(KEY).push(" = d.").push(owner);
        // Without the plus, SQLite's planner looks at the value, and so compiles anew for each.
        sql.push(" WHERE d.").push(by).push(" = +?");
        sql.in_view(query)
    }

    /// Selects the key of the row that holds a unique value. Takes each part of that value.
    pub(crate) fn key_by_unique(table: &'static Table, unique: &UniqueKey) -> Self {
        let mut sql = Self::new(table, "SELECT ");
        sql.column(KEY).push(" FROM ").name(table.name).push(" WHERE 1");
        for part in &unique.0 {
            let collation = if part.ignores_case { "NOCASE" } else { "BINARY" };
            sql.push(" AND ").column(part.position).push(" = ? COLLATE ").push(collation);
        }
        sql
    }
}

/// Writing.
impl Sql {
    /// Takes a value for each column of each row. Null stands for any default that is given here.
    pub(crate) fn insert(
        table: &'static Table,
        quirks: TableQuirks,
        defaults: &[Option<String>],
        rows: usize,
    ) -> Self {
        let value = |position: usize| match defaults.get(position) {
            Some(Some(default)) => format!("coalesce(?, ({default}))"),
            _ => "?".into(),
        };
        let values: Vec<String> = (0..table.columns.len()).map(value).collect();
        let mut sql = Self::writing(table, "INSERT ", quirks);
        sql.push("INTO ").name(table.name).push(" (").all_columns();
        sql.push(") VALUES ").push(&vec![format!("({})", values.join(", ")); rows].join(", "));
        sql
    }

    /// Takes a value for each column.
    pub(crate) fn insert_one(table: &'static Table, quirks: TableQuirks) -> Self {
        let write = || Self::insert(table, quirks, &[], 1);
        if quirks.hides_conflicts {
            return write();
        }
        Self::written(table, Cow::Borrowed(table.insert.get_or_init(|| write().text.into())))
    }

    /// Takes a value for each position, then the key.
    pub(crate) fn update(
        table: &'static Table,
        quirks: TableQuirks,
        query: &Query,
        positions: &[usize],
    ) -> Result<Self> {
        let mut sql = Self::setting(table, quirks, positions, &[]);
        sql.push(" WHERE ").column(KEY).push(" = ?");
        sql.in_view(query)
    }

    /// Takes a value for each column that is set, then an amount for each that is increased.
    pub(crate) fn update_all(
        table: &'static Table,
        quirks: TableQuirks,
        query: &Query,
        set: &[usize],
        increased: &[usize],
    ) -> Result<Self> {
        let mut sql = Self::setting(table, quirks, set, increased);
        sql.keeping_to(" WHERE ", query)?;
        Ok(sql)
    }

    /// Takes the key.
    pub(crate) fn delete(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::new(table, "DELETE FROM ");
        sql.name(table.name).push(" WHERE ").column(KEY).push(" = ?");
        sql.in_view(query)
    }

    pub(crate) fn delete_all(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::new(table, "DELETE FROM ");
        sql.name(table.name).keeping_to(" WHERE ", query)?;
        Ok(sql)
    }

    fn setting(
        table: &'static Table,
        quirks: TableQuirks,
        set: &[usize],
        increased: &[usize],
    ) -> Self {
        let mut sql = Self::writing(table, "UPDATE ", quirks);
        sql.name(table.name).push(" SET ").columns(set.iter().copied(), " = ?");
        for (&position, index) in increased.iter().zip(set.len()..) {
            sql.push(if index == 0 { "" } else { ", " });
            sql.column(position).push(" = ").column(position).push(" + ?");
        }
        if set.is_empty() && increased.is_empty() {
            sql.column(KEY).push(" = ").column(KEY);
        }
        sql
    }

    /// `OR ABORT` also overrules the `OR IGNORE` in a host's triggers, so it is said only at need.
    fn writing(table: &'static Table, verb: &str, quirks: TableQuirks) -> Self {
        let mut sql = Self::new(table, verb);
        sql.push(if quirks.hides_conflicts { "OR ABORT " } else { "" });
        sql
    }
}
