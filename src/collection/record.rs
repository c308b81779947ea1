//! Declaring a record type, and moving its fields to and from a row.

use rusqlite::types::ValueRef;

use super::table::{KEY, Table};
use super::types::{Cell, FieldType};
use crate::error::Result;

/// A type stored as one row of one table. Implement it with [`record!`](crate::record), not by hand.
pub trait Record: Sized + 'static {
    /// The type of the key field.
    type Key: FieldType;

    /// A struct with a [`Field`](crate::Field) for each field that a query may use.
    type Fields;

    /// What a collection of these carries besides its query.
    #[doc(hidden)]
    type Settings: Clone + Default + Send + Sync;

    #[doc(hidden)]
    const FIELDS: Self::Fields;

    #[doc(hidden)]
    fn table() -> &'static Table;

    #[doc(hidden)]
    fn from_row(row: &mut RowReader<'_>) -> Result<Self>;

    #[doc(hidden)]
    fn to_row(&self, row: &mut RowWriter) -> Result<()>;
}

/// A record that can be written as it is: every [`record!`](crate::record) type, and not
/// [`User`](crate::User), whose collection has methods that apply the rules for accounts.
pub trait Editable: Record {}

/// Hands out a row's columns in order.
pub struct RowReader<'a> {
    table: &'static Table,
    cell: &'a dyn Fn(usize) -> ValueRef<'a>,
    position: usize,
}

impl RowReader<'_> {
    /// The next column, as its field.
    pub fn take<T: FieldType>(&mut self) -> Result<T> {
        let position = self.position;
        self.position += 1;
        T::from_cell((self.cell)(position))
            .map_err(|reason| self.table.unreadable((self.cell)(KEY), position, reason))
    }
}

/// Collects a record's fields in column order.
pub struct RowWriter {
    table: &'static Table,
    cells: Vec<Cell>,
}

impl RowWriter {
    /// Appends the next field.
    pub fn put<T: FieldType>(&mut self, value: &T) -> Result<()> {
        let column = &self.table.columns[self.cells.len()];
        self.cells.push(value.to_cell().map_err(|reason| column.invalid(reason))?);
        Ok(())
    }
}

pub(super) fn decode<'a, R: Record>(cell: impl Fn(usize) -> ValueRef<'a>) -> Result<R> {
    R::from_row(&mut RowReader { table: R::table(), cell: &|position| cell(position), position: 0 })
}

pub(super) fn encode<R: Record>(record: &R) -> Result<Vec<Cell>> {
    let mut row = RowWriter { table: R::table(), cells: Vec::new() };
    record.to_row(&mut row)?;
    Ok(row.cells)
}

/// Declares a struct as the rows of a table, for use in a [`Collection`](crate::Collection).
///
/// The key comes first, is marked `#[key]`, and is text or an integer. Each field has a
/// [`FieldType`](crate::FieldType), and a column and a JSON key of its own name. Further JSON keys
/// to accept on import follow the type, each after a `|`. You create the table.
///
/// ```
/// tablekeep::record! {
///     #[derive(Debug, PartialEq)]
///     pub struct Level in "levels" {
///         #[key]
///         pub number: u32,
///         pub title: String | "name" | "caption",
///         pub time_limit: Option<f64>,
///     }
/// }
///
/// let db = tablekeep::Database::in_memory()?;
/// db.migrate(|c| c.execute_batch(
///     "CREATE TABLE levels (number INTEGER PRIMARY KEY, title TEXT NOT NULL, time_limit REAL)",
/// ))?;
/// let levels = tablekeep::Collection::<Level>::new(&db);
/// levels.seed(r#"[{"number": 1, "caption": "Caves", "timeLimit": 90}]"#)?;
/// assert_eq!(levels.find(1)?.map(|level| level.title).as_deref(), Some("Caves"));
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[macro_export]
macro_rules! record {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident in $table:literal {
            #[key] $($fields:tt)+
        }
    ) => {
        $crate::__record! { [$(#[$meta])* $visibility] $name $table $($fields)+ }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __record {
    (@first $first:ty $(, $rest:ty)*) => { $first };
    (
        [$($head:tt)*] $name:ident $table:literal
        $($(#[$meta:meta])* $visibility:vis $field:ident: $type:ty $(| $alias:literal)*),+ $(,)?
    ) => {
        $($head)* struct $name {
            $($(#[$meta])* $visibility $field: $type,)+
        }

        const _: () = {
            #[allow(dead_code, missing_docs, missing_debug_implementations, private_interfaces)]
            #[allow(unreachable_pub, non_snake_case)]
            #[non_exhaustive]
            pub struct RecordFields {
                $(pub $field: $crate::Field<$name, $type>,)+
            }

            impl $crate::Record for $name {
                type Key = $crate::__record!(@first $($type),+);
                type Fields = RecordFields;
                type Settings = ();

                const FIELDS: RecordFields = RecordFields {
                    $($field: $crate::Field::named(::core::stringify!($field)),)+
                };

                fn table() -> &'static $crate::__private::Table {
                    static TABLE: $crate::__private::Table = $crate::__private::Table::new($table, &[
                        $($crate::__private::Column::of::<$type>(
                            ::core::stringify!($field),
                            &[$($alias),*],
                        ),)+
                    ]);
                    &TABLE
                }

                fn from_row(row: &mut $crate::__private::RowReader<'_>) -> $crate::Result<Self> {
                    ::core::result::Result::Ok(Self { $($field: row.take()?,)+ })
                }

                fn to_row(&self, row: &mut $crate::__private::RowWriter) -> $crate::Result<()> {
                    $(row.put(&self.$field)?;)+
                    ::core::result::Result::Ok(())
                }
            }

            impl $crate::Editable for $name {}
        };
    };
}
