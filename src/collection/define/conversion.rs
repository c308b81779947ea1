//! Runs a declaration's conversions inside the statement that copies the rows.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::design::Design;
use super::history::{Converter, Origin};
use super::values::in_row;
use crate::collection::sql::quoted;
use crate::collection::table::{KEY, Table};
use crate::collection::types::{Misfit, SqlValue};
use crate::error::{Error, Result};

const FUNCTION: &str = "tablekeep_converted";

/// The SQL function, which the connection has until this is dropped.
pub(super) struct Conversion<'a> {
    connection: &'a Connection,
    table: &'static Table,
    failure: Arc<OnceLock<String>>,
}

impl<'a> Conversion<'a> {
    pub(super) fn install(
        connection: &'a Connection,
        design: &Design,
        origins: &[Option<Origin>],
    ) -> Result<Self> {
        let (table, defaults) = (design.table, design.defaults.clone());
        let chains: Vec<_> = origins
            .iter()
            .map(|origin| origin.as_ref().map_or(Vec::new(), |it| it.converters.clone()))
            .collect();
        let failure = Arc::new(OnceLock::new());
        let noted = Arc::clone(&failure);
        let convert = move |call: &mut Context<'_>| {
            let position = usize::from(call.get::<u16>(0)?);
            let may_be_null = table
                .columns
                .get(position)
                .is_some_and(|column| column.nullable || defaults[position].is_some());
            let chain = chains.get(position).ok_or(rusqlite::Error::InvalidQuery)?;
            converted(chain, call.get_raw(2), may_be_null).map_err(|misfit| {
                noted.get_or_init(|| in_row(table, call.get_raw(1), position, misfit));
                rusqlite::Error::InvalidQuery
            })
        };
        connection.create_scalar_function(
            FUNCTION,
            3,
            FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY,
            convert,
        )?;
        Ok(Self { connection, table, failure })
    }

    /// The SQL for a field's converted value.
    pub(super) fn call(table: &Table, position: usize) -> String {
        let [key, value] = [KEY, position].map(|at| quoted(table.columns[at].name));
        format!("{FUNCTION}({position}, {key}, {value})")
    }

    /// Names the row whose conversion has stopped the statement, if one has.
    pub(super) fn explain(&self, error: Error) -> Error {
        self.failure.get().map_or(error, |failure| self.table.misdeclared(failure))
    }
}

impl Drop for Conversion<'_> {
    fn drop(&mut self) {
        // If it stays, the next conversion replaces it.
        let _ = self.connection.remove_function(FUNCTION, 3);
    }
}

fn converted(
    chain: &[Converter],
    stored: ValueRef<'_>,
    may_be_null: bool,
) -> Result<SqlValue, Misfit> {
    let mut value = None;
    for converter in chain {
        let input = value.as_ref().map_or(stored, ValueRef::from);
        let output = catch_unwind(AssertUnwindSafe(|| (converter.run)(input)));
        value = Some(output.unwrap_or_else(|_| Err("has made its conversion panic".into()))?);
    }
    match value.unwrap_or(SqlValue::Null) {
        SqlValue::Null if !may_be_null => {
            Err("is null; give it a `default`, or convert an Option".into())
        }
        value => Ok(value),
    }
}
