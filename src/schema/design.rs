//! A table as it should be, and the SQL for each of its parts.

use std::collections::BTreeSet;

use super::checks::Check;
use super::older_calls::lines::Lines;
use super::steps::change::{Change, NumberedStep};
use crate::catalog;
use crate::catalog::{Recorded, RecordedField, RecordedStep};
use crate::database::quoted;
use crate::error::{Error, Result};
use crate::query::sql::{comparable, literal};
use crate::record::types::{Kind, SqlValue};
use crate::record::{KEY, KeyPart, Table};

/// What deleting a record does to those that [refer](crate::Definition::references) to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnDelete {
    /// The deletion is refused while there are any.
    Restrict,
    /// They are deleted too.
    Cascade,
    /// Their field, which must be optional, becomes `None`.
    SetNull,
}

pub struct Design {
    pub(super) table: &'static Table,
    /// 0 for none.
    pub(super) version: u32,
    /// By rising version.
    pub(super) steps: Vec<NumberedStep>,
    pub(super) older_calls: Lines,
    /// One for each column.
    pub(super) defaults: Vec<Option<SqlValue>>,
    /// One for each column.
    pub(super) references: Vec<Option<Reference>>,
    pub(super) indexes: Vec<Index>,
    pub(super) checks: Vec<Check>,
    /// The positions of the searchable fields.
    pub(super) searched: BTreeSet<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub(super) parent: &'static Table,
    pub(super) on_delete: OnDelete,
}

#[derive(Clone)]
pub(super) struct Index {
    pub(super) parts: Vec<KeyPart>,
    pub(super) is_unique: bool,
    /// SQL for the rows that it covers, unless it covers all.
    pub(super) condition: Option<String>,
}

impl Index {
    pub(super) fn new(parts: Vec<KeyPart>, is_unique: bool) -> Self {
        Self { parts, is_unique, condition: None }
    }

    pub(super) fn where_clause(&self) -> String {
        self.condition.as_ref().map_or(String::new(), |condition| format!(" WHERE {condition}"))
    }
}

/// A step's `rename_table`.
pub(super) struct DeclaredRename<'a> {
    pub(super) version: u32,
    pub(super) from: &'a str,
    pub(super) to: &'a str,
}

impl Reference {
    /// The actions that fit, the one to write first.
    pub(super) fn actions(&self, child: &Table) -> &'static [&'static str] {
        match self.on_delete {
            OnDelete::Cascade => &["CASCADE"],
            OnDelete::SetNull => &["SET NULL"],
            // RESTRICT would refuse to delete a row together with those that refer to it.
            OnDelete::Restrict if self.parent.name == child.name => &["NO ACTION", "RESTRICT"],
            OnDelete::Restrict => &["RESTRICT", "NO ACTION"],
        }
    }
}

impl Design {
    pub(super) fn of(table: &'static Table) -> Self {
        let width = table.columns.len();
        Self {
            table,
            version: 0,
            steps: Vec::new(),
            older_calls: Lines::new(width),
            defaults: vec![None; width],
            references: vec![None; width],
            indexes: Vec::new(),
            checks: Vec::new(),
            searched: BTreeSet::new(),
        }
    }

    /// Refuses what no file could be given.
    pub(super) fn validate(&self) -> Result<()> {
        let (table, key) = (self.table, &self.table.columns[KEY]);
        catalog::refuse_reserved(table)?;
        if !key.can_be_key() {
            return Err(
                table.misdeclared(format!("the key `{}` must be text or an integer", key.name))
            );
        }
        let has_nul = |default: &Option<SqlValue>| matches!(default, Some(SqlValue::Text(text)) if text.contains('\0'));
        match self.defaults.iter().position(has_nul) {
            Some(at) => {
                Err(table.columns[at].invalid("has a NUL character, which a default cannot"))
            }
            None => Ok(()),
        }
    }

    /// What a file records once it has this design.
    pub(super) fn recorded(&self) -> Recorded {
        let field = |position: usize| {
            let column = &self.table.columns[position];
            let lines = &self.older_calls;
            RecordedField {
                name: column.name.into(),
                shape: (column.shape)(),
                is_optional: column.nullable,
                default: self.defaults[position].as_ref().map(literal),
                reference: self.references[position]
                    .map(|it| format!("{} {:?}", it.parent.name, it.on_delete)),
                renamed_from: lines.former_names[position].clone(),
                converted_from: lines.converters[position]
                    .iter()
                    .map(|it| it.from.clone())
                    .collect(),
                is_adopted: false,
            }
        };
        let mut indexes: Vec<_> = self.indexes.iter().map(|index| self.in_words(index)).collect();
        indexes.sort();
        indexes.dedup();
        Recorded {
            name: self.table.name.into(),
            version: self.version,
            fields: (0..self.table.columns.len()).map(field).collect(),
            indexes,
            checks: BTreeSet::from_iter(self.checks.iter().map(|check| check.name.clone()))
                .into_iter()
                .collect(),
            searched: self.searched.iter().map(|&at| self.table.columns[at].name.into()).collect(),
            dropped: self.older_calls.dropped.clone(),
            steps: (self.version > 0 && self.older_calls.is_empty()).then(|| self.recorded_steps()),
        }
    }

