//! What a declaration says about a table. Its columns are the whitelist: no other name reaches SQL.

use std::borrow::Cow;
use std::sync::OnceLock;

use rusqlite::types::ValueRef;

use super::types::{
    CellAsJson, FieldType, Kind, Misfit, OnIgnored, Shape, SqlValue, raw_json, variants,
};
use crate::error::{Error, Result};

/// The key is always the first column.
pub(crate) const KEY: usize = 0;

type Parse = fn(&str, OnIgnored<'_>) -> Result<SqlValue, Misfit>;
type Normalize = fn(&str) -> Cow<'_, str>;

/// A declared table.
#[derive(Debug)]
pub struct Table {
    pub(crate) name: &'static str,
    pub(crate) columns: &'static [Column],
    /// Whether keys are the database's own, so that a record need not bring one. Only this crate's
    /// declarations say so, and only those may reach a reserved table.
    pub(crate) generates_keys: bool,
    /// A table of the keys that deleted rows have had.
    pub(crate) retired_keys: Option<&'static str>,
    /// What an export with secrets adds to a record.
    pub(crate) attachments: &'static [Attachment],
    /// The statement that finds a row by each column, written once so that a look-up need not.
    pub(crate) finds: OnceLock<Vec<String>>,
    /// Likewise for adding a row, and for the highest key.
    pub(crate) insert: OnceLock<String>,
    pub(crate) highest_key: OnceLock<String>,
}

impl Table {
    /// A table whose records bring their own keys.
    pub const fn new(name: &'static str, columns: &'static [Column]) -> Self {
        Self {
            name,
            columns,
            generates_keys: false,
            retired_keys: None,
            attachments: &[],
            finds: OnceLock::new(),
            insert: OnceLock::new(),
            highest_key: OnceLock::new(),
        }
    }

    pub(crate) const fn with_generated_keys(mut self, retired_keys: Option<&'static str>) -> Self {
        self.retired_keys = retired_keys;
        self.generates_keys = true;
        self
    }

    pub(crate) const fn with_attachments(mut self, attachments: &'static [Attachment]) -> Self {
        self.attachments = attachments;
        self
    }

    /// The column that SQLite knows by this name, secret or not.
    pub(crate) fn column_named(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }

    pub(crate) fn misdeclared(&self, reason: impl Into<String>) -> Error {
        Error::Declaration { table: self.name, reason: reason.into() }
    }

    /// The columns that may be filtered on, sorted on and exported, with their positions.
    pub(crate) fn whitelist(&self) -> impl Iterator<Item = (usize, &'static Column)> + use<> {
        self.columns.iter().enumerate().filter(|(_, column)| column.secret.is_none())
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.whitelist().find(|(_, column)| column.name == name).map(|(position, _)| position)
    }

    /// Like `position`, with an error that helps to correct the name.
    pub(crate) fn require(&self, name: &str) -> Result<usize> {
        self.position(name).ok_or_else(|| self.unknown_field(name))
    }

    pub(crate) fn unknown_field(&self, name: &str) -> Error {
        let name: String = name.chars().take(100).collect();
        let likeness = |column: &Column| {
            let spellings = column.aliases.iter().chain([&column.name]);
            spellings.map(|known| strsim::jaro(&name.to_lowercase(), known)).fold(0.0, f64::max)
        };
        let nearest = self
            .whitelist()
            .map(|(_, column)| (likeness(column), column.name))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .and_then(|(likeness, field)| (likeness > 0.7).then_some(field));
        let fields = self.whitelist().map(|(_, column)| column.name).collect();
        Error::UnknownField { name, nearest, fields }
    }

    /// Whether an imported record must give this column.
    pub(crate) fn is_required(&self, position: usize) -> bool {
        let column = &self.columns[position];
        let is_generated = position == KEY && self.generates_keys;
        !column.nullable && column.default.is_none() && !is_generated
    }

    pub(crate) fn not_found(&self, key: ValueRef<'_>) -> Error {
        Error::NotFound { table: self.name, key: self.key_as_json(key) }
    }

    pub(crate) fn unreadable(&self, key: ValueRef<'_>, position: usize, reason: Misfit) -> Error {
        let field = self.columns[position].name;
        Error::UnreadableRow { table: self.name, key: self.key_as_json(key), field, reason }
    }

    pub(crate) fn key_as_json(&self, key: ValueRef<'_>) -> String {
        serde_json::to_string(&CellAsJson(self.columns[KEY].kind, key))
            .unwrap_or_else(|_| "?".into())
    }
}

/// A value that belongs to a row and is kept in another table.
#[derive(Debug)]
pub(crate) struct Attachment {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) select: &'static str,
    /// What JSON says where that selects null. If nothing, an update would keep the stored value.
    pub(crate) in_place_of_null: Option<ValueRef<'static>>,
    /// It is left out of the export unless this statement selects a row.
    pub(crate) only_if: Option<&'static str>,
}

