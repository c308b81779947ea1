//! What the file records of a table's declaration.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::columns::columns;
use super::foreign_keys::foreign_keys;
use super::recorded_steps::{RecordedChange, RecordedStep};
use crate::database::literal_text;
use crate::error::Result;
use crate::record::Table;
use crate::record::types::Shape;

/// A row of `tablekeep_tables`. Its JSON is part of the file's format.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Recorded {
    #[serde(skip)]
    pub(crate) name: String,
    /// 0 for a table that has none.
    #[serde(skip)]
    pub(crate) version: u32,
    pub(crate) fields: Vec<RecordedField>,
    /// In words, sorted.
    pub(crate) indexes: Vec<String>,
    /// The names of the rules of `check`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) checks: Vec<String>,
    /// The searchable fields, in the order of the index's columns.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) searched: Vec<String>,
    /// What `Definition::dropped` has named.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) dropped: Vec<String>,
    /// `None` if it is not known which versions changed what, since no steps said so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) steps: Option<Vec<RecordedStep>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RecordedField {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) is_optional: bool,
    /// As SQL.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) default: Option<String>,
    /// The parent's table and the `OnDelete`, with a space between.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reference: Option<String>,
    /// What `Definition::renamed` and `converted` have said of the column, so that none is applied twice.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) renamed_from: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) converted_from: Vec<Shape>,
    /// The column is older than its record, and nobody has compared its values with the shape.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_adopted: bool,
}

impl Recorded {
    /// Every table's, by name. One that is not JSON of ours has no fields.
    pub(crate) fn all(connection: &Connection) -> Result<Vec<Self>> {
        let mut select = connection.prepare_cached(
            "SELECT name, version, declaration FROM tablekeep_tables ORDER BY name",
        )?;
        let read = |row: &rusqlite::Row<'_>| {
            let declaration = serde_json::from_str(&row.get::<_, String>(2)?).unwrap_or_default();
            let version = row.get::<_, i64>(1)?.max(0).try_into().unwrap_or(u32::MAX);
            Ok(Self { name: row.get(0)?, version, ..declaration })
        };
        Ok(select.query_map([], read)?.collect::<Result<_, _>>()?)
    }

    /// The table's, without what the host has since removed or retyped by hand.
    pub(crate) fn read(connection: &Connection, table: &Table) -> Result<Option<Self>> {
        let found =
            Self::all(connection)?.into_iter().find(|it| it.name.eq_ignore_ascii_case(table.name));
        let Some(mut recorded) = found else { return Ok(None) };
        let (stored, keys) = (columns(connection, table)?, foreign_keys(connection, table.name)?);
        recorded.fields.retain_mut(|field| {
            let is_named = |name: &str| name.eq_ignore_ascii_case(&field.name);
            if !keys.iter().any(|key| {
                key.child.eq_ignore_ascii_case(table.name) && is_named(&key.columns[0].0)
            }) {
                field.reference = None;
            }
            stored.iter().any(|column| is_named(&column.name) && column.holds(field.shape.kind()))
        });
        recorded.searched.retain(|name| stored.iter().any(|it| it.name.eq_ignore_ascii_case(name)));
        Ok(Some(recorded))
    }

    pub(crate) fn field(&self, name: &str) -> Option<&RecordedField> {
        self.fields.iter().find(|field| field.name.eq_ignore_ascii_case(name))
    }

    /// How many columns have left this name, by the lines of `Definition::renamed` and `dropped`.
    pub(crate) fn departures(&self, name: &str) -> usize {
        let names = self.fields.iter().flat_map(|field| &field.renamed_from).chain(&self.dropped);
        names.filter(|former| former.eq_ignore_ascii_case(name)).count()
    }

    /// Whether a step has given the table its name in place of this one.
    pub(crate) fn was_called(&self, name: &str) -> bool {
        self.steps.iter().flatten().flat_map(|step| &step.changes).any(|change| {
            matches!(change, RecordedChange::RenameTable { from, .. } if from.eq_ignore_ascii_case(name))
        })
    }

    /// Makes its references to a table use that table's new name, and says whether it had any.
    pub(crate) fn follow_parent(&mut self, old: &str, new: &str) -> bool {
        let mut has_followed = false;
        for reference in self.fields.iter_mut().filter_map(|field| field.reference.as_mut()) {
            if let Some((parent, on_delete)) = reference.rsplit_once(' ')
                && parent.eq_ignore_ascii_case(old)
            {
                (*reference, has_followed) = (format!("{new} {on_delete}"), true);
            }
        }
        has_followed
    }

    /// The statement that stores it.
    pub(crate) fn sql(&self) -> String {
        let json = serde_json::to_string(self).unwrap_or_default();
        let (name, declaration) = (literal_text(&self.name), literal_text(&json));
        format!("REPLACE INTO tablekeep_tables VALUES ({name}, {}, {declaration})", self.version)
    }
}

impl RecordedField {
    /// How many `converted` lines have changed what the values mean, and not their type.
    pub(crate) fn rescalings(&self) -> usize {
        self.converted_from.iter().filter(|from| from.is_akin(&self.shape)).count()
    }
}
