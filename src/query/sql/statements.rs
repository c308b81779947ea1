//! Each statement that a collection runs.

use std::borrow::Cow;

use super::filters::Route;
use super::quirks::TableQuirks;
use super::{Parameter, Sql};
use crate::error::Result;
use crate::query::file::NoFile;
use crate::query::tree::{Query, THE_KEY, Term};
use crate::record::types::SqlValue;
use crate::record::{KEY, SideTable, Table, UniqueKey};

/// Reading.
impl Sql<'_> {
    /// Selects every column, and then each further expression.
    pub(crate) fn select(mut self, query: &Query, further: &[&str]) -> Result<Self> {
        self.start("").select_rows(query, true, &|sql| {
            sql.all_columns();
            further.iter().for_each(|expression| _ = sql.push(", ").push(expression));
            Ok(())
        })?;
        Ok(self)
    }

    pub(crate) fn keys(mut self, query: &Query) -> Result<Self> {
        self.start("").select_rows(query, true, &|sql| sql.stored(&THE_KEY).map(drop))?;
        Ok(self)
    }

    /// Selects the key and one column, in no order.
    pub(crate) fn values(mut self, query: &Query, position: usize) -> Result<Self> {
        self.start("SELECT ").list([KEY, position], Self::column).push(" FROM ").table();
        self.keeping_to(" WHERE ", query, Route::Any)?;
        Ok(self)
    }

    /// Selects the rows in view that have these keys, in the order of the keys. Each ends in its
    /// key's place among them, from 1.
    pub(crate) fn at_keys(mut self, query: &Query, keys: Vec<SqlValue>) -> Result<Self> {
        self.parameters.push(Parameter::Many(keys.into()));
        // `CROSS` keeps SQLite from starting with an index that serves the filter.
        self.start("SELECT ").all_columns().push(", tablekeep_sought.rowid");
        self.push(" FROM rarray(?) AS tablekeep_sought CROSS JOIN ").table();
        self.push(" ON ").column(KEY).push(" = tablekeep_sought.value");
        self.in_view(query)
    }

    /// Takes the value to look for, in a column that is unique.
    pub(crate) fn find(mut self, query: &Query, position: usize) -> Result<Self> {
        let table = self.main;
        let by = |at: usize| {
            let mut sql = Self::about(table, &NoFile);
            sql.push("SELECT ").all_columns().push(" FROM ").table();
            // The list of columns has already failed if this one is missing.
            format!("{} WHERE \"{}\" = ?", sql.text, table.columns[at].name)
        };
        let finds = table.finds.get_or_init(|| (0..table.columns.len()).map(by).collect());
        self.text = Cow::Borrowed(&finds[position]);
        self.in_view(query)
    }

    pub(crate) fn count(mut self, query: &Query) -> Result<Self> {
        // How many rows a page has does not depend on their order.
        self.start("SELECT count(*) FROM (").select_rows(query, false, &|sql| {
            sql.push("1");
            Ok(())
        })?;
        self.push(")");
        Ok(self)
    }

    /// Selects a term of a record that has these values.
    pub(crate) fn value_of(mut self, term: &Term, row: &[SqlValue]) -> Result<Self> {
        self.start("SELECT ")
            .stored(term)?
            .push(" FROM ")
            .row_of(|sql, at| sql.value(row[at].clone()));
        Ok(self)
    }

    /// Selects a row if a record meets a rule. Takes its value for each column, and needs no table.
    pub(crate) fn meets(table: &'static Table, rule: &str) -> Self {
        let mut sql = Self::about(table, &NoFile);
        sql.start("SELECT 1 FROM ").row_of(|sql, _| sql.push("?")).push(" WHERE ").push(rule);
        sql
    }

    /// Stands for the table, with one row of these values.
    fn row_of(&mut self, value: impl Fn(&mut Self, usize) -> &mut Self) -> &mut Self {
        let columns = 0..self.main.columns.len();
        self.push("(SELECT ")
            .list(columns, |sql, at| value(sql, at).push(" AS ").column_to_write(at));
        self.push(") AS ").table_name()
    }

    pub(crate) fn last_key(table: &'static Table) -> Self {
        let mut sql = Self::about(table, &NoFile);
        sql.start("SELECT max(").column(KEY).push(") FROM ").table();
        sql
    }

    /// Selects each record's columns and then those of its row in a side table. Takes the value of the column `by`.
    pub(crate) fn side_rows(
        mut self,
        query: &Query,
        side_table: &SideTable,
        by: &str,
    ) -> Result<Self> {
        let SideTable { table: side, owner, columns } = side_table;
        self.names.push("d");
        self.start("SELECT ").all_columns().push(", ").push(columns);
        self.push(" FROM ").push(side).push(" AS d JOIN ").table().push(" ON ");
        self.column(KEY).push(" = d.").push(owner);
        // Without the plus, SQLite's planner looks at the value, and so compiles anew for each.
        self.push(" WHERE d.").push(by).push(" = +?");
        self.in_view(query)
    }

    /// Selects the key of the row that holds a unique value. Takes each part of that value.
    pub(crate) fn key_by_unique(table: &'static Table, unique: &UniqueKey) -> Self {
        let mut sql = Self::about(table, &NoFile);
        sql.start("SELECT ").column(KEY).push(" FROM ").table().push(" WHERE 1");
        for part in &unique.parts {
            let collation = if part.ignores_case { "NOCASE" } else { "BINARY" };
            sql.push(" AND ").column(part.position).push(" = ? COLLATE ").push(collation);
        }
        if let Some(condition) = &unique.condition {
            sql.push(" AND ").push(condition);
        }
        sql
    }

    /// Ends a statement that has found its rows with a test that they are in view.
    fn in_view(mut self, query: &Query) -> Result<Self> {
        self.keeping_to(" AND ", query, Route::ByKey)?;
        Ok(self)
    }
}

