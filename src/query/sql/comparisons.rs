//! The tests of one term against values.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Parameter, Sql, comparable, literal};
use crate::error::Result;
use crate::query::test::Test;
use crate::query::tree::Term;
use crate::record::types::SqlValue;

impl Sql<'_> {
    pub(super) fn test(&mut self, term: &Term, test: &Test<SqlValue>) -> Result<()> {
        let column = term.column(self.current.table);
        match test {
            Test::Eq(value) if self.is_rule && column.is_ranked => {
                self.stored(term)?.push(" = ").value(value.clone())
            }
            Test::Ne(value) if self.is_rule && column.is_ranked => {
                self.stored(term)?.push(" IS NOT ").value(value.clone())
            }
            Test::Eq(value) => self.compare(term, " = ", value)?,
            Test::Ne(value) => self.compare(term, " IS NOT ", value)?,
            Test::Lt(value) => self.compare(term, " < ", value)?,
            Test::Le(value) => self.compare(term, " <= ", value)?,
            Test::Gt(value) => self.compare(term, " > ", value)?,
            Test::Ge(value) => self.compare(term, " >= ", value)?,
            // SQLite would seek by the bounds of a `BETWEEN` rather than by the start of a page.
            Test::Between(low, high) => {
                self.compare(term, " >= ", low)?.push(" AND ").compare(term, " <= ", high)?
            }
            // A rule's text must not change with the order of a set, or with a variant that is added.
            Test::IsIn(values) if self.is_rule => {
                let written = |value| {
                    if column.is_ranked {
                        literal(value)
                    } else {
                        literal(&comparable::value(column, value))
                    }
                };
                let values = Vec::from_iter(values.iter().map(written).collect::<BTreeSet<_>>());
                if column.is_ranked { self.stored(term) } else { self.comparable(term) }?
                    .push(" IN (")
                    .push(&values.join(", "))
                    .push(")")
            }
            Test::IsIn(values) => {
                let operands = values.iter().map(|value| comparable::value(column, value));
                self.comparable(term)?
                    .parameters
                    .push(Parameter::Many(Rc::new(operands.collect())));
                self.push(" IN rarray(?)")
            }
            // An index has the expression, which is also null for a value that it cannot read.
            Test::IsNull
                if column.has_expression() && term.position().is_some() && !self.is_rule =>
            {
                self.stored(term)?.push(" IS NULL AND ").comparable(term)?.push(" IS NULL")
            }
            Test::IsNull => self.stored(term)?.push(" IS NULL"),
            Test::IsNotNull => self.stored(term)?.push(" IS NOT NULL"),
            Test::Contains(text) => self.place_of(text, term)?.push(" > 0"),
            Test::StartsWith(text) => self.place_of(text, term)?.push(" = 1"),
        };
        Ok(())
    }

    fn compare(&mut self, term: &Term, operator: &str, value: &SqlValue) -> Result<&mut Self> {
        Ok(self.comparable(term)?.push(operator).operand(term, value))
    }

    fn place_of(&mut self, text: &SqlValue, term: &Term) -> Result<&mut Self> {
        Ok(self.push("instr(lower(").stored(term)?.push("), lower(").value(text.clone()).push("))"))
    }
}