    pub(super) fn recorded_steps(&self) -> Vec<RecordedStep> {
        self.steps
            .iter()
            .filter(|step| !step.changes.is_empty())
            .map(NumberedStep::recorded)
            .collect()
    }

    /// The oldest first.
    pub(super) fn table_renames(&self) -> Vec<DeclaredRename<'_>> {
        let changes =
            self.steps.iter().flat_map(|step| step.changes.iter().map(|it| (step.version, it)));
        let renames = changes.filter_map(|(version, change)| match change {
            Change::RenameTable { from, to } => Some(DeclaredRename { version, from, to }),
            _ => None,
        });
        renames.collect()
    }

    pub(super) fn refuse_converted_key(&self) -> Error {
        let key = self.table.columns[KEY].name;
        self.table.misdeclared(format!(
            "the key `{key}` cannot be converted, since other rows may hold it"
        ))
    }

    /// What to write, for an error: a change in a step, or else the older call that does the same.
    pub(super) fn advice(&self, change: &str, older_call: &str) -> String {
        let step = format!("`.step({}, |s| s{change})`", self.version);
        if self.steps.is_empty() { format!("{step} (without steps, `{older_call}`)") } else { step }
    }

    /// Why `ALTER TABLE` cannot add this column, if it cannot.
    pub(super) fn obstacle_to_adding(&self, position: usize) -> Option<&'static str> {
        let has_default = self.defaults[position].is_some();
        if position == KEY {
            Some("is the key, and is missing")
        } else if !self.table.columns[position].nullable && !has_default {
            Some("is new, and is not optional and has no default")
        } else if self.references[position].is_some() && has_default {
            Some("is new, and has both a default and a foreign key")
        } else {
            None
        }
    }

    pub(super) fn add_column(&self, position: usize) -> String {
        format!("ALTER TABLE {} ADD COLUMN {}", quoted(self.table.name), self.column(position))
    }

    pub(super) fn create_table(&self) -> String {
        let columns = (0..self.table.columns.len()).map(|at| self.column(at));
        let columns: Vec<_> = columns.chain(self.checks.iter().map(Check::sql)).collect();
        format!(
            "CREATE TABLE {} (\n    {}\n) STRICT",
            quoted(self.table.name),
            columns.join(",\n    ")
        )
    }

    pub(super) fn column(&self, position: usize) -> String {
        let column = &self.table.columns[position];
        let name = quoted(column.name);
        let mut sql = format!("{name} {}", column.kind.sql_type());
        sql += match (position, column.kind) {
            (KEY, Kind::Integer) => " PRIMARY KEY AUTOINCREMENT",
            (KEY, _) => " NOT NULL PRIMARY KEY",
            _ if column.nullable => "",
            _ => " NOT NULL",
        };
        if let Some(default) = &self.defaults[position] {
            sql += &format!(" DEFAULT {}", literal(default));
        }
        if column.kind == Kind::Bool {
            sql += &format!(" CHECK ({name} IN (0, 1))");
        }
        if let Some(reference @ Reference { parent, .. }) = &self.references[position] {
            let (key, action) =
                (quoted(parent.columns[KEY].name), reference.actions(self.table)[0]);
            sql += &format!(" REFERENCES {} ({key}) ON DELETE {action}", quoted(parent.name));
        }
        sql
    }

    /// The declared indexes, the unique and the wide first, and then one for each reference.
    pub(super) fn all_indexes(&self) -> Vec<Index> {
        let mut indexes = self.indexes.clone();
        indexes.sort_by_key(|index| (!index.is_unique, usize::MAX - index.parts.len()));
        let referring = (1..self.references.len()).filter(|&at| self.references[at].is_some());
        indexes
            .extend(referring.map(|position| {
                Index::new(vec![KeyPart { position, ignores_case: false }], false)
            }));
        indexes
    }

    pub(super) fn has_expression(&self, index: &Index) -> bool {
        let mut columns = index.parts.iter().map(|part| &self.table.columns[part.position]);
        !index.is_unique && columns.any(|column| column.has_expression())
    }

    pub(super) fn index_name(&self, index: &Index) -> String {
        let fields: Vec<_> =
            index.parts.iter().map(|part| self.table.columns[part.position].name).collect();
        catalog::index_prefix(self.table.name, index.is_unique)
            + &fields.join("_")
            + if index.condition.is_some() { "_where" } else { "" }
    }

    pub(super) fn in_words(&self, index: &Index) -> String {
        let word = |part: &KeyPart| {
            [
                self.table.columns[part.position].name,
                if part.ignores_case { " ignoring case" } else { "" },
            ]
            .concat()
        };
        let fields: Vec<_> = index.parts.iter().map(word).collect();
        format!(
            "{}({}){}",
            if index.is_unique { "unique" } else { "index" },
            fields.join(", "),
            index.where_clause()
        )
    }

    /// What goes between an index's brackets. A field is indexed as queries compare it, unless it
    /// must be unique, for which an import needs the plain column.
    pub(super) fn index_terms(&self, index: &Index) -> String {
        let term = |part: &KeyPart| {
            let column = &self.table.columns[part.position];
            match comparable::indexed(column).filter(|_| !index.is_unique) {
                Some(expression) => expression,
                None if part.ignores_case => quoted(column.name) + " COLLATE NOCASE",
                None => quoted(column.name),
            }
        };
        index.parts.iter().map(term).collect::<Vec<_>>().join(", ")
    }
}
