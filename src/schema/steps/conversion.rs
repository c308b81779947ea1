//! Does a plan's operations inside the statement that copies the rows.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;
use rusqlite::Connection;
use rusqlite::Error::InvalidQuery;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::column_plan::{Action, FieldPlan, Operation};
use crate::catalog;
use crate::database::quoted;
use crate::error::{Error, Result, message_of};
use crate::query::sql::literal;
use crate::record::types::{Misfit, SqlValue, owned};
use crate::record::{Column, KEY, Table};
use crate::schema::design::Design;
use crate::schema::obstacles::require_fit;
use crate::schema::rebuild;

const FUNCTION: &str = "tablekeep_converted";

/// The SQL function, which the connection has until this is dropped.
pub(crate) struct Conversion<'a> {
    connection: &'a Connection,
    design: &'a Design,
    fields: &'a [FieldPlan],
    progress: Arc<Mutex<Progress>>,
}

/// The latest value that was converted, which is where the statement stopped if it did.
#[derive(Default)]
struct Progress {
    /// The row's key, and the field's position.
    place: Option<(SqlValue, usize)>,
    failure: Option<Failure>,
}

struct Failure {
    /// Which of the field's operations could not take its value. `None` if the field cannot take the last result.
    operation: Option<usize>,
    misfit: Misfit,
}

impl FieldPlan {
    /// Whether its values pass through the function, which checks them. SQL does a plain `fill` alone.
    pub(crate) fn is_converted(&self, column: &Column) -> bool {
        self.operations.iter().any(|operation| match &operation.action {
            Action::Convert(_) | Action::Fill(SqlValue::Null) => true,
            Action::Fill(SqlValue::Text(text)) if text.contains('\0') => true,
            Action::Fill(value) => require_fit(column, value.into()).is_err(),
        })
    }

    /// The SQL for the field's value, from the SQL for its input. Only the function can say which
    /// row has broken one of the program's own rules.
    pub(crate) fn sql(
        &self,
        table: &Table,
        position: usize,
        input: &str,
        has_own_rules: bool,
    ) -> String {
        match self.operations.first() {
            None => input.into(),
            Some(Operation { action: Action::Fill(value), .. })
                if !has_own_rules && !self.is_converted(&table.columns[position]) =>
            {
                format!("coalesce({input}, {})", literal(value))
            }
            Some(_) => {
                format!("{FUNCTION}({position}, {}, {input})", quoted(table.columns[KEY].name))
            }
        }
    }
}

impl<'a> Conversion<'a> {
    pub(crate) fn install(
        connection: &'a Connection,
        design: &'a Design,
        fields: &'a [FieldPlan],
    ) -> Result<Self> {
        let (columns, progress) = (design.table.columns, Arc::<Mutex<Progress>>::default());
        let has_default: Vec<_> = design.defaults.iter().map(Option::is_some).collect();
        let (plans, noted) = (fields.to_vec(), Arc::clone(&progress));
        let convert = move |call: &mut Context<'_>| {
            let position = usize::from(call.get::<u16>(0)?);
            let (plan, column) =
                plans.get(position).zip(columns.get(position)).ok_or(InvalidQuery)?;
            let outcome = operate(&plan.operations, call.get_raw(2)).and_then(|value| {
                let verdict = match value {
                    SqlValue::Null if column.nullable || has_default[position] => Ok(()),
                    SqlValue::Null => {
                        Err("is null; `fill` it, give it a `default`, or convert an Option".into())
                    }
                    _ => require_fit(column, (&value).into()),
                };
                verdict.map(|()| value).map_err(|misfit| Failure { operation: None, misfit })
            });
            let mut progress = noted.lock();
            progress.place = Some((owned(call.get_raw(1)), position));
            outcome.map_err(|failure| {
                progress.failure = Some(failure);
                InvalidQuery
            })
        };
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DIRECTONLY;
        connection.create_scalar_function(FUNCTION, 3, flags, convert)?;
        Ok(Self { connection, design, fields, progress })
    }

    /// Names the step, the row and the field that have stopped the statement, if a conversion has.
    pub(crate) fn explain(&self, error: Error) -> Error {
        let table = self.design.table;
        let Progress { place: Some((key, mut position)), failure } =
            mem::take(&mut *self.progress.lock())
        else {
            return error;
        };
        let Failure { operation, misfit } = match (failure, &error) {
            (Some(failure), _) => failure,
            (None, Error::Constraint(cause) | Error::Duplicate(cause)) if is_of_copy(cause) => {
                let cause = cause.to_string().replace(rebuild::NEW, table.name);
                // A rule is checked once the whole row is converted, so it may be about any field.
                let mut named = catalog::words(&cause).filter_map(|word| table.column_named(word));
                position =
                    named.find(|&at| !self.fields[at].operations.is_empty()).unwrap_or(position);
                Failure {
                    operation: None,
                    misfit: format!("would break a rule of the table: {cause}"),
                }
            }
            (None, _) => return error,
        };
        let operations = &self.fields[position].operations;
        let Some(Operation { version, reads, writes, .. }) =
            operation.map_or(operations.last(), |at| operations.get(at))
        else {
            return error;
        };
        let step = match reads == writes {
            _ if self.design.steps.is_empty() => String::new(),
            true => format!("step {version}: "),
            false => format!("step {version}, deriving `{writes}`: "),
        };
        let field = if operation.is_some() { reads } else { table.columns[position].name };
        table.misdeclared(format!(
            "{step}in row {}, `{field}` {misfit}",
            table.key_as_json((&key).into())
        ))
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

fn operate(operations: &[Operation], stored: ValueRef<'_>) -> Result<SqlValue, Failure> {
    let mut result: Option<SqlValue> = None;
    for (at, Operation { action, reads, refuses_null, .. }) in operations.iter().enumerate() {
        let outcome = match (action, result.as_ref().map_or(stored, ValueRef::from)) {
            (Action::Fill(value), ValueRef::Null) => Ok(value.clone()),
            (Action::Fill(_), _) => continue,
            (Action::Convert(converter), ValueRef::Null)
                if *refuses_null && !converter.takes_null =>
            {
                Err(format!(
                    "has no value, and `default` applies only after the last step; put `.fill({reads:?}, …)` before \
                 the conversion, or, if the step has shipped, have its function take an Option"
                ))
            }
            (Action::Convert(converter), value) => {
                catch_unwind(AssertUnwindSafe(|| (converter.run)(value)))
                    .unwrap_or_else(|_| Err("has made its conversion panic".into()))
            }
        };
        result = Some(outcome.map_err(|misfit| Failure { operation: Some(at), misfit })?);
    }
    Ok(result.unwrap_or_else(|| owned(stored)))
}
