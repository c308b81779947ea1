//! Runs a declaration's conversions inside the statement that copies the rows.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;
use rusqlite::Connection;
use rusqlite::Error::InvalidQuery;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::changes::Converter;
use super::design::Design;
use super::history::Origin;
use super::obstacles::in_row;
use super::rebuild;
use crate::database::quoted;
use crate::error::{Error, Result, message_of};
use crate::record::types::{Misfit, SqlValue, owned};
use crate::record::{KEY, Table};

const FUNCTION: &str = "tablekeep_converted";

/// The SQL function, which the connection has until this is dropped.
pub(super) struct Conversion<'a> {
    connection: &'a Connection,
    table: &'static Table,
    progress: Arc<Mutex<Progress>>,
}

/// The latest value that was converted, which is where the statement stopped if it did.
#[derive(Default)]
struct Progress {
    place: Option<(SqlValue, usize)>,
    misfit: Option<Misfit>,
}

impl<'a> Conversion<'a> {
    pub(super) fn install(
        connection: &'a Connection,
        design: &Design,
        origins: &[Option<Origin>],
    ) -> Result<Self> {
        let (table, progress) = (design.table, Arc::<Mutex<Progress>>::default());
        let field = |(position, origin): (usize, &Option<Origin>)| {
            let may_be_null =
                table.columns[position].nullable || design.defaults[position].is_some();
            Some((origin.as_ref()?.converter.clone()?, may_be_null))
        };
        let (fields, noted): (Vec<_>, _) =
            (origins.iter().enumerate().map(field).collect(), Arc::clone(&progress));
        let convert = move |call: &mut Context<'_>| {
            let position = usize::from(call.get::<u16>(0)?);
            let Some(Some((converter, may_be_null))) = fields.get(position) else {
                return Err(InvalidQuery);
            };
            let outcome = converted(converter, call.get_raw(2), *may_be_null);
            let place = Some((owned(call.get_raw(1)), position));
            *noted.lock() = Progress { place, misfit: outcome.as_ref().err().cloned() };
            outcome.map_err(|_| InvalidQuery)
        };
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
        connection.create_scalar_function(FUNCTION, 3, flags, convert)?;
        Ok(Self { connection, table, progress })
    }

    /// The SQL for a field's converted value.
    pub(super) fn call(table: &Table, position: usize) -> String {
        let [key, value] = [KEY, position].map(|at| quoted(table.columns[at].name));
        format!("{FUNCTION}({position}, {key}, {value})")
    }

    /// Names the row whose conversion has stopped the statement, if one has.
    pub(super) fn explain(&self, error: Error) -> Error {
        let Progress { place: Some((key, position)), misfit } =
            mem::take(&mut *self.progress.lock())
        else {
            return error;
        };
        let misfit = match (misfit, &error) {
            (Some(misfit), _) => misfit,
            (None, Error::Constraint(cause) | Error::Duplicate(cause)) if is_of_copy(cause) => {
                format!(
                    "would break a rule of the table: {}",
                    cause.to_string().replace(rebuild::NEW, self.table.name)
                )
            }
            (None, _) => return error,
        };
        self.table.misdeclared(in_row(self.table, (&key).into(), position, misfit))
    }
}

impl Drop for Conversion<'_> {
    fn drop(&mut self) {
        // If it stays, the next conversion replaces it.
        let _ = self.connection.remove_function(FUNCTION, 3);
    }
}

/// The host's indexes are made afterwards, under the table's own name.
fn is_of_copy(cause: &rusqlite::Error) -> bool {
    message_of(cause).starts_with("CHECK") || message_of(cause).contains(rebuild::NEW)
}

fn converted(
    converter: &Converter,
    stored: ValueRef<'_>,
    may_be_null: bool,
) -> Result<SqlValue, Misfit> {
    match catch_unwind(AssertUnwindSafe(|| (converter.run)(stored))) {
        Err(_) => Err("has made its conversion panic".into()),
        Ok(Ok(SqlValue::Null)) if !may_be_null => {
            Err("is null; give it a `default`, or convert an Option".into())
        }
        Ok(outcome) => outcome,
    }
}
