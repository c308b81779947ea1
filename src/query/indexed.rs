//! The fields that an index is on.

use super::field::{Field, IgnoringCase};
use crate::error::Result;
use crate::record::types::FieldType;
use crate::record::{KeyPart, Record};

/// What an index can be on: a [`Field`], one [ignoring case](Field::ignoring_case), or a tuple of
/// up to five of those. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be indexed",
    note = "give a declared field of `{R}`, or a tuple of up to five; a computed field has no index"
)]
pub trait Indexed<R>: Parts<R> {}

#[diagnostic::do_not_recommend]
impl<R, T: Parts<R>> Indexed<R> for T {}

/// The private half of [`Indexed`].
pub trait Parts<R> {
    fn parts(self) -> Result<Vec<KeyPart>>;
}

impl<R: Record, T: FieldType> Parts<R> for Field<R, T> {
    fn parts(self) -> Result<Vec<KeyPart>> {
        Ok(vec![KeyPart { position: self.position()?, ignores_case: false }])
    }
}

impl<R: Record> Parts<R> for IgnoringCase<R> {
    fn parts(self) -> Result<Vec<KeyPart>> {
        Ok(vec![KeyPart { position: self.0.position()?, ignores_case: true }])
    }
}

macro_rules! tuples {
    ($($type:ident $index:tt)+) => {
        impl<R, $($type: Parts<R>),+> Parts<R> for ($($type,)+) {
            fn parts(self) -> Result<Vec<KeyPart>> {
                Ok([$(self.$index.parts()?),+].concat())
            }
        }
    };
}

for_tuples!(tuples: A 0 B 1 C 2 D 3 E 4);
