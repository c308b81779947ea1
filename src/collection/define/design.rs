//! A table as it should be, and the SQL for each of its parts.

use crate::collection::schema::KeyPart;
use crate::collection::sql::{comparable, literal_text, quoted};
use crate::collection::table::{KEY, Table};
use crate::collection::types::{Kind, SqlValue};
use crate::hex;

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

pub(super) struct Design {
    pub(super) table: &'static Table,
    /// One for each column.
    pub(super) defaults: Vec<Option<SqlValue>>,
    /// One for each column.
    pub(super) references: Vec<Option<Reference>>,
    pub(super) indexes: Vec<Index>,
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
            defaults: vec![None; width],
            references: vec![None; width],
            indexes: Vec::new(),
        }
    }

    pub(super) fn create_table(&self) -> String {
        let columns: Vec<_> = (0..self.table.columns.len()).map(|at| self.column(at)).collect();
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
        indexes.extend(referring.map(|position| Index {
            parts: vec![KeyPart { position, ignores_case: false }],
            is_unique: false,
        }));
        indexes
    }

    pub(super) fn has_expression(&self, index: &Index) -> bool {
        let mut columns = index.parts.iter().map(|part| &self.table.columns[part.position]);
        !index.is_unique && columns.any(|column| comparable::expression(column, "").is_some())
    }

    pub(super) fn index_name(&self, index: &Index) -> String {
        let fields = index.parts.iter().map(|part| self.table.columns[part.position].name);
        let start = [self.table.name, if index.is_unique { "unique" } else { "by" }];
        start.into_iter().chain(fields).collect::<Vec<_>>().join("_")
    }

    /// What goes between an index's brackets. A field is indexed as queries compare it, unless it
    /// must be unique, for which an import needs the plain column.
    pub(super) fn index_terms(&self, index: &Index) -> String {
        let term = |part: &KeyPart| {
            let column = &self.table.columns[part.position];
            match comparable::expression(column, "").filter(|_| !index.is_unique) {
                Some(expression) => expression,
                None if part.ignores_case => quoted(column.name) + " COLLATE NOCASE",
                None => quoted(column.name),
            }
        };
        index.parts.iter().map(term).collect::<Vec<_>>().join(", ")
    }
}

/// A schema cannot take bound values.
pub(super) fn literal(cell: &SqlValue) -> String {
    match cell {
        SqlValue::Null => "NULL".into(),
        SqlValue::Integer(integer) => integer.to_string(),
        SqlValue::Real(float) => format!("{float:?}"),
        SqlValue::Text(text) => literal_text(text),
        SqlValue::Blob(bytes) => format!("x'{}'", hex::encode(bytes)),
    }
}
