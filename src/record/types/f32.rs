//! `f32` as a field. A column has twice its precision, so many stored numbers read as one value.

use rusqlite::types::ValueRef;

use super::cell::{Kind, Misfit, OnIgnored, SqlValue};
use super::codec::{Codec, FieldType};
use super::decimal::OUT_OF_RANGE;
use super::scalar::Number;
use super::shape::Shape;

impl FieldType for f32 {
    type Plain = Self;
}

impl Number for f32 {
    type Total = f64;
}

/// Goes by way of the shortest decimal, so that the shell shows 0.1 and not 0.100000001490116.
impl Codec for f32 {
    const KIND: Kind = Kind::Float;
    const IS_F32: bool = true;

    fn shape() -> Shape {
        Shape::F32
    }

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        let shortest = self.to_string().parse().ok().filter(|&wide| narrowed(wide) == Ok(*self));
        shortest.unwrap_or(f64::from(*self)).to_cell()
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        narrowed(f64::from_cell(cell)?)
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        narrowed(f64::from_json(json, ignored)?)
    }
}

fn narrowed(wide: f64) -> Result<f32, Misfit> {
    let narrow = nearest_f32(wide) as f32;
    let fits = narrow.is_finite() && (narrow != 0.0 || wide == 0.0);
    if fits { Ok(narrow) } else { Err(OUT_OF_RANGE.into()) }
}

/// 2^29 + 1, with which Veltkamp's splitting keeps the first 24 of a number's 53 bits.
const SPLITTER: f64 = 536_870_913.0;
/// Below this, `f32`s are evenly spaced.
const SMALL: f64 = 2e-38;
/// The `f64`s around this have that spacing, so adding it rounds a small number.
const SHIFT: f64 = 1e-29;

/// The nearest `f32`, by arithmetic that SQL has too, so that both take a number for the same one.
pub(crate) fn nearest_f32(wide: f64) -> f64 {
    if wide.abs() < SMALL {
        wide + SHIFT - SHIFT
    } else {
        wide * SPLITTER - (wide * SPLITTER - wide)
    }
}

pub(crate) fn nearest_f32_in_sql(wide: &str) -> String {
    format!(
        "iif(abs({wide}) < {SMALL:e}, {wide} + {SHIFT:e} - {SHIFT:e}, \
         {wide} * {SPLITTER:?} - ({wide} * {SPLITTER:?} - {wide}))"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_reads_back_from_our_form_and_from_the_widened_one() {
        // The shortest decimal of the last lies halfway between two `f32`s, once it is an `f64`.
        let awkward = [f32::MAX, f32::MIN_POSITIVE, 1e-45, 2e-38, 7.038_531e-26];
        let spread = (0..0x7f80_0000).step_by(20_011).map(f32::from_bits);
        for value in spread.chain(awkward).flat_map(|value| [value, -value]) {
            assert_eq!(f32::from_cell((&value.to_cell().unwrap()).into()), Ok(value));
            assert_eq!(narrowed(value.into()), Ok(value));
        }
    }
}
