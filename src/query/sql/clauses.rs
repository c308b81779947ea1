//! The clauses that say which rows a statement is about.

use std::rc::Rc;
use std::sync::Arc;

use super::{Parameter, Sql, comparable};
use crate::error::{Error, Result};
use crate::query::test::Test;
use crate::query::tree::{Condition, Node, OtherView, Query};
use crate::record::KEY;
use crate::record::types::{Kind, SqlValue};

impl Sql {
    /// Ends a statement about one row with a test that the row is in view.
    pub(super) fn in_view(mut self, query: &Query) -> Result<Self> {
        self.keeping_to(" AND ", query)?;
        Ok(self)
    }

    /// Tests that a row is in view, after this word, unless the view is the whole table.
    pub(super) fn keeping_to(&mut self, word: &str, query: &Query) -> Result<&mut Self> {
        if query.is_page() {
            self.push(word).within(query)?;
            return Ok(self);
        }
        if let Some(condition) = &query.condition {
            self.push(word).condition(condition)?;
        }
        if let Some(phrases) = &query.search {
            self.push(if query.condition.is_some() { " AND " } else { word }).is_hit(phrases);
        }
        Ok(self)
    }

    /// Writes a subquery, in which the table goes by its own name.
    pub(super) fn nested(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = (self.table, std::mem::take(&mut self.alias));
        self.depth += 1;
        write(self)?;
        self.depth -= 1;
        (self.table, self.alias) = outer;
        Ok(())
    }

    fn within(&mut self, page: &Query) -> Result<()> {
        self.column(KEY).push(" IN (");
        self.nested(|sql| sql.select_rows(page, true, &|sql| _ = sql.column(KEY)).map(drop))?;
        self.push(")");
        Ok(())
    }

    fn among(&mut self, ours: usize, view: &Arc<OtherView>, theirs: usize) -> Result<()> {
        self.others.push(view.clone());
        self.comparable(ours).push(" IN (").nested(|sql| {
            let (query, value) = (&view.query, |sql: &mut Self| _ = sql.comparable(theirs));
            sql.about(view.table, "").select_rows(query, query.is_page(), &value).map(drop)
        })?;
        self.push(")");
        Ok(())
    }

    pub(super) fn condition(&mut self, condition: &Condition) -> Result<()> {
        let (open, parts, separator, close): (_, &[Condition], _, _) = match &*condition.node {
            Node::All(parts) => ("(", parts, " AND ", ")"),
            Node::Any(parts) => ("(", parts, " OR ", ")"),
            // Not `NOT`, which leaves a comparison with null unknown.
            Node::Not(inner) => ("(", std::slice::from_ref(inner), "", ") IS NOT 1"),
            Node::Never => ("0", &[], "", ""),
            Node::Within(page) => return self.within(page),
            Node::Among(ours, view, theirs) => return self.among(*ours, view, *theirs),
            Node::Invalid(reason) => return Err(Error::invalid_query(reason)),
            Node::KeyIn(select, value) => {
                self.parameters.extend(value.clone().map(Parameter::One));
                self.column(KEY).push(" IN (").push(select).push(")");
                return Ok(());
            }
            Node::EqualIgnoringCase(position, text) => {
                self.column(*position).push(" = ").value(text.clone()).push(" COLLATE NOCASE");
                return Ok(());
            }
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

    fn test(&mut self, position: usize, test: &Test<SqlValue>) {
        match test {
            Test::Eq(value) => self.compare(position, " = ", value),
            Test::Ne(value) => self.compare(position, " IS NOT ", value),
            Test::Lt(value) => self.compare(position, " < ", value),
            Test::Le(value) => self.compare(position, " <= ", value),
            Test::Gt(value) => self.compare(position, " > ", value),
            Test::Ge(value) => self.compare(position, " >= ", value),
            // SQLite would seek by the bounds of a `BETWEEN` rather than by the start of a page.
            Test::Between(low, high) => {
                self.compare(position, " >= ", low).push(" AND ").compare(position, " <= ", high)
            }
            Test::IsIn(values) => {
                let column = &self.table.columns[position];
                let operands = values.iter().map(|value| comparable::value(column, value));
                self.parameters.push(Parameter::Many(Rc::new(operands.collect())));
                self.comparable(position).push(" IN rarray(?)")
            }
            Test::IsNull => self.column(position).push(" IS NULL"),
            Test::IsNotNull => self.column(position).push(" IS NOT NULL"),
            Test::Contains(text) => self.place_of(text, position).push(" > 0"),
            Test::StartsWith(text) => self.place_of(text, position).push(" = 1"),
        };
    }

    fn compare(&mut self, position: usize, operator: &str, value: &SqlValue) -> &mut Self {
        self.comparable(position).push(operator).operand(position, value)
    }

    fn place_of(&mut self, text: &SqlValue, position: usize) -> &mut Self {
        self.push("instr(lower(").column(position).push("), lower(").value(text.clone()).push("))")
    }

    /// A column in the form in which its values compare rightly.
    pub(super) fn comparable(&mut self, position: usize) -> &mut Self {
        let column = &self.table.columns[position];
        match comparable::expression(column, &self.qualifier()) {
            Some(expression) => self.push(&expression),
            // Another tool may have written spaces into it.
            None if column.kind == Kind::Json => self.push("json(").column(position).push(")"),
            None => self.column(position),
        }
    }

    /// A value to compare that with.
    pub(super) fn operand(&mut self, position: usize, value: &SqlValue) -> &mut Self {
        self.value(comparable::value(&self.table.columns[position], value))
    }
}
