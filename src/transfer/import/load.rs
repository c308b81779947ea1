//! The second stage of an import: parked records become rows, under the write lock.

use rusqlite::CachedStatement;
use rusqlite::types::{ToSqlOutput, ValueRef};

use super::duplicates::{FirstSeen, field_names, unique_value};
use super::report::PROGRESS_STEP;
use super::stage::Parked;
use super::{ImportOptions, ImportProgress, ImportReport, OnConflict, Staged, bulk};
use crate::collection::query::Query;
use crate::collection::query::sql::{Sql, bind};
use crate::collection::schema::UniqueKey;
use crate::collection::spool::encode;
use crate::collection::table::{KEY, Table};
use crate::collection::types::Cell;
use crate::database::Link;
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::transfer::read::require_complete;

pub(super) fn write(
    link: &Link,
    staged: &mut Staged,
    keys: &[UniqueKey],
    options: &mut ImportOptions<'_>,
) -> Result<ImportReport> {
    let (table, total) = (staged.table, staged.count);
    let last_key: Cell = link.query_row(&Sql::last_key(table).text, [], |row| row.get(0))?;
    let is_empty = last_key == Cell::Null;

    bulk::load_with(link, table, total, is_empty, || {
        let on_conflict = options.on_conflict;
        let mut loader = Loader::new(link, staged, keys, on_conflict, is_empty)?;
        staged.for_each(|parked| {
            loader.write(parked).map_err(|error| match error {
                Error::Constraint(cause) | Error::Duplicate(cause) => {
                    parked.refuse(ImportError::new(format!("the table refuses it: {cause}")))
                }
                other => other,
            })?;
            if parked.record % PROGRESS_STEP == 0 || parked.record == total {
                options.report(ImportProgress::Writing { records: parked.record, total });
            }
            Ok(())
        })?;
        Ok(loader.report)
    })
}

struct Loader<'a> {
    link: &'a Link,
    table: &'static Table,
    on_conflict: OnConflict,
    insert: CachedStatement<'a>,
    /// Each unique key with the query for the row that holds a value of it. None if no row can.
    holders: Vec<(&'a UniqueKey, CachedStatement<'a>)>,
    /// Asks whether a key is retired, if any is.
    is_retired: Option<CachedStatement<'a>>,
    updated_rows: Option<FirstSeen>,
    defaults: Vec<Cell>,
    /// The highest key stored, retired, given out, or anywhere in the file.
    last_key: i64,
    report: ImportReport,
}

impl<'a> Loader<'a> {
    fn new(
        link: &'a Link,
        staged: &Staged,
        keys: &'a [UniqueKey],
        on_conflict: OnConflict,
        is_empty: bool,
    ) -> Result<Self> {
        let table = staged.table;
        let mut holders = Vec::new();
        for key in keys.iter().filter(|_| !is_empty) {
            holders.push((key, Sql::holder(table, key).prepare(link, &[])?));
        }

        let (mut last_key, mut is_retired) = (staged.highest_key, None);
        if let Some(retired) = table.retired_keys {
            let sql = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = ?";
            last_key = last_key.max(link.query_row(sql, [table.name], |row| row.get(0))?);
            if link.prepare(&format!("SELECT 1 FROM {retired}"))?.exists([])? {
                is_retired =
                    Some(link.prepare_cached(&format!("SELECT 1 FROM {retired} WHERE rowid = ?"))?);
            }
        }

        Ok(Self {
            link,
            table,
            on_conflict,
            insert: Sql::insert(table).prepare(link, &[])?,
            holders,
            is_retired,
            updated_rows: (on_conflict == OnConflict::Update).then(FirstSeen::new).transpose()?,
            defaults: table
                .columns
                .iter()
                .map(|c| c.default.map_or(Cell::Null, |make| make()))
                .collect(),
            last_key,
            report: ImportReport {
                ignored_keys: staged.ignored_keys.clone(),
                ..ImportReport::default()
            },
        })
    }

