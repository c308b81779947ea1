//! Filters and orders from text, for a query string or a command line.

use std::str::FromStr;

use super::filter::{Filter, Order};
use super::origin::Declared;
use super::test::Test;
use super::tree::{Condition, Term};
use crate::error::{Error, Result};
use crate::record::types::{Kind, SqlValue};
use crate::record::{Column, Record};

impl<R: Record> Filter<R> {
    /// Tests a field that is named at run time. Values are read as the field's type, lists as JSON.
    ///
    /// ```
    /// use tablekeep::{Element, Filter, Test};
    ///
    /// let hot = Filter::<Element>::by_name("melt", Test::Between("3000", "4000"))?;
    /// assert!(Filter::<Element>::by_name("mlet", Test::IsNull).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnknownField`]; [`Error::InvalidValue`] for a value that is not of the field's
    /// type; [`Error::InvalidQuery`] for a test that the type does not have.
    pub fn by_name(field: &str, test: Test<&str>) -> Result<Self> {
        let table = R::table();
        let position = table.require(field)?;
        let column = &table.columns[position];
        match test {
            Test::Eq(_) | Test::Ne(_) | Test::IsIn(_) | Test::IsNull | Test::IsNotNull => {}
            Test::Contains(_) | Test::StartsWith(_) if column.kind != Kind::Text => {
                return Err(Error::invalid_query(format!(
                    "`{field}` is not text, so it cannot be searched"
                )));
            }
            _ => require_ordered(column)?,
        }
        let test = test.try_map(|text| read_value(column, text))?;
        Ok(Self::new(Condition::test(table, Term::Column(position), test)))
    }
}

impl<R: Record> FromStr for Filter<R> {
    type Err = Error;

    /// Reads a field, then `=`, `!=`, `<`, `<=`, `>`, `>=` or `~` (contains), then a value.
    ///
    /// For an optional field, `=null` and `!=null` are null tests. Spaces around the operator are
    /// dropped. The errors are those of [`Filter::by_name`].
    fn from_str(text: &str) -> Result<Self> {
        let malformed =
            || Error::invalid_query("write a filter as FIELD=VALUE, or with != < <= > >= or ~");
        let (field, rest) =
            text.split_at(text.find(['=', '!', '<', '>', '~']).ok_or_else(malformed)?);
        let (operator, value) = rest.split_at(if rest[1..].starts_with('=') { 2 } else { 1 });
        let (field, value) = (field.trim(), value.trim());
        let table = R::table();
        let means_null = value == "null" && table.columns[table.require(field)?].nullable;
        let test = match operator {
            "=" | "==" if means_null => Test::IsNull,
            "!=" if means_null => Test::IsNotNull,
            "=" | "==" => Test::Eq(value),
            "!=" => Test::Ne(value),
            "<" => Test::Lt(value),
            "<=" => Test::Le(value),
            ">" => Test::Gt(value),
            ">=" => Test::Ge(value),
            "~" => Test::Contains(value),
            _ => return Err(malformed()),
        };
        Self::by_name(field, test)
    }
}

impl<R: Record> FromStr for Order<R> {
    type Err = Error;

    /// Reads `FIELD`, `FIELD:asc` or `FIELD:desc`. Other text is [`Error::UnknownField`] or
    /// [`Error::InvalidQuery`].
    fn from_str(text: &str) -> Result<Self> {
        let (field, direction) = text.split_once(':').unwrap_or((text, "asc"));
        let table = R::table();
        let column = &table.columns[table.require(field.trim())?];
        require_ordered(column)?;
        match direction.trim().to_ascii_lowercase().as_str() {
            "asc" => Ok(Self::new(Declared(column.name), false)),
            "desc" => Ok(Self::new(Declared(column.name), true)),
            _ => Err(Error::invalid_query("write an order as FIELD, FIELD:asc or FIELD:desc")),
        }
    }
}

fn read_value(column: &Column, text: &str) -> Result<SqlValue> {
    let parse = |json: &str| column.read(json, &mut |_| {});
    let as_string = || parse(&serde_json::Value::from(text).to_string());
    let is_json =
        column.kind == Kind::Json && serde_json::from_str::<serde_json::Value>(text).is_ok();
    let cell = if is_json { parse(text.trim()) } else { as_string() };
    match cell.map_err(|reason| column.invalid(reason))? {
        SqlValue::Null => Err(column.invalid("is empty; test for null instead")),
        cell => Ok(cell),
    }
}

fn require_ordered(column: &Column) -> Result<()> {
    match column.kind {
        Kind::Json => {
            Err(Error::invalid_query(format!("`{}` holds JSON, which has no order", column.name)))
        }
        _ => Ok(()),
    }
}
