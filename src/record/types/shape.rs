//! A field's type as the file records it, so that a later program can tell what has changed.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::cell::Kind;

/// The values that a type takes, apart from null. Its JSON is part of the file's format.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Bool,
    Integer {
        min: i64,
        max: i64,
    },
    F32,
    F64,
    Text,
    Time,
    Date,
    Bytes,
    Json,
    /// Unless it is ranked, its variants are sorted by name.
    Enum {
        variants: Vec<String>,
        is_ranked: bool,
    },
    List {
        item: Box<Shape>,
        has_nulls: bool,
    },
}

impl Shape {
    /// The widest of its kind.
    pub(super) fn of(kind: Kind) -> Self {
        match kind {
            Kind::Bool => Self::Bool,
            Kind::Integer => Self::Integer { min: i64::MIN, max: i64::MAX },
            Kind::Float => Self::F64,
            Kind::Text => Self::Text,
            Kind::Time => Self::Time,
            Kind::Date => Self::Date,
            Kind::Json => Self::Json,
            Kind::Blob => Self::Bytes,
        }
    }

    pub(super) fn of_enum(names: &[&str], is_ranked: bool) -> Self {
        let mut variants: Vec<String> = names.iter().map(|&name| name.into()).collect();
        if !is_ranked {
            variants.sort();
        }
        Self::Enum { variants, is_ranked }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Bool => Kind::Bool,
            Self::Integer { .. } => Kind::Integer,
            Self::F32 | Self::F64 => Kind::Float,
            Self::Text | Self::Enum { .. } => Kind::Text,
            Self::Time => Kind::Time,
            Self::Date => Kind::Date,
            Self::Json | Self::List { .. } => Kind::Json,
            Self::Bytes => Kind::Blob,
        }
    }

    /// Whether it is the other's sort of type, and takes each of its values.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Integer { min, max }, Self::Integer { min: low, max: high }) => {
                min <= low && high <= max
            }
            (Self::F64, Self::F32) => true,
            (Self::Enum { variants, .. }, Self::Enum { variants: fewer, .. }) => {
                fewer.iter().all(|name| variants.contains(name))
            }
            (Self::List { item, has_nulls }, Self::List { item: other, has_nulls: had_nulls }) => {
                item.covers(other) && has_nulls >= had_nulls
            }
            _ => self == other,
        }
    }

    /// Whether the two differ at most in their range.
    pub(crate) fn is_akin(&self, other: &Self) -> bool {
        let are_integers = matches!((self, other), (Self::Integer { .. }, Self::Integer { .. }));
        are_integers || self.covers(other) || other.covers(self)
    }
}

/// As in Rust, as far as that is known.
impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer { min, max } => {
                let sign = if *min < 0 { 'i' } else { 'u' };
                write!(formatter, "{sign}{}", (i64::BITS - max.leading_zeros()).next_power_of_two())
            }
            Self::Enum { variants, is_ranked } => {
                write!(
                    formatter,
                    "enum {{{}}}",
                    variants.join(if *is_ranked { " < " } else { ", " })
                )
            }
            Self::List { item, has_nulls: true } => write!(formatter, "Vec<Option<{item}>>"),
            Self::List { item, .. } => write!(formatter, "Vec<{item}>"),
            Self::Bool => formatter.write_str("bool"),
            Self::F32 => formatter.write_str("f32"),
            Self::F64 => formatter.write_str("f64"),
            Self::Text => formatter.write_str("String"),
            Self::Time => formatter.write_str("Timestamp"),
            Self::Date => formatter.write_str("Date"),
            Self::Bytes => formatter.write_str("Bytes"),
            Self::Json => formatter.write_str("Json"),
        }
    }
}
