//! A program's own types as fields.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::str::FromStr;

use rusqlite::types::ValueRef;
use serde::{Deserialize, Serialize};

use super::cell::{Kind, Misfit, OnIgnored, SqlValue};
use super::codec::{Codec, FieldType};
use super::scalar::Number;
use super::shape::Shape;

/// Stores a type of yours as another [`FieldType`].
///
/// [`field_type!`](crate::field_type) implements this for a newtype or a plain enum. Implement it
/// yourself for a type that must check what it reads.
pub trait CustomField: Sized {
    /// What the column, and an export, holds.
    type Stored: FieldType;

    /// Not `VARIANTS`, which would clash with what other crates derive for the same enum.
    #[doc(hidden)]
    const STORED_VARIANTS: &'static [&'static str] = <Self::Stored as Codec>::VARIANTS;

    /// Whether `from_stored` may refuse anything but an unknown variant.
    #[doc(hidden)]
    const CHECKS_STORED: bool = true;

    #[doc(hidden)]
    const STORED_IS_RANKED: bool = <Self::Stored as Codec>::IS_RANKED;

    /// The value to store.
    fn to_stored(&self) -> Self::Stored;

    /// Reads a stored or imported value.
    ///
    /// # Errors
    /// The rest of a sentence that starts with the field's name, such as "is not a barcode".
    fn from_stored(stored: Self::Stored) -> Result<Self, String>;
}

#[diagnostic::do_not_recommend]
impl<T: CustomField> FieldType for T {
    type Plain = Self;
}

#[diagnostic::do_not_recommend]
impl<T: CustomField<Stored: Number>> Number for T {
    type Total = <T::Stored as Number>::Total;
}

#[diagnostic::do_not_recommend]
impl<T: CustomField> Codec for T {
    const IS_OPAQUE: bool = T::CHECKS_STORED || T::Stored::IS_OPAQUE;
    const IS_RANKED: bool = T::STORED_IS_RANKED;
    const IS_F32: bool = T::Stored::IS_F32;
    const KIND: Kind = T::Stored::KIND;
    const NULLABLE: bool = T::Stored::NULLABLE;
    const VARIANTS: &'static [&'static str] = T::STORED_VARIANTS;

    fn shape() -> Shape {
        match T::Stored::shape() {
            Shape::Text if !Self::VARIANTS.is_empty() => {
                Shape::of_enum(Self::VARIANTS, Self::IS_RANKED)
            }
            stored => stored,
        }
    }

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        self.to_stored().to_cell()
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        T::from_stored(Codec::from_cell(cell)?)
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        T::from_stored(Codec::from_json(json, ignored)?)
    }
}

/// Stores any type with `Display` and `FromStr`, such as a UUID or an IP address, as bare text.
///
/// It dereferences to the value. Filters take the bare value, and compare the text.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Text<T>(pub T);

impl<T> Deref for Text<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Text<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> From<T> for Text<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T: fmt::Display + FromStr> CustomField for Text<T> {
    type Stored = String;

    fn to_stored(&self) -> String {
        self.0.to_string()
    }

    fn from_stored(text: String) -> Result<Self, String> {
        text.parse().map(Self).map_err(|_| format!("is not a `{}`", std::any::type_name::<T>()))
    }
}

/// Declares a newtype or a plain enum that can be a field of a [`record!`](crate::record).
///
/// A newtype is stored as what it wraps. An enum is stored as its variant's name, so that
/// `WHERE status = 'Recalled'` works in the shell. It also sorts and compares by that name, unless
/// it says `in declared order`. An import or a filter from text may spell
/// the name in any letter case, if only one variant fits.
///
/// ```
/// tablekeep::field_type! {
///     #[derive(Debug, Clone, Copy, PartialEq)]
///     pub struct BatchId(pub i64);
/// }
/// tablekeep::field_type! {
///     #[derive(Debug, Clone, Copy, PartialEq)]
///     pub enum Status in declared order { Stocked, Recalled }
/// }
/// tablekeep::record! {
///     pub struct Batch in "batches" { #[key] pub id: BatchId, pub status: Status }
/// }
///
/// let batches = tablekeep::Collection::<Batch>::define(&tablekeep::Database::in_memory()?).create()?;
/// assert_eq!(batches.add_new(|id| Batch { id, status: Status::Recalled })?, BatchId(1));
/// assert_eq!(batches.filter(|b| b.status.gt(Status::Stocked)).len()?, 1);
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[macro_export]
macro_rules! field_type {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident($inner_visibility:vis $inner:ty);) => {
        $(#[$meta])* $visibility struct $name($inner_visibility $inner);

        impl $crate::CustomField for $name {
            type Stored = $inner;

            const CHECKS_STORED: bool = false;

            fn to_stored(&self) -> $inner {
                ::core::clone::Clone::clone(&self.0)
            }

            fn from_stored(stored: $inner) -> ::core::result::Result<Self, ::std::string::String> {
                ::core::result::Result::Ok(Self(stored))
            }
        }

        $crate::__into_value!($name);
    };
    ($(#[$meta:meta])* $visibility:vis enum $name:ident in declared order $variants:tt) => {
        $crate::field_type! { @ranked true $(#[$meta])* $visibility enum $name $variants }
    };
    ($(#[$meta:meta])* $visibility:vis enum $name:ident $variants:tt) => {
        $crate::field_type! { @ranked false $(#[$meta])* $visibility enum $name $variants }
    };
    (
        @ranked $is_ranked:literal $(#[$meta:meta])* $visibility:vis enum $name:ident {
            $($(#[$variant_meta:meta])* $variant:ident),+ $(,)?
        }
    ) => {
        $(#[$meta])* $visibility enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $crate::CustomField for $name {
            type Stored = ::std::string::String;

            const CHECKS_STORED: bool = false;
            const STORED_IS_RANKED: bool = $is_ranked;
            const STORED_VARIANTS: &'static [&'static str] = &[$(::core::stringify!($variant)),+];

            fn to_stored(&self) -> Self::Stored {
                match self { $(Self::$variant => ::core::stringify!($variant)),+ }.into()
            }

            fn from_stored(name: Self::Stored) -> ::core::result::Result<Self, Self::Stored> {
                $crate::__private::variant(&name, [$((::core::stringify!($variant), Self::$variant)),+])
            }
        }

        $crate::__into_value!($name);
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __into_value {
    ($name:ident) => {
        impl ::core::convert::From<$name> for $crate::Value {
            fn from(value: $name) -> Self {
                $crate::CustomField::to_stored(&value).into()
            }
        }
    };
}