    fn write(&mut self, parked: &Parked<'_>) -> Result<()> {
        let rivals = self.rivals(parked)?;
        match (rivals.first(), self.on_conflict) {
            (None, _) => self.insert(parked),
            (Some(_), OnConflict::Skip) => {
                self.report.skipped += 1;
                Ok(())
            }
            (Some((_, row)), OnConflict::Update) => self.update(parked, row, &rivals),
            (Some((key, _)), OnConflict::Fail) => Err(self.conflict(parked, key)),
        }
    }

    /// The keys of the stored rows that share a unique value with the record.
    fn rivals(&mut self, parked: &Parked<'_>) -> Result<Vec<(&'a UniqueKey, Cell)>> {
        let mut rivals = Vec::new();
        for (key, holder) in &mut self.holders {
            let Some(value) = unique_value(parked, key) else { continue };
            bind(holder, value.into_iter())?;
            if let Some(row) = holder.raw_query().next()? {
                rivals.push((*key, row.get(0)?));
            }
        }
        Ok(rivals)
    }

    fn conflict(&self, parked: &Parked<'_>, key: &UniqueKey) -> Error {
        let error = ImportError::new("is already stored").in_field(&field_names(self.table, key));
        parked.refuse(error.with_hint(ImportHint::OnConflict))
    }

    fn insert(&mut self, parked: &Parked<'_>) -> Result<()> {
        let (table, cells) = (self.table, &parked.cells);
        require_complete(table, cells).map_err(|error| parked.refuse(error))?;
        let refuse_key = |cause: &str| {
            let name = table.columns[KEY].name;
            parked.refuse(
                ImportError::new(cause).in_field(name).with_hint(ImportHint::Ignore(name.into())),
            )
        };
        if let Some((is_retired, key)) = self.is_retired.as_mut().zip(cells[KEY])
            && is_retired.exists([ToSqlOutput::Borrowed(key)])?
        {
            if self.on_conflict != OnConflict::Skip {
                return Err(refuse_key("belonged to a deleted account, and is never used again"));
            }
            self.report.skipped += 1;
            return Ok(());
        }
        if cells[KEY].is_none() {
            self.last_key = self
                .last_key
                .checked_add(1)
                .ok_or_else(|| refuse_key("has no value left to take"))?;
            self.defaults[KEY] = Cell::Integer(self.last_key);
        }

        let values = cells
            .iter()
            .zip(&self.defaults)
            .map(|(given, default)| given.unwrap_or(default.into()));
        bind(&mut self.insert, values)?;
        self.insert.raw_execute()?;
        self.report.added += 1;
        Ok(())
    }

    fn update(
        &mut self,
        parked: &Parked<'_>,
        row: &Cell,
        rivals: &[(&UniqueKey, Cell)],
    ) -> Result<()> {
        let refuse = |key: &UniqueKey, cause: &str| {
            Err(parked.refuse(ImportError::new(cause).in_field(&field_names(self.table, key))))
        };
        let matched_by = rivals[0].0;
        // A generated key is the database's own, so a file's may differ. Any other is the record's.
        let has_other_key = parked.cells[KEY].is_some() && matched_by.0[0].position != KEY;
        if has_other_key && self.table.retired_keys.is_none() {
            return refuse(matched_by, "belongs to a stored row with another key");
        }
        if let Some((key, _)) = rivals.iter().find(|(_, other)| other != row) {
            return refuse(key, "belongs to a stored row with another key");
        }
        let mut identity = Vec::new();
        encode(Some(row.into()), &mut identity);
        if let Some(seen) = &self.updated_rows
            && let Some(earlier) = seen.note(&identity, parked.record)?
        {
            return refuse(
                matched_by,
                &format!("picks the stored row that record {earlier} has updated"),
            );
        }

        let given =
            parked.cells.iter().enumerate().skip(1).filter_map(|(at, cell)| Some((at, (*cell)?)));
        let (positions, mut values): (Vec<usize>, Vec<ValueRef<'_>>) = given.unzip();
        values.push(row.into());
        Sql::update(self.table, &Query::default(), &positions)?
            .prepare(self.link, &values)?
            .raw_execute()?;
        self.report.updated += 1;
        Ok(())
    }
}
