//! Where a field's values come from. It is a type, so that a declared field stays `Copy`.

use super::tree::Term;
use crate::error::{Error, Result};
use crate::record::Table;

/// Marks a field that `record!` has declared.
#[derive(Debug, Clone, Copy)]
pub struct Declared(pub(super) &'static str);

/// Marks a [`Field`](crate::Field) or an [`Order`](crate::Order) whose values SQL works out for each
/// record, as in `Field<Item, i64, Computed>`.
#[derive(Debug, Clone)]
pub struct Computed(Result<Term, String>);

pub trait Origin: Clone {
    fn term(&self, table: &Table) -> Result<Term>;

    fn name(&self) -> &str;
}

impl Origin for Declared {
    fn term(&self, table: &Table) -> Result<Term> {
        table.require(self.0).map(Term::Column)
    }

    fn name(&self) -> &str {
        self.0
    }
}

impl Origin for Computed {
    fn term(&self, _: &Table) -> Result<Term> {
        self.0.clone().map_err(Error::invalid_query)
    }

    fn name(&self) -> &str {
        "a computed field"
    }
}

impl Computed {
    /// Building a field cannot fail, so a fault waits until the view is read.
    pub(super) fn new(term: Result<Term>) -> Self {
        Self(match term {
            Ok(term) => term.size().excess().map_or(Ok(term), Err),
            Err(Error::InvalidQuery { reason }) => Err(reason),
            Err(other) => Err(other.to_string()),
        })
    }
}
