//! Filters, orders and totals, and the SQL that they become. No I/O.
//!
//! There are three ways in: `where`, typed fields, and names at run time. All build one tree.

mod by_name;
mod computed;
mod condition;
mod cursor;
pub(crate) mod field;
pub(crate) mod file;
mod filter;
mod group;
mod indexed;
mod indexes;
mod operand;
mod origin;
mod selection;
mod size;
pub(crate) mod sql;
mod term;
mod test;
mod total;
pub(crate) mod tree;
mod value;
mod view;

pub use field::{Field, IgnoringCase};
pub use filter::{Change, Filter, Order};
pub(crate) use group::{Chooses, Group};
pub use indexed::Indexed;
pub use operand::{Operand, Ordered};
pub(crate) use operand::{RefersTo, ToSqlValue};
pub use origin::Computed;
pub(crate) use origin::Origin;
pub use selection::Selection;
pub use test::Test;
pub(crate) use total::{Measure, Measures, TOO_LARGE};
pub use total::{Total, Totals};
pub(crate) use tree::{Condition, Node, OtherView, Predecessor, Query, SearchText, THE_KEY, Term};
pub use value::Value;
