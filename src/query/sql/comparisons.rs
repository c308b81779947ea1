//! The tests of one field against values.

use std::rc::Rc;

use super::{Parameter, Sql, comparable};
use crate::query::test::Test;
use crate::record::types::{Kind, SqlValue};

impl Sql<'_> {
    pub(super) fn test(&mut self, position: usize, test: &Test<SqlValue>) {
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
                let column = &self.current.table.columns[position];
                let operands = values.iter().map(|value| comparable::value(column, value));
                self.parameters.push(Parameter::Many(Rc::new(operands.collect())));
                self.comparable(position).push(" IN rarray(?)")
            }
            // An index has the expression, which is also null for a value that it cannot read.
            Test::IsNull if self.current.table.columns[position].has_expression() => {
                self.column(position).push(" IS NULL AND ").comparable(position).push(" IS NULL")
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
        let column = &self.current.table.columns[position];
        let start = self.text.len();
        self.column(position);
        if column.has_expression() || column.kind == Kind::Json {
            let name = self.text.to_mut().split_off(start);
            // Another tool may have written spaces into JSON.
            self.push(&comparable::expression(column, &name).unwrap_or(format!("json({name})")));
        }
        self
    }

    /// A value to compare that with.
    pub(super) fn operand(&mut self, position: usize, value: &SqlValue) -> &mut Self {
        self.value(comparable::value(&self.current.table.columns[position], value))
    }
}
