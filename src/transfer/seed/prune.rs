//! Removes the rows that a seed has added and a later one no longer has.

use std::rc::Rc;

use rusqlite::ffi;
use rusqlite::types::ValueRef;

use super::seeded_rows::SeededRows;
use super::swap_unique_values::write_with_swaps;
use crate::catalog;
use crate::collection::constraint_errors::{Attempted, cancelled_by_trigger, name_fields_at_fault};
use crate::collection::highest_key;
use crate::database::{PooledConnection, cell_at, quoted};
use crate::error::{Error, Result, naming_fields};
use crate::query::Query;
use crate::query::sql::{Sql, TableQuirks};
use crate::record::types::SqlValue;
use crate::record::{KEY, Table};
use crate::transfer::import::rows::unique_value;
use crate::transfer::import::{ImportReport, Pending};

type Keys = Rc<Vec<SqlValue>>;

pub(super) fn write_and_prune(
    connection: &PooledConnection,
    pending: &mut Pending<'_>,
    mut rows: SeededRows,
    view: &Query,
    quirks: TableQuirks,
) -> Result<ImportReport> {
    let table = rows.0;
    let kept = rows_in_seed(connection, pending, table)?;
    let outdated = Outdated::find(connection, table, view, &kept)?;
    // Rows go first, which frees their unique values, unless the seed may yet move others off them.
    let report = if quirks.refers_to_itself {
        outdated.refuse_children(&kept)?;
        let report = write_with_swaps(connection, pending, &mut rows, &outdated.keys)?;
        outdated.refuse_children(&Keys::default())?;
        ImportReport { removed: outdated.delete(quirks)?, ..report }
    } else {
        let removed = outdated.delete(quirks)?;
        ImportReport { removed, ..write_with_swaps(connection, pending, &mut rows, &[])? }
    };
    rows.forget_deleted(connection)?;
    Ok(report)
}

/// The keys of the stored rows that records match.
fn rows_in_seed(
    connection: &PooledConnection,
    pending: &mut Pending<'_>,
    table: &'static Table,
) -> Result<Keys> {
    let (uniques, mut keys) = (catalog::unique_keys(connection, table)?, Vec::new());
    pending.records.for_each(|record| {
        // A record that gives no key picks its row by another unique value.
        for unique in if record.value(KEY).is_some() { &uniques[..1] } else { &uniques[1..] } {
            let Some(value) = unique_value(record, unique) else { continue };
            if let Some(row) =
                Sql::key_by_unique(table, unique).prepare(connection, &value)?.raw_query().next()?
            {
                keys.push(row.get(0)?);
            }
        }
        Ok(())
    })?;
    Ok(keys.into())
}

/// The rows that are to go.
struct Outdated<'a> {
    connection: &'a PooledConnection,
    table: &'static Table,
    keys: Keys,
}

impl<'a> Outdated<'a> {
    fn find(
        connection: &'a PooledConnection,
        table: &'static Table,
        view: &Query,
        kept: &Keys,
    ) -> Result<Self> {
        let (name, key) = (quoted(table.name), quoted(table.columns[KEY].name));
        let mut select = connection.prepare(&format!(
            "SELECT {key} FROM {name} WHERE {key} NOT IN rarray(?2)
             AND {key} IN (SELECT row_key FROM tablekeep_seeded_rows WHERE table_name = ?1)"
        ))?;
        let keys = select.query_map((table.name, kept), |row| row.get(0))?;
        let mut in_view = Vec::new();
        Sql::about(table, connection)
            .at_keys(view, keys.collect::<Result<_, _>>()?)?
            .for_each_row(connection, |row| {
                in_view.push(row.get(KEY)?);
                Ok(())
            })?;
        Ok(Self { connection, table, keys: Rc::new(in_view) })
    }

    /// Fails if a row of the same table that stays refers to one that goes, since a foreign key's
    /// action would delete or change it. The `excused` rows have yet to be written.
    fn refuse_children(&self, excused: &Keys) -> Result<()> {
        let table = self.table;
        let (name, key) = (quoted(table.name), quoted(table.columns[KEY].name));
        let foreign_keys = catalog::foreign_keys(self.connection, table.name)?;
        for foreign in foreign_keys.iter().filter(|it| it.child.eq_ignore_ascii_case(&it.parent)) {
            let mut select = self.connection.prepare(&format!(
                "SELECT c.{key}, p.{key} FROM {name} AS p, {name} AS c WHERE p.{key} IN rarray(?1)
                 AND c.{key} NOT IN rarray(?1) AND c.{key} NOT IN rarray(?2){}",
                foreign.links(),
            ))?;
            if let Some(row) = select.query((&self.keys, excused))?.next()? {
                let fields =
                    foreign.columns.iter().map(|(from, _)| format!("{}.{from}", table.name));
                return Err(naming_fields(self.needed(cell_at(row, 0), cell_at(row, 1)), fields));
            }
        }
        Ok(())
    }

    fn needed(&self, child: ValueRef<'_>, parent: ValueRef<'_>) -> Error {
        let [child, parent] = [child, parent].map(|key| self.table.key_as_json(key));
        refusal(&format!(
            "row {child} of `{}` refers to row {parent}, which the seed no longer has",
            self.table.name
        ))
    }

    /// Returns how many rows have gone.
    fn delete(&self, quirks: TableQuirks) -> Result<u64> {
        let &Self { connection, table, ref keys } = self;
        highest_key::remember(connection, table, quirks)?;
        let rows = format!(
            "FROM {} WHERE {} IN rarray(?)",
            quoted(table.name),
            quoted(table.columns[KEY].name)
        );
        let count = format!("SELECT count(*) FROM {}", quoted(table.name));
        let count = || connection.query_row(&count, [], |row| row.get::<_, i64>(0));
        let to_stay = count()? - keys.len() as i64;
        connection.execute(&format!("DELETE {rows}"), [keys]).map_err(|error| {
            name_fields_at_fault(connection, table, Attempted::Delete(None), error.into())
        })?;
        if connection.prepare(&format!("SELECT 1 {rows}"))?.exists([keys])? {
            return Err(cancelled_by_trigger());
        }
        if count()? < to_stay {
            let reason =
                "a cascade through another table would take rows that the seed has not dropped";
            let field = format!("{}.{}", table.name, table.columns[KEY].name);
            return Err(naming_fields(refusal(reason), [field]));
        }
        Ok(keys.len() as u64)
    }
}

fn refusal(reason: &str) -> Error {
    let message = format!("FOREIGN KEY constraint failed ({reason})");
    Error::constraint(ffi::SQLITE_CONSTRAINT_FOREIGNKEY, message)
}
