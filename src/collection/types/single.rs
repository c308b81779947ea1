//! `f32` as a field. A column has twice its precision, so many stored numbers read as one value.

use rusqlite::types::ValueRef;

use super::number::OUT_OF_RANGE;
use super::{Codec, FieldType, Kind, Misfit, Number, OnIgnored, SqlValue};
use crate::collection::table::Column;

impl FieldType for f32 {
    type Plain = Self;
}

impl Number for f32 {
    type Total = f64;
}

/// Goes by way of the shortest decimal, so that the shell shows 0.1 and not 0.100000001490116.
impl Codec for f32 {
    const KIND: Kind = Kind::Float;
    const IS_SINGLE: bool = true;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        self.to_string().parse().unwrap_or(f64::NAN).to_cell()
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        narrowed(f64::from_cell(cell)?)
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        narrowed(f64::from_json(json, ignored)?)
    }
}

fn narrowed(wide: f64) -> Result<f32, Misfit> {
    // Not `as`, which would round a second time.
    let narrow: f32 = wide.to_string().parse().unwrap_or(f32::NAN);
    let fits = narrow.is_finite() && (narrow != 0.0 || wide == 0.0);
    if fits { Ok(narrow) } else { Err(OUT_OF_RANGE.into()) }
}

/// If the column is an `f32`, the lowest and the highest stored number that read as this value.
pub(crate) fn span(column: &Column, value: &SqlValue) -> Option<[SqlValue; 2]> {
    let value = read(column, value)?;
    let edge = |neighbour: f32, inward: fn(f64) -> f64| {
        let halfway = f64::from(value).midpoint(neighbour.into());
        SqlValue::Real(if narrowed(halfway) == Ok(value) { halfway } else { inward(halfway) })
    };
    Some([edge(value.next_down(), f64::next_up), edge(value.next_up(), f64::next_down)])
}

/// If the column is an `f32`, this value as rusqlite and most other tools store it.
pub(crate) fn widened(column: &Column, value: &SqlValue) -> Option<SqlValue> {
    read(column, value).map(|value| SqlValue::Real(value.into()))
}

fn read(column: &Column, value: &SqlValue) -> Option<f32> {
    column.is_single.then(|| f32::from_cell(value.into()).ok())?
}
