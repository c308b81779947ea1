// A link's first definition wins, so these replace the README's links to files.
#![doc = include_str!("guide_links.md")]
#![doc = include_str!("../README.md")]

mod check;
mod collection;
mod database;
mod elements;
mod error;
#[cfg(any(doc, doctest))]
pub mod guide;
mod transfer;
mod users;

pub use check::CheckReport;
pub use collection::query::{Field, Filter, Operand, Order, Ordered, Test, Value};
pub use collection::types::{FieldType, Json, Timestamp};
pub use collection::{Collection, Editable, Iter, Record};
pub use database::{Database, OpenOptions, Source, Transaction};
pub use elements::{Element, ElementCollection, ElementCollectionInitializer};
pub use error::{
    EmailProblem, Error, HashProblem, ImportError, ImportHint, OpenProblem, PasswordRule, Result,
};
pub use transfer::import::{ImportOptions, ImportProgress, ImportReport, OnConflict};
pub use transfer::{ExportFormat, ExportOptions};
pub use users::{
    Authenticator, EmailPolicy, NewUser, Password, Policy, Throttle, User, UserCollection,
    UserCollectionInitializer, UserFields,
};

/// The SQLite binding whose connections this crate lends, so that you need not depend on it.
pub use rusqlite;

/// What [`record!`] expands to. Not for any other use, and free to change.
#[doc(hidden)]
pub mod __private {
    pub use crate::collection::table::{Column, Table};
    pub use crate::collection::{RowReader, RowWriter};
}
