//! Filters, orders and totals, and the SQL that they become. No I/O.
//!
//! There are three ways in: `where`, typed fields, and names at run time. All build one tree.

mod by_name;
mod cursor;
pub(crate) mod field;
mod filter;
mod indexed;
pub(crate) mod indexes;
mod operand;
mod selection;
mod sort;
pub(crate) mod sql;
mod test;
mod total;
pub(crate) mod tree;
mod value;

pub use field::{Field, IgnoringCase};
pub use filter::{Change, Filter, Order};
pub use indexed::Indexed;
pub(crate) use operand::ToSqlValue;
pub use operand::{Operand, Ordered};
pub use selection::Selection;
pub use test::Test;
pub(crate) use total::{Measure, Measures, TOO_LARGE};
pub use total::{Total, Totals};
pub(crate) use tree::{Condition, Node, OtherView, Predecessor, Query, SearchText};
pub use value::Value;
