//! The one place that writes a collection's SQL. Names come from a `Table`; values are bound.

use std::borrow::Cow;
use std::rc::Rc;

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{CachedStatement, Connection};

use super::{Condition, Node, Query, Test};
use crate::collection::schema::UniqueKey;
use crate::collection::table::{KEY, Table};
use crate::collection::types::{Cell, Kind};
use crate::error::{Error, Result};

enum Parameter {
    One(Cell),
    /// Bound as one array, since a statement takes only 32,766 variables.
    Many(Rc<Vec<Cell>>),
}

/// A statement and the values of its last parameters. Any before those are given to `prepare`.
pub(crate) struct Sql {
    table: &'static Table,
    pub(crate) text: Cow<'static, str>,
    parameters: Vec<Parameter>,
}

impl Sql {
    pub(crate) fn select(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::select_all(table);
        sql.rows(query, true)?;
        Ok(sql)
    }

    /// Takes the value to look for.
    pub(crate) fn find(table: &'static Table, query: &Query, position: usize) -> Result<Self> {
        let by = |at: usize| Self::select_all(table).where_equal(at).text.to_string();
        let finds = table.finds.get_or_init(|| (0..table.columns.len()).map(by).collect());
        let text = Cow::Borrowed(finds[position].as_str());
        Self { table, text, parameters: Vec::new() }.in_view(query)
    }

    pub(crate) fn count(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::new(table, "SELECT count(*) FROM (SELECT 1 FROM ");
        // How many rows a page has does not depend on their order.
        sql.name(table.name).rows(query, false)?;
        sql.push(")");
        Ok(sql)
    }

    pub(crate) fn last_key(table: &'static Table) -> Self {
        let mut sql = Self::new(table, "SELECT max(");
        sql.column(KEY).push(") FROM ").name(table.name);
        sql
    }

    /// Takes a value for each column.
    pub(crate) fn insert(table: &'static Table) -> Self {
        let mut sql = Self::new(table, "INSERT INTO ");
        sql.name(table.name).push(" (").columns(0..table.columns.len(), "");
        sql.push(") VALUES (").push(&vec!["?"; table.columns.len()].join(", ")).push(")");
        sql
    }

    /// Takes a value for each position, then the key.
    pub(crate) fn update(
        table: &'static Table,
        query: &Query,
        positions: &[usize],
    ) -> Result<Self> {
        let mut sql = Self::new(table, "UPDATE ");
        sql.name(table.name).push(" SET ").columns(positions.iter().copied(), " = ?");
        if positions.is_empty() {
            sql.column(KEY).push(" = ").column(KEY);
        }
        sql.where_equal(KEY);
        sql.in_view(query)
    }

    /// Takes the key.
    pub(crate) fn delete(table: &'static Table, query: &Query) -> Result<Self> {
        let mut sql = Self::new(table, "DELETE FROM ");
        sql.name(table.name).where_equal(KEY);
        sql.in_view(query)
    }

    /// Selects the key of the row that holds a unique value. Takes each part of that value.
    pub(crate) fn holder(table: &'static Table, unique: &UniqueKey) -> Self {
        let mut sql = Self::new(table, "SELECT ");
        sql.column(KEY).push(" FROM ").name(table.name).push(" WHERE 1");
        for part in &unique.0 {
            let collation = if part.ignores_case { "NOCASE" } else { "BINARY" };
            sql.push(" AND ").column(part.position).push(" = ? COLLATE ").push(collation);
        }
        sql
    }

