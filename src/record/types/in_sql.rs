//! Fields' values in a program's own SQL.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSql, ToSqlOutput, ValueRef};

use super::codec::FieldType;

/// Binds or reads a value of any field type in your own SQL, just as a field stores it.
///
/// ```
/// use tablekeep::{Database, InSql, field_type};
///
/// field_type! { #[derive(Debug, PartialEq)] struct ItemId(i64); }
///
/// let db = Database::in_memory()?;
/// let InSql(next): InSql<ItemId> = db.read(|c| c.query_row("SELECT ? + 1", [InSql(ItemId(7))], |row| row.get(0)))?;
/// assert_eq!(next, ItemId(8));
/// # Ok::<(), tablekeep::Error>(())
/// ```
// It is a wrapper because programs have implemented these two traits for their own types.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InSql<T>(pub T);

impl<T: FieldType> ToSql for InSql<T> {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        let refused =
            |why| rusqlite::Error::ToSqlConversionFailure(format!("the value {why}").into());
        self.0.to_cell().map(ToSqlOutput::Owned).map_err(refused)
    }
}

impl<T: FieldType> FromSql for InSql<T> {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        T::from_cell(value)
            .map(Self)
            .map_err(|why| FromSqlError::Other(format!("the value {why}").into()))
    }
}
