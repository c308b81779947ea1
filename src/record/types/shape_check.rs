//! Whether a stored value fits a recorded shape, judged without the Rust type that made it.

use rusqlite::types::ValueRef;
use serde::de::IgnoredAny;

use super::bytes::Bytes;
use super::cell::{Misfit, text_of};
use super::codec::Codec;
use super::date::Date;
use super::decimal::OUT_OF_RANGE;
use super::raw_json;
use super::shape::Shape;
use super::timestamp::Timestamp;

/// A column's value, or an item of the list in it.
#[derive(Clone, Copy)]
enum Found<'a> {
    Cell(ValueRef<'a>),
    Item(&'a str),
}

impl Found<'_> {
    fn read<T: Codec>(self) -> Result<T, Misfit> {
        match self {
            Self::Cell(cell) => T::from_cell(cell),
            Self::Item(json) => T::from_json(json, &mut |_| {}),
        }
    }
}

impl Shape {
    pub(crate) fn check(&self, cell: ValueRef<'_>, is_optional: bool) -> Result<(), Misfit> {
        match cell {
            ValueRef::Null if is_optional => Ok(()),
            ValueRef::Null => Err("is null".into()),
            _ => self.fit(Found::Cell(cell)),
        }
    }

    fn fit(&self, found: Found<'_>) -> Result<(), Misfit> {
        match (self, found) {
            (Self::Bool, _) => found.read::<bool>().map(drop),
            (Self::F32, _) => found.read::<f32>().map(drop),
            (Self::F64, _) => found.read::<f64>().map(drop),
            (Self::Text, _) => found.read::<String>().map(drop),
            (Self::Time, _) => found.read::<Timestamp>().map(drop),
            (Self::Date, _) => found.read::<Date>().map(drop),
            (Self::Bytes, _) => found.read::<Bytes>().map(drop),
            (Self::Integer { min, max }, _) => (*min..=*max)
                .contains(&found.read()?)
                .then_some(())
                .ok_or_else(|| OUT_OF_RANGE.into()),
            (Self::Enum { variants, .. }, _) => {
                let unknown = || format!("is not one of {}", variants.join(", "));
                variants.contains(&found.read()?).then_some(()).ok_or_else(unknown)
            }
            (Self::Json, Found::Item(_)) => Ok(()),
            (Self::Json, Found::Cell(cell)) => serde_json::from_str(text_of(cell)?)
                .map(|IgnoredAny| ())
                .map_err(|_| "is not JSON".into()),
            (Self::List { item, has_nulls }, Found::Cell(cell)) => {
                item.fit_items(text_of(cell)?, *has_nulls)
            }
            (Self::List { item, has_nulls }, Found::Item(json)) => item.fit_items(json, *has_nulls),
        }
    }

    fn fit_items(&self, list: &str, has_nulls: bool) -> Result<(), Misfit> {
        let items = raw_json::items(list).map_err(|_| "is not a JSON list")?;
        items.into_iter().zip(1_usize..).try_for_each(|(json, place)| {
            match self.fit(Found::Item(json)) {
                Err(_) if has_nulls && (json == "null" || raw_json::is_unknown(json)) => Ok(()),
                fit => fit.map_err(|misfit| format!("has an item {place} that {misfit}")),
            }
        })
    }
}