    /// Prepares the statement and binds `leading`, then its own values.
    pub(crate) fn prepare<'c>(
        &self,
        connection: &'c Connection,
        leading: &[ValueRef<'_>],
    ) -> Result<CachedStatement<'c>> {
        let mut statement = connection.prepare_cached(&self.text)?;
        bind(&mut statement, leading.iter().copied())?;
        for (parameter, number) in self.parameters.iter().zip(leading.len() + 1..) {
            match parameter {
                Parameter::One(value) => statement.raw_bind_parameter(number, value)?,
                Parameter::Many(values) => statement.raw_bind_parameter(number, values)?,
            }
        }
        Ok(statement)
    }

    fn new(table: &'static Table, start: &str) -> Self {
        let mut text = String::with_capacity(start.len() + 128);
        text.push_str(start);
        Self { table, text: text.into(), parameters: Vec::new() }
    }

    fn select_all(table: &'static Table) -> Self {
        let mut sql = Self::new(table, "SELECT ");
        sql.columns(0..table.columns.len(), "").push(" FROM ").name(table.name);
        sql
    }

    fn where_equal(&mut self, position: usize) -> &mut Self {
        self.push(" WHERE ").column(position).push(" = ?")
    }

    /// Ends a statement about one row with a test that the row is in view.
    fn in_view(mut self, query: &Query) -> Result<Self> {
        if query.is_page() {
            self.push(" AND ").within(query)?;
        } else if let Some(condition) = &query.condition {
            self.push(" AND ").condition(condition)?;
        }
        Ok(self)
    }

    fn rows(&mut self, query: &Query, ordered: bool) -> Result<()> {
        let table = self.table;
        let after = query.after.as_ref().map(|row| query.following(table, row));
        let until = query.last_key.clone().map(|key| Condition::test(table, KEY, Test::Le(key)));
        for (index, condition) in query.condition.iter().chain(&after).chain(&until).enumerate() {
            self.push(if index == 0 { " WHERE " } else { " AND " }).condition(condition)?;
        }
        if ordered {
            for (index, sort) in query.total_order().into_iter().enumerate() {
                self.push(if index == 0 { " ORDER BY " } else { ", " }).comparable(sort.position);
                self.push(if sort.descending { " DESC" } else { "" });
                self.push(if table.columns[sort.position].nullable { " NULLS LAST" } else { "" });
            }
        }
        if query.limit.is_some() || query.offset > 0 {
            let number = |count: usize| Cell::Integer(count.try_into().unwrap_or(i64::MAX));
            // SQLite plans around a bare `LIMIT ?`, and so compiles the statement on every run.
            self.push(" LIMIT +").value(number(query.limit.unwrap_or(usize::MAX)));
            self.push(" OFFSET ").value(number(query.offset));
        }
        Ok(())
    }

    fn within(&mut self, page: &Query) -> Result<()> {
        let table = self.table.name;
        self.column(KEY).push(" IN (SELECT ").column(KEY).push(" FROM ").name(table);
        self.rows(page, true)?;
        self.push(")");
        Ok(())
    }

    fn condition(&mut self, condition: &Condition) -> Result<()> {
        let (open, parts, separator, close): (_, &[Condition], _, _) = match &*condition.node {
            Node::All(parts) => ("(", parts, " AND ", ")"),
            Node::Any(parts) => ("(", parts, " OR ", ")"),
            // Not `NOT`, which leaves a comparison with null unknown.
            Node::Not(inner) => ("(", std::slice::from_ref(inner), "", ") IS NOT 1"),
            Node::Never => ("0", &[], "", ""),
            Node::Within(page) => return self.within(page),
            Node::Invalid(reason) => return Err(Error::InvalidQuery { reason: reason.clone() }),
            Node::Test(position, test) => {
                self.test(*position, test);
                return Ok(());
            }
        };
        self.push(open);
        for (index, part) in parts.iter().enumerate() {
            self.push(if index == 0 { "" } else { separator }).condition(part)?;
        }
        self.push(close);
        Ok(())
    }

    fn test(&mut self, position: usize, test: &Test<Cell>) {
        let is_time = self.table.columns[position].kind == Kind::Time;
        let operand = |value: &Cell| match value {
            Cell::Text(time) if is_time => Cell::Text(time.trim_end_matches('Z').into()),
            other => other.clone(),
        };
        match test {
            Test::Eq(value) => self.comparable(position).push(" = ").value(operand(value)),
            Test::Ne(value) => self.comparable(position).push(" IS NOT ").value(operand(value)),
            Test::Lt(value) => self.comparable(position).push(" < ").value(operand(value)),
            Test::Le(value) => self.comparable(position).push(" <= ").value(operand(value)),
            Test::Gt(value) => self.comparable(position).push(" > ").value(operand(value)),
            Test::Ge(value) => self.comparable(position).push(" >= ").value(operand(value)),
            Test::Between(low, high) => {
                self.comparable(position).push(" BETWEEN ").value(operand(low));
                self.push(" AND ").value(operand(high))
            }
            Test::IsIn(values) => {
                self.parameters
                    .push(Parameter::Many(Rc::new(values.iter().map(operand).collect())));
                self.comparable(position).push(" IN rarray(?)")
            }
            Test::IsNull => self.column(position).push(" IS NULL"),
            Test::IsNotNull => self.column(position).push(" IS NOT NULL"),
            Test::Contains(text) => self.place_of(text, position).push(" > 0"),
            Test::StartsWith(text) => self.place_of(text, position).push(" = 1"),
        };
    }

    fn place_of(&mut self, text: &Cell, position: usize) -> &mut Self {
        self.push("instr(lower(").column(position).push("), lower(").value(text.clone()).push("))")
    }

    /// A column in the form in which its values compare rightly.
    fn comparable(&mut self, position: usize) -> &mut Self {
        match self.table.columns[position].kind {
            // As stored, "…07.5Z" would sort before "…07Z", and differ from "…07.500Z".
            Kind::Time => {
                self.push("substr(").column(position).push(", 1, 19) || ");
                self.push("rtrim(substr(").column(position).push(", 20), '.0Z')")
            }
            // Another tool may have written spaces into it.
            Kind::Json => self.push("json(").column(position).push(")"),
            _ => self.column(position),
        }
    }

    fn columns(&mut self, positions: impl Iterator<Item = usize>, suffix: &str) -> &mut Self {
        for (index, position) in positions.enumerate() {
            self.push(if index == 0 { "" } else { ", " }).column(position).push(suffix);
        }
        self
    }

    fn column(&mut self, position: usize) -> &mut Self {
        self.name(self.table.columns[position].name)
    }

    fn name(&mut self, name: &'static str) -> &mut Self {
        push_quoted(self.text.to_mut(), name);
        self
    }

    fn value(&mut self, value: Cell) -> &mut Self {
        self.parameters.push(Parameter::One(value));
        self.push("?")
    }

    fn push(&mut self, text: &str) -> &mut Self {
        self.text.to_mut().push_str(text);
        self
    }
}

pub(crate) fn push_quoted(sql: &mut String, name: &str) {
    for part in name.split('"') {
        // Parts meet in a doubled quote, which is how SQL escapes one.
        sql.extend(["\"", part, "\""]);
    }
}

/// Binds values to a statement's first parameters.
pub(crate) fn bind<'a>(
    statement: &mut rusqlite::Statement<'_>,
    values: impl Iterator<Item = ValueRef<'a>>,
) -> rusqlite::Result<()> {
    values.zip(1_usize..).try_for_each(|(value, number)| {
        statement.raw_bind_parameter(number, ToSqlOutput::Borrowed(value))
    })
}

/// A column of a result row. Our statements select every column that is asked for.
pub(crate) fn cell_at<'a>(row: &'a rusqlite::Row<'_>, position: usize) -> ValueRef<'a> {
    row.get_ref(position).unwrap_or(ValueRef::Null)
}