/// Another table, each of whose rows belongs to a record.
pub(crate) struct SideTable {
    pub(crate) table: &'static str,
    /// The column with the record's key.
    pub(crate) owner: &'static str,
    /// What to select of it. Its alias is `d`.
    pub(crate) columns: &'static str,
}

/// A declared field: its column, its whitelist entry and its JSON keys.
#[derive(Debug)]
pub struct Column {
    pub(crate) name: &'static str,
    pub(crate) is_opaque: bool,
    pub(crate) is_ranked: bool,
    pub(crate) is_f32: bool,
    pub(crate) kind: Kind,
    pub(crate) nullable: bool,
    /// The names of an enum's variants, in declared order. A list has those of its items.
    pub(crate) variants: &'static [&'static str],
    pub(crate) shape: fn() -> Shape,
    /// Whether the field can be read from a stored value.
    pub(crate) accepts: fn(ValueRef<'_>) -> Result<(), Misfit>,
    /// Turns a JSON value into what the column stores.
    pub(crate) parse: Parse,
    /// Other JSON keys for the field.
    pub(crate) aliases: &'static [&'static str],
    /// What a new row gets if its record gives no value.
    pub(crate) default: Option<fn() -> SqlValue>,
    /// Brings text to the form in which it is stored, before it is compared.
    pub(crate) normalize: Option<Normalize>,
    /// Keeps the column off the whitelist. An export that asks gets it under these nested keys.
    pub(crate) secret: Option<[&'static str; 2]>,
}

impl Column {
    /// The column for a field of the type `T`.
    pub const fn of<T: FieldType>(name: &'static str, aliases: &'static [&'static str]) -> Self {
        Self {
            name: without_raw_prefix(name),
            is_opaque: T::IS_OPAQUE,
            is_ranked: T::IS_RANKED,
            is_f32: T::IS_F32,
            kind: T::KIND,
            nullable: T::NULLABLE,
            variants: T::VARIANTS,
            shape: T::shape,
            accepts: |cell| T::from_cell(cell).map(drop),
            parse: |json, ignored| T::from_json(json, ignored)?.to_cell(),
            aliases,
            default: None,
            normalize: None,
            secret: None,
        }
    }

    /// Like `parse`, for a value from a file or a command line, whose author spells more freely.
    pub(crate) fn read(&self, json: &str, ignored: OnIgnored<'_>) -> Result<SqlValue, Misfit> {
        let cell = (self.parse)(json, ignored).or_else(|misfit| {
            (self.parse)(&variants::respelled(json, self.variants).ok_or(misfit)?, ignored)
        })?;
        // `NULL` is well-formed base 64, and any word may be a list's one item.
        let takes_any_word = match &cell {
            SqlValue::Text(stored) => self.kind == Kind::Json && stored.starts_with('['),
            other => matches!(other, SqlValue::Blob(_)),
        };
        let is_null = self.nullable
            && takes_any_word
            && raw_json::text(json, "").is_ok_and(|text| raw_json::is_null_mark(&text));
        Ok(if is_null { SqlValue::Null } else { cell })
    }

    /// Whether its stored values do not sort as its field's do, so that SQL compares an expression.
    pub(crate) fn has_expression(&self) -> bool {
        self.kind == Kind::Time
            || self.kind == Kind::Float && self.is_f32
            || self.kind == Kind::Text && self.is_ranked
    }

    pub(crate) fn can_be_key(&self) -> bool {
        !self.nullable && matches!(self.kind, Kind::Integer | Kind::Text)
    }

    pub(crate) fn invalid(&self, reason: impl Into<Misfit>) -> Error {
        Error::InvalidValue { field: self.name, reason: reason.into() }
    }
}

/// `stringify!(r#type)` keeps the `r#`.
pub(crate) const fn without_raw_prefix(name: &'static str) -> &'static str {
    match name.as_bytes() {
        [b'r', b'#', ..] => name.split_at(2).1,
        _ => name,
    }
}
