//! One JSON object turned into the values of a row.

use super::IgnoredKeys;
use super::keys::{Keys, Target};
use crate::collection::table::Table;
use crate::collection::types::raw::{self, Member};
use crate::collection::types::{Cell, Kind};
use crate::error::{ImportError, ImportHint};

/// A record's values in column order. `None` is a field that the record does not give.
pub(crate) struct Draft {
    pub(crate) record: u64,
    pub(crate) line: u64,
    pub(crate) cells: Vec<Option<Cell>>,
}

impl Draft {
    /// Gives a refusal this record's place.
    pub(crate) fn locate(&self, error: ImportError) -> ImportError {
        error.in_record(self.record).on_line(self.line)
    }
}

/// Refuses a record that leaves out a field which a new row needs.
pub(crate) fn require_complete<T>(table: &Table, cells: &[Option<T>]) -> Result<(), ImportError> {
    let missing = (0..cells.len()).find(|&at| cells[at].is_none() && table.is_required(at));
    let Some(position) = missing else { return Ok(()) };
    let name = table.columns[position].name;
    Err(ImportError::new("is missing or null").in_field(name).with_hint(ImportHint::Map(name)))
}

/// Reads the records of one file.
pub(super) struct Drafter<'a> {
    pub(super) keys: &'a Keys,
    pub(super) ignored: &'a mut IgnoredKeys,
    /// For each column, whether any record has had a key for it.
    pub(super) seen: Vec<bool>,
}

impl Drafter<'_> {
    /// `own_name` is the key under which the record stood, in a file that is keyed by name.
    pub(super) fn cells(
        &mut self,
        members: &[Member<'_>],
        own_name: Option<&str>,
    ) -> Result<Vec<Option<Cell>>, ImportError> {
        let table = self.keys.table;
        let mut cells = vec![None; table.columns.len()];
        self.read_members(members, "", &mut cells)?;

        if let Some((name, position)) = own_name.zip(table.position("name"))
            && table.columns[position].kind == Kind::Text
            && matches!(cells[position], None | Some(Cell::Null))
        {
            cells[position] = Some(Cell::Text(name.into()));
        }
        if !self.keys.allows_partial {
            require_complete(table, &cells)?;
        }
        Ok(cells)
    }

    fn read_members(
        &mut self,
        members: &[Member<'_>],
        parent: &str,
        cells: &mut [Option<Cell>],
    ) -> Result<(), ImportError> {
        if let Some(key) = raw::repeated_key(members) {
            return Err(ImportError::new("is given twice").in_field(&format!("{parent}{key}")));
        }
        members.iter().try_for_each(|(key, json)| match parent {
            "" => self.read_value(key, json, cells),
            _ => self.read_value(&format!("{parent}{key}"), json, cells),
        })
    }

    fn read_value(
        &mut self,
        path: &str,
        json: &str,
        cells: &mut [Option<Cell>],
    ) -> Result<(), ImportError> {
        let Some(rule) = self.keys.rule(path) else { return self.ignored.note(path) };
        for &target in &rule.targets {
            self.read_field(path, json, target, &mut cells[target.position])?;
        }
        if !rule.has_children {
            return Ok(());
        }
        let children = match json.as_bytes().first() {
            Some(b'{') => raw::members(json),
            Some(b'[') => raw::items(json).map(|items| {
                items
                    .into_iter()
                    .enumerate()
                    .map(|(at, item)| (at.to_string().into(), item))
                    .collect()
            }),
            _ if json == "null" || !rule.targets.is_empty() => return Ok(()),
            _ => return self.ignored.note(path),
        };
        let children =
            children.map_err(|_| ImportError::new("has a malformed key").in_field(path))?;
        self.read_members(&children, &format!("{path}."), cells)
    }

    fn read_field(
        &mut self,
        path: &str,
        json: &str,
        target: Target,
        slot: &mut Option<Cell>,
    ) -> Result<(), ImportError> {
        let table = self.keys.table;
        let column = &table.columns[target.position];
        self.seen[target.position] = true;
        let refuse = |cause: String| {
            let error = ImportError::new(cause).in_field(path);
            let is_optional = !table.is_required(target.position);
            if is_optional { error.with_hint(ImportHint::Ignore(path.into())) } else { error }
        };

        let mut noted = Ok(());
        let parsed = (column.parse)(json, &mut |inner| {
            if noted.is_ok() && self.keys.rule(&format!("{path}.{inner}")).is_none() {
                noted = self.ignored.note(&format!("{path}.{inner}"));
            }
        });
        let cell = match parsed {
            Ok(Cell::Integer(bit)) if target.inverted => Cell::Integer(1 - bit),
            Ok(cell) => cell,
            Err(_) if raw::is_blank(json) => return Ok(()),
            Err(misfit) => return Err(refuse(misfit)),
        };
        match slot {
            None | Some(Cell::Null) => *slot = Some(cell),
            Some(earlier) if cell == *earlier || cell == Cell::Null => {}
            Some(_) => {
                let error =
                    ImportError::new(format!("gives `{}` a second, different value", column.name));
                return Err(error.in_field(path).with_hint(ImportHint::Ignore(path.into())));
            }
        }
        noted
    }
}
