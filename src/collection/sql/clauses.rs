//! The clauses that say which rows a statement is about, and in what order.

use std::rc::Rc;

use super::{Parameter, Sql, quoted};
use crate::collection::query::{Condition, Node, Query, Test};
use crate::collection::table::KEY;
use crate::collection::types::{Kind, SqlValue};
use crate::error::{Error, Result};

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
        } else if let Some(condition) = &query.condition {
            self.push(word).condition(condition)?;
        }
        Ok(self)
    }

    pub(super) fn rows(&mut self, query: &Query, ordered: bool) -> Result<()> {
        let table = self.table;
        let after = query.after.as_ref().map(|row| query.following(table, row));
        let until = query.last_key.clone().map(|key| Condition::test(table, KEY, Test::Le(key)));
        for (index, condition) in query.condition.iter().chain(&after).chain(&until).enumerate() {
            self.push(if index == 0 { " WHERE " } else { " AND " }).condition(condition)?;
        }
        if ordered {
            self.order(query);
        }
        if query.limit.is_some() || query.offset > 0 {
            let number = |count: usize| SqlValue::Integer(count.try_into().unwrap_or(i64::MAX));
            // SQLite plans around a bare `LIMIT ?`, and so compiles the statement on every run.
            self.push(" LIMIT +").value(number(query.limit.unwrap_or(usize::MAX)));
            self.push(" OFFSET ").value(number(query.offset));
        }
        Ok(())
    }

    pub(super) fn order(&mut self, query: &Query) {
        for (index, sort) in query.total_order().into_iter().enumerate() {
            self.push(if index == 0 { " ORDER BY " } else { ", " }).comparable(sort.position);
            self.push(if sort.descending { " DESC" } else { "" });
            self.nulls_last(sort.position);
        }
    }

    pub(super) fn nulls_last(&mut self, position: usize) {
        self.push(if self.table.columns[position].nullable { " NULLS LAST" } else { "" });
    }

    fn within(&mut self, page: &Query) -> Result<()> {
        let table = self.table.name;
        self.column(KEY);
        let outer = std::mem::take(&mut self.qualifier);
        self.push(" IN (SELECT ").column(KEY).push(" FROM ").name(table).rows(page, true)?;
        self.qualifier = outer;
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
            Node::KeyIn(select, value) => {
                self.parameters.push(Parameter::One(value.clone()));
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
        let is_time = self.table.columns[position].kind == Kind::Time;
        let operand = |value: &SqlValue| match value {
            SqlValue::Text(time) if is_time => SqlValue::Text(time.trim_end_matches('Z').into()),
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

    fn place_of(&mut self, text: &SqlValue, position: usize) -> &mut Self {
        self.push("instr(lower(").column(position).push("), lower(").value(text.clone()).push("))")
    }

    /// A column in the form in which its values compare rightly.
    pub(super) fn comparable(&mut self, position: usize) -> &mut Self {
        match self.table.columns[position].kind {
            Kind::Time => {
                let column = [self.qualifier, &quoted(self.table.columns[position].name)].concat();
                self.push(&time_in_utc(&column))
            }
            // Another tool may have written spaces into it.
            Kind::Json => self.push("json(").column(position).push(")"),
            _ => self.column(position),
        }
    }
}

/// A time in any spelling that `Timestamp` reads, as text that sorts: in UTC, with no `Z` and no
/// trailing zeros. As stored, "…07.5Z" would sort before "…07Z".
///
/// `define` puts this text in indexes, and a query uses one only while it has the same.
pub(in crate::collection) fn time_in_utc(column: &str) -> String {
    let rest = format!("substr({column}, 20)");
    let zone = format!("ltrim({rest}, '.0123456789')");
    let offset = format!("replace(ltrim({zone}), ':', '')");
    let fraction = format!("rtrim(substr({column}, 20, length({rest}) - length({zone})), '.0')");
    // SQLite's own reading of a time keeps only milliseconds, and knows no "+05" or "UTC". Nor does
    // it know a leap second, which a `Timestamp` takes for the last nanosecond before it.
    format!(
        "iif({column} GLOB '??????????T??????[0-5]?*Z', substr({column}, 1, 19) || rtrim({rest}, '.0Z'), \
         strftime('%Y-%m-%dT%H:%M:%S', substr({column}, 1, 10) || ' ' || replace(substr({column}, 12, 8), ':60', ':59'), \
         -(substr({offset}, 1, 3) * 60 + (substr({offset}, 1, 1) || substr({offset}, 4))) || ' minutes') \
         || iif(substr({column}, 18, 2) = '60', '.999999999', {fraction}))"
    )
}
