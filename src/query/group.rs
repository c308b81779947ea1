//! What the closures of `select`, `sum`, `count_by` and the like may give.

use rusqlite::types::ValueRef;

use super::field::Field;
use super::origin::Origin;
use super::tree::Term;
use crate::error::Result;
use crate::record::Record;
use crate::record::types::{FieldType, Misfit};

/// A field, or a tuple of fields.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be selected, totalled or grouped by in `{R}`",
    note = "give a field, or for `count_by` and `totals_by` a tuple of up to five"
)]
pub trait Group<R> {
    type Value;

    fn terms(&self) -> Result<Vec<Term>>;

    /// Reads the values that `next` gives. An error comes with the last of them.
    fn read<'a>(next: &mut dyn FnMut() -> ValueRef<'a>) -> Result<Self::Value, Misfit>;
}

impl<R: Record, T: FieldType, O: Origin> Group<R> for Field<R, T, O> {
    type Value = T;

    fn terms(&self) -> Result<Vec<Term>> {
        Ok(vec![self.term()?])
    }

    fn read<'a>(next: &mut dyn FnMut() -> ValueRef<'a>) -> Result<T, Misfit> {
        T::from_cell(next())
    }
}

macro_rules! tuples {
    ($($type:ident $index:tt)+) => {
        impl<R, $($type: Group<R>),+> Group<R> for ($($type,)+) {
            type Value = ($($type::Value,)+);

            fn terms(&self) -> Result<Vec<Term>> {
                Ok([$(self.$index.terms()?),+].concat())
            }

            fn read<'a>(next: &mut dyn FnMut() -> ValueRef<'a>) -> Result<Self::Value, Misfit> {
                Ok(($($type::read(next)?,)+))
            }
        }
    };
}

for_tuples!(tuples: A 0 B 1 C 2 D 3 E 4);

/// A closure that picks fields with values of the type `T`.
///
/// What it gives is an associated type, so that a call such as `count_by::<i64>(…)` names only `T`.
pub trait Chooses<R: Record, T>: FnOnce(&R::Fields) -> <Self as Chooses<R, T>>::Chosen {
    type Chosen: Group<R, Value = T>;

    /// Where `T` is the type of one field, and so no tuple.
    fn one_term(self) -> Result<Term>
    where
        Self: Sized,
    {
        Ok(self(&R::FIELDS).terms()?.swap_remove(0))
    }
}

impl<R: Record, G: Group<R>, F: FnOnce(&R::Fields) -> G> Chooses<R, G::Value> for F {
    type Chosen = G;
}
