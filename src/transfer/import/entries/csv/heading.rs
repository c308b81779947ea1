//! One column of the header.

use crate::record::types::Kind;
use crate::record::{Column, KEY};
use crate::transfer::import::field_map::FieldMap;
use crate::transfer::import::lists::number_kind;

pub(crate) struct Heading {
    pub(crate) name: String,
    pub(crate) is_blank: bool,
    /// The field that the column gives, and whether that is the key.
    pub(crate) field: Option<(&'static Column, bool)>,
    /// For a list of numbers: their kind, and what the caller says stands between them.
    pub(super) numbers: Option<(Kind, Option<char>)>,
}

impl Heading {
    pub(super) fn new(name: &str, number: usize, field_map: &FieldMap) -> Self {
        let position = field_map
            .rule(name)
            .and_then(|rule| rule.bindings.first())
            .map(|binding| binding.position);
        let field = position.map(|position| (&field_map.table.columns[position], position == KEY));
        let numbers = position.and_then(|at| {
            Some((number_kind(&field_map.table.columns[at])?, field_map.separators[at]))
        });
        let is_blank = name.is_empty();
        Self {
            name: if is_blank { format!("column {number}") } else { name.into() },
            is_blank,
            field,
            numbers,
        }
    }

    pub(super) fn kind(&self) -> Option<Kind> {
        self.field.map(|(column, _)| column.kind)
    }

    pub(super) fn number_kind(&self) -> Option<Kind> {
        self.kind().filter(|kind| matches!(kind, Kind::Integer | Kind::Float))
    }
}