/// Writing.
impl Sql<'_> {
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
        let mut sql = Self::about(table, &NoFile);
        sql.start_writing("INSERT ", quirks).push("INTO ").table();
        sql.push(" (").list(0..table.columns.len(), Self::column_to_write);
        sql.push(") VALUES ").push(&vec![format!("({})", values.join(", ")); rows].join(", "));
        sql
    }

    /// Takes a value for each column.
    pub(crate) fn insert_one(table: &'static Table, quirks: TableQuirks) -> Self {
        let write = || Self::insert(table, quirks, &[], 1);
        if quirks.hides_conflicts {
            return write();
        }
        let text = Cow::Borrowed(table.insert.get_or_init(|| write().text.into()).as_str());
        Self { text, ..Self::about(table, &NoFile) }
    }

    /// Takes a value for each position, then the key.
    pub(crate) fn update(
        mut self,
        quirks: TableQuirks,
        query: &Query,
        positions: &[usize],
    ) -> Result<Self> {
        self.start_updating(quirks, positions, &[]).push(" WHERE ").column(KEY).push(" = ?");
        self.in_view(query)
    }

    /// Takes a value for each column that is set, then an amount for each that is increased.
    pub(crate) fn update_all(
        mut self,
        quirks: TableQuirks,
        query: &Query,
        set: &[usize],
        increased: &[usize],
    ) -> Result<Self> {
        self.start_updating(quirks, set, increased).keeping_to(" WHERE ", query, Route::Any)?;
        Ok(self)
    }

    /// Has an update give the keys that its rows have afterwards.
    pub(crate) fn returning_keys(mut self) -> Self {
        self.push(" RETURNING ").column(KEY);
        self
    }

    /// Takes the key.
    pub(crate) fn delete(mut self, query: &Query) -> Result<Self> {
        self.start("DELETE FROM ").table().push(" WHERE ").column(KEY).push(" = ?");
        self.in_view(query)
    }

    pub(crate) fn delete_all(mut self, query: &Query) -> Result<Self> {
        self.start("DELETE FROM ").table().keeping_to(" WHERE ", query, Route::Any)?;
        Ok(self)
    }

    fn start_updating(
        &mut self,
        quirks: TableQuirks,
        set: &[usize],
        increased: &[usize],
    ) -> &mut Self {
        self.start_writing("UPDATE ", quirks).table().push(" SET ");
        self.list(set, |sql, &position| sql.column_to_write(position).push(" = ?"));
        match (set, increased) {
            ([], []) => self.column_to_write(KEY).push(" = ").column(KEY),
            ([_, ..], [_, ..]) => self.push(", "),
            _ => self,
        }
        .list(increased, |sql, &position| {
            sql.column_to_write(position).push(" = ").column(position).push(" + ?")
        })
    }

    /// `OR ABORT` also overrules the `OR IGNORE` in a host's triggers, so it is said only at need.
    fn start_writing(&mut self, verb: &str, quirks: TableQuirks) -> &mut Self {
        self.start(verb).push(if quirks.hides_conflicts { "OR ABORT " } else { "" })
    }
}
