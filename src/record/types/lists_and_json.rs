//! Lists and serde types as fields, stored as JSON text.

use std::ops::{Deref, DerefMut};

use rusqlite::types::ValueRef;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::cell::{Kind, Misfit, OnIgnored, SqlValue, text_of};
use super::cell_as_json::CellAsJson;
use super::codec::{Codec, FieldType};
use super::shape::Shape;
use super::{decimal, raw_json};

pub(crate) const SEVERAL_NUMBERS: &str = "may be several numbers, or one with marks in it";

impl<T: FieldType> FieldType for Vec<T> {
    type Plain = Self;
}

impl<T: Codec> Codec for Vec<T> {
    const IS_OPAQUE: bool = T::IS_OPAQUE;
    const KIND: Kind = Kind::Json;
    const VARIANTS: &'static [&'static str] = T::VARIANTS;

    fn shape() -> Shape {
        Shape::List { item: Box::new(T::shape()), has_nulls: T::NULLABLE }
    }

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        let cells = self.iter().map(T::to_cell).collect::<Result<Vec<_>, _>>()?;
        let items: Vec<_> = cells.iter().map(|cell| CellAsJson(T::KIND, cell.into())).collect();
        serde_json::to_string(&items).map(SqlValue::Text).map_err(does_not_fit)
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        let json = text_of(cell)?;
        // The slower way reads what other tools write, such as 2.0 for 2, and names a bad item.
        T::list_from_stored(json).map_or_else(|| list_from_json(json, &mut |_| {}), Ok)
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        if json.starts_with('[') {
            list_from_json(json, ignored)
        } else if raw_json::is_blank(json) {
            Err("is empty, not a list".into())
        } else if matches!(T::KIND, Kind::Integer | Kind::Float) && has_several_numbers(json) {
            Err(SEVERAL_NUMBERS.into())
        } else {
            Ok(vec![T::from_json(json, ignored)?])
        }
    }
}

/// `101,205,317` is as good a list as it is a number.
fn has_several_numbers(json: &str) -> bool {
    let is_separator = |it: char| matches!(it, ',' | ';' | '|') || it.is_ascii_whitespace();
    raw_json::text(json, "").is_ok_and(|text| text.trim().contains(is_separator))
}

fn list_from_json<T: Codec>(json: &str, ignored: OnIgnored<'_>) -> Result<Vec<T>, Misfit> {
    let items = raw_json::items(json).map_err(|_| "is not a JSON list")?;
    let item = |(json, place): (&str, usize)| {
        T::from_json(json, ignored).map_err(|misfit| format!("has an item {place} that {misfit}"))
    };
    items.into_iter().zip(1..).map(item).collect()
}

/// Stores any serde type in a field as JSON text: an enum, a map or a nested struct.
///
/// It dereferences to the value, and serializes as the value does. Filters compare the JSON text,
/// which tablekeep writes with sorted keys.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Json<T>(pub T);

impl<T> Deref for Json<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Json<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> From<T> for Json<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T: Serialize + DeserializeOwned> FieldType for Json<T> {
    type Plain = Self;
}

impl<T: Serialize + DeserializeOwned> Codec for Json<T> {
    const IS_OPAQUE: bool = true;
    const KIND: Kind = Kind::Json;

    fn to_cell(&self) -> Result<SqlValue, Misfit> {
        let mut tree = serde_json::to_value(self).map_err(does_not_fit)?;
        tree.sort_all_objects();
        let cell = SqlValue::Text(tree.to_string());
        // serde writes NaN as null, for one, which would leave a row that cannot be read.
        Self::from_cell((&cell).into())?;
        Ok(cell)
    }

    fn from_cell(cell: ValueRef<'_>) -> Result<Self, Misfit> {
        let json = text_of(cell)?;
        let value = serde_json::from_str(json).map_err(does_not_fit)?;
        // A `u128` keeps what a float would round.
        let is_kept =
            |number: &str| serde_json::to_string(&value).is_ok_and(|v| v.contains(number));
        if decimal::first_rounded(json).is_none_or(is_kept) {
            Ok(value)
        } else {
            Err(decimal::ROUNDED.into())
        }
    }

    fn from_json(json: &str, ignored: OnIgnored<'_>) -> Result<Self, Misfit> {
        let tree: serde_json::Value = serde_json::from_str(json).map_err(does_not_fit)?;
        refuse_repeated_keys(json)?;
        if decimal::first_rounded(json).is_some() {
            return Err(decimal::ROUNDED.into());
        }
        let mut read = |tree: &serde_json::Value| {
            serde_ignored::deserialize(tree, |path| ignored(&path.to_string()))
        };
        read(&tree).or_else(|error| {
            let is_list = |value: &Self| serde_json::to_value(value).is_ok_and(|v| v.is_array());
            let as_one_item = read(&vec![tree].into()).ok().filter(is_list);
            as_one_item.filter(|_| !raw_json::is_blank(json)).ok_or_else(|| does_not_fit(error))
        })
    }
}

/// serde would keep the last of two values without a word.
fn refuse_repeated_keys(json: &str) -> Result<(), Misfit> {
    let inner: Vec<&str> = match json.as_bytes().first() {
        Some(b'{') => {
            raw_json::distinct_members(json)?.into_iter().map(|(_, value)| value).collect()
        }
        Some(b'[') => raw_json::items(json).map_err(does_not_fit)?,
        _ => return Ok(()),
    };
    inner.into_iter().try_for_each(refuse_repeated_keys)
}

fn does_not_fit(error: serde_json::Error) -> Misfit {
    let printable = error.to_string().replace(char::is_control, "\u{fffd}");
    format!("does not fit its type: {printable}")
}
