// A link's first definition wins, so these replace the README's links to files.
#![doc = include_str!("guide_links.md")]
#![doc = include_str!("../README.md")]

#[macro_use]
mod tuples;

mod catalog;
mod check;
mod collection;
mod database;
mod elements;
mod error;
#[cfg(any(doc, doctest))]
pub mod guide;
mod hex;
mod query;
mod record;
mod schema;
mod search;
mod start;
mod transfer;
mod users;

pub use catalog::{FieldInfo, TableInfo};
pub use check::{CheckReport, RepairReport};
pub use collection::{Collection, Iter, Join, Related, RelatedRow};
pub use database::{Database, OpenOptions, Source, Transaction};
pub use elements::{Element, ElementCollection, ElementCollectionInitializer};
pub use error::{
    EmailProblem, Error, HashProblem, ImportError, ImportHint, OpenProblem, PasswordRule, Result,
};
pub use query::{
    Change, Computed, Field, Filter, IgnoringCase, Indexed, Operand, Order, Ordered, Selection,
    Test, Total, Totals, Value,
};
pub use record::types::{
    Bytes, CustomField, Date, FieldType, InSql, Json, Number, Text, Timestamp,
};
pub use record::{Editable, Record};
pub use schema::{Definition, Definitions, FillValue, OnDelete, Step};
pub use transfer::import::{
    ImportFormat, ImportOptions, ImportProgress, ImportReport, KeyToReview, OnConflict,
};
pub use transfer::{ExportFormat, ExportOptions};
pub use users::{
    AccountEvent, AccountEventFields, AccountEventKind, ApiKey, ApiKeyCollection, Authenticator,
    EmailPolicy, Lifetimes, MailToken, MailTokenCollection, NewUser, Password, PasswordPolicy,
    Policy, Session, SessionCollection, Throttle, Token, TokenPurpose, User, UserCollection,
    UserCollectionInitializer, UserFields,
};
#[cfg(feature = "second-factor")]
pub use users::{FactorSetup, LoginStep, SecondFactor};

/// The SQLite binding whose connections this crate lends, so that you need not depend on it.
pub use rusqlite;

/// What the macros expand to. Not for any other use, and free to change.
#[doc(hidden)]
pub mod __private {
    #[allow(deprecated)]
    pub use crate::record::macros::{SERDE_RENAME, SERDE_SKIP};
    pub use crate::record::types::variants::variant;
    pub use crate::record::{Column, RowReader, RowWriter, Table};
}
