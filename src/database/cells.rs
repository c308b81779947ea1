//! Values into a statement, and out of its rows.

use rusqlite::types::{ToSqlOutput, ValueRef};

use crate::error::Result;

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
#[inline]
pub(crate) fn cell_at<'a>(row: &'a rusqlite::Row<'_>, position: usize) -> ValueRef<'a> {
    row.get_ref(position).unwrap_or(ValueRef::Null)
}

pub(crate) fn count_at(row: &rusqlite::Row<'_>, position: usize) -> Result<usize> {
    Ok(row.get::<_, i64>(position)?.try_into().unwrap_or(usize::MAX))
}
