//! What an import needs to know of the table that it writes to.

use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::hooks::Update;
use super::options::{ImportOptions, OnConflict};
use super::presets::Presets;
use super::record::RecordRef;
use crate::catalog;
use crate::collection::confinement::require_fit_to_confine;
use crate::collection::unique_keys::covers;
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::query::Query;
use crate::query::sql::TableQuirks;
use crate::record::types::{Shape, SqlValue};
use crate::record::{Column, KEY, Table, UniqueKey};

pub(crate) struct Destination {
    pub(crate) table: &'static Table,
    pub(super) on_conflict: OnConflict,
    pub(super) is_dry_run: bool,
    /// The views that the import keeps to.
    pub(super) views: Vec<Arc<Query>>,
    pub(super) presets: Presets,
    pub(super) quirks: TableQuirks,
    pub(crate) uniques: Vec<UniqueKey>,
    /// The field that says whether a record is a stored row. Without one, any unique key does.
    identifying: Option<usize>,
    /// Whether a unique index is partial or on expressions, so that only trying shows a conflict.
    pub(super) has_hidden_keys: bool,
    /// For each column, the SQL of the table's own default for a field that would be required.
    pub(super) defaults: Vec<Option<String>>,
    /// For each column, what a new row gets if its record gives nothing, where that is always the same.
    blanks: Vec<Option<SqlValue>>,
    /// Whether deferred foreign keys are the import's to check, and not an outer transaction's.
    pub(crate) checks_deferred_keys: bool,
}

impl Destination {
    pub(super) fn of(
        connection: &PooledConnection,
        table: &'static Table,
        view: &Query,
        quirks: TableQuirks,
        options: &ImportOptions<'_>,
        is_nested: bool,
    ) -> Result<Self> {
        let mut views = view.confines.clone();
        views.extend(options.within_view.then(|| view.clone().into()));
        // A faulty view fails here, before the file is read.
        views.iter().try_for_each(|view| require_fit_to_confine(table, view))?;
        let presets = Presets::of(connection, table, options)?;
        let mut uniques = catalog::unique_keys(connection, table)?;
        uniques.extend(catalog::declared_partial_keys(connection, table)?);
        let identifying = |field: &String| {
            let position = table.require(field)?;
            let found = uniques
                .iter()
                .position(|key| matches!(key.parts[..], [part] if part.position == position));
            found.map(|_| position).ok_or_else(|| {
                table.columns[position].invalid("is not unique, so it cannot identify a record")
            })
        };
        let identifying = options.identified_by.as_ref().map(identifying).transpose()?;
        let indexes = catalog::indexes(connection, table)?;
        let known = uniques.iter().filter(|key| key.condition.is_some()).count();
        let has_hidden_keys =
            indexes.iter().filter(|index| index.is_unique && index.plain_parts().is_none()).count()
                > known;

        let stored = catalog::columns(connection, table)?;
        let default = |position: usize| {
            let sql = catalog::find(&stored, &table.columns[position])?.default.clone()?;
            let is_usable = position != KEY
                && table.is_required(position)
                && connection.prepare(&format!("SELECT ({sql})")).is_ok();
            is_usable.then_some(sql)
        };
        let defaults: Vec<_> = (0..table.columns.len()).map(default).collect();
        let blank = |(column, default): (&Column, &Option<String>)| {
            let constant =
                |sql| connection.query_row(&format!("SELECT ({sql})"), [], |row| row.get(0)).ok();
            let default = default.as_deref().filter(|sql| !varies(sql)).and_then(constant);
            default.or(column.nullable.then_some(SqlValue::Null))
        };
        let blanks = table.columns.iter().zip(&defaults).map(blank).collect();
        let checks_deferred_keys = quirks.defers_checks && (options.dry_run || !is_nested);
        Ok(Self {
            table,
            on_conflict: options.on_conflict,
            is_dry_run: options.dry_run,
            views,
            presets,
            quirks,
            uniques,
            identifying,
            has_hidden_keys,
            defaults,
            blanks,
            checks_deferred_keys,
        })
    }

    pub(super) fn required(&self) -> Vec<usize> {
        (0..self.defaults.len())
            .filter(|&at| self.table.is_required(at) && self.defaults[at].is_none())
            .filter(|&at| !self.presets.has(at))
            .collect()
    }

    /// Whether a value of this unique key says that a record is a stored row.
    pub(super) fn is_identified_by(&self, unique: usize) -> bool {
        self.identifying.is_none_or(
            |field| matches!(self.uniques[unique].parts[..], [part] if part.position == field),
        )
    }

    /// A refusal that names the fields of a unique key.
    pub(super) fn about(&self, unique: usize, cause: &str) -> ImportError {
        let names =
            self.uniques[unique].parts.iter().map(|part| self.table.columns[part.position].name);
        ImportError::new(cause).in_field(&names.collect::<Vec<_>>().join(", "))
    }

    /// Whether a unique key applies to the new row that a record would make.
    pub(super) fn is_covered(
        &self,
        connection: &Connection,
        key: &UniqueKey,
        record: &RecordRef<'_>,
    ) -> Result<bool> {
        let blank = |at: usize| self.blanks[at].as_ref().map_or(ValueRef::Null, ValueRef::from);
        let row = (0..self.blanks.len()).map(|at| record.value(at).unwrap_or_else(|| blank(at)));
        covers(connection, self.table, key, row)
    }

    /// Whether an upload may not choose this key. New keys go on from the highest, for every view.
    pub(super) fn reserves(&self, key: ValueRef<'_>) -> bool {
        let ([_, ..], ValueRef::Integer(key)) = (&self.views[..], key) else { return false };
        matches!((self.table.columns[KEY].shape)(), Shape::Integer { max, .. } if key > max - max / 16)
    }

    /// Moves on to the next key, if the key's type has one.
    pub(super) fn next_key(&self, last_key: &mut i64) -> Option<ValueRef<'static>> {
        let fits = |&next: &i64| (self.table.columns[KEY].accepts)(ValueRef::Integer(next)).is_ok();
        *last_key = last_key.checked_add(1).filter(fits)?;
        Some(ValueRef::Integer(*last_key))
    }

    /// What a record writes to a field of the stored row that it updates, if anything.
    pub(crate) fn new_value<'v>(
        &'v self,
        record: &RecordRef<'v>,
        position: usize,
        update: Update,
    ) -> Option<ValueRef<'v>> {
        match update {
            Update::Replace => {
                record.value(position).or(self.blanks[position].as_ref().map(ValueRef::from))
            }
            _ if record.implied == Some(position) => None,
            _ if self.table.columns[position].nullable => record.cells[position],
            _ => record.value(position),
        }
    }
}

/// Whether a default comes from the clock or from chance.
fn varies(default: &str) -> bool {
    #[rustfmt::skip]
    const SOURCES: [&str; 11] = [
        "current_date", "current_time", "current_timestamp", "date", "datetime", "julianday",
        "random", "randomblob", "strftime", "time", "unixepoch",
    ];
    let mut words = default.split('\'').step_by(2).flat_map(catalog::words);
    words.any(|word| SOURCES.iter().any(|source| word.eq_ignore_ascii_case(source)))
}
