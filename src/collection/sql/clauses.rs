//! The clauses that say which rows a statement is about.

use std::rc::Rc;

use super::{Parameter, Sql, quoted};
use crate::collection::query::{Condition, Node, Query, Test};
use crate::collection::table::KEY;
use crate::collection::types::{Kind, SqlValue, single};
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

    /// Writes a subquery, in which columns need no qualifier.
    pub(super) fn nested(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let outer = std::mem::take(&mut self.qualifier);
        self.depth += 1;
        write(self)?;
        self.depth -= 1;
        self.qualifier = outer;
        Ok(())
    }

    fn within(&mut self, page: &Query) -> Result<()> {
        self.column(KEY).push(" IN (");
        self.nested(|sql| sql.select_rows(page, true, &|sql| _ = sql.column(KEY)).map(drop))?;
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
        let column = &self.table.columns[position];
        let span = |value: &SqlValue| single::span(column, value);
        let lowest = |value: &SqlValue| span(value).map_or_else(|| value.clone(), |[low, _]| low);
        let highest =
            |value: &SqlValue| span(value).map_or_else(|| value.clone(), |[_, high]| high);
        match test {
            Test::Eq(value) => match span(value) {
                Some(span) => self.between(position, span),
                None => self.compare(position, " = ", value),
            },
            Test::Ne(value) => match span(value) {
                Some(span) => self.push("(").between(position, span).push(") IS NOT 1"),
                None => self.compare(position, " IS NOT ", value),
            },
            Test::Lt(value) => self.compare(position, " < ", &lowest(value)),
            Test::Le(value) => self.compare(position, " <= ", &highest(value)),
            Test::Gt(value) => self.compare(position, " > ", &highest(value)),
            Test::Ge(value) => self.compare(position, " >= ", &lowest(value)),
            Test::Between(low, high) => self.between(position, [lowest(low), highest(high)]),
            Test::IsIn(values) => {
                let ours = values.iter().map(|value| self.operand(position, value));
                let widened = values.iter().filter_map(|value| single::widened(column, value));
                self.parameters.push(Parameter::Many(Rc::new(ours.chain(widened).collect())));
                self.comparable(position).push(" IN rarray(?)")
            }
            Test::IsNull => self.column(position).push(" IS NULL"),
            Test::IsNotNull => self.column(position).push(" IS NOT NULL"),
            Test::Contains(text) => self.place_of(text, position).push(" > 0"),
            Test::StartsWith(text) => self.place_of(text, position).push(" = 1"),
        };
    }

    fn compare(&mut self, position: usize, operator: &str, value: &SqlValue) -> &mut Self {
        let operand = self.operand(position, value);
        self.comparable(position).push(operator).value(operand)
    }

    pub(super) fn between(&mut self, position: usize, [low, high]: [SqlValue; 2]) -> &mut Self {
        let high = self.operand(position, &high);
        self.compare(position, " BETWEEN ", &low).push(" AND ").value(high)
    }

    /// A value in the form that its column has in [`comparable`](Self::comparable).
    pub(super) fn operand(&self, position: usize, value: &SqlValue) -> SqlValue {
        match (self.table.columns[position].kind, value) {
            (Kind::Time, SqlValue::Text(time)) => SqlValue::Text(time.trim_end_matches('Z').into()),
            _ => value.clone(),
        }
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
