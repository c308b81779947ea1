//! Mends what a check finds in `users` and in search indexes.

use rusqlite::Connection;

use super::integrity::complaints;
use super::tables::faulty_indexes;
use crate::catalog::Recorded;
use crate::database::{Access, Database, Script};
use crate::error::Result;
use crate::search::{Patience, SearchIndex, index_all_noted, rebuild_older_indexes};
use crate::users::safeguards;
use crate::users::safeguards::LostSafeguard;

/// What [`Database::repair`] did.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RepairReport {
    /// Each loss that it has made good, in the words of [`check`](Database::check).
    pub repaired: Vec<String>,
    /// Whether it has ended every session, API key and account's token, because a change may have
    /// gone unnoticed.
    pub signed_everyone_out: bool,
}

impl Database {
    /// Restores the triggers, the unique index, the constraints and the highest id that `users` has
    /// lost to a rebuild or to the shell's `.clone`. Your own columns, indexes and triggers stay.
    ///
    /// If a trigger or the index was lost, it ends every session, API key and account's token. It
    /// then rebuilds any search index that has gone stale. If nothing is wrong, it takes no write
    /// lock.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// db.migrate(|c| c.execute_batch("DROP INDEX tablekeep_users_email"))?;
    /// assert!(db.repair()?.signed_everyone_out);
    /// assert!(db.check()?.problems.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Declaration`](crate::Error::Declaration), naming the accounts, if stored rows break what is
    /// to be restored; the same if a rebuild of `users` has yet to copy its rows; or
    /// a [storage error](crate::Error). Nothing has then changed.
    pub fn repair(&self) -> Result<RepairReport> {
        let mut report = RepairReport::default();
        if !self.reading(|connection| safeguards::losses(connection))?.is_empty() {
            let losses = self.restructure(|connection| safeguards::repair(connection))?;
            report.repaired = losses.iter().map(LostSafeguard::to_string).collect();
            report.signed_everyone_out =
                losses.iter().any(LostSafeguard::puts_credentials_in_doubt);
        }
        if self.reading(|connection| SearchIndex::all(connection))?.is_empty() {
            return Ok(report);
        }
        // A process of 0.3 that is still running may have made one again.
        rebuild_older_indexes(self)?;
        let (tables, faults): (Vec<_>, Vec<_>) =
            faulty_indexes(self, &complaints(self)?)?.into_iter().unzip();
        if !tables.is_empty() {
            match self.restructure(|connection| rebuild_indexes(connection, &tables)) {
                // Dropping a table reads all its pages.
                Err(error) if error.is_damage() => {
                    self.restructure(|connection| {
                        tables.iter().try_for_each(|table| {
                            SearchIndex::abandon(&mut Script::new(connection), table)
                        })?;
                        rebuild_indexes(connection, &tables)
                    })?;
                    self.vacuum()?;
                }
                outcome => outcome?,
            }
            report.repaired.extend(faults);
        }
        index_all_noted(self, Patience::Waits)?;
        Ok(report)
    }
}

fn rebuild_indexes(connection: &Connection, tables: &[String]) -> Result<()> {
    for record in Recorded::all(connection)?.iter().filter(|record| tables.contains(&record.name)) {
        SearchIndex::of(connection, record)?
            .map_or(Ok(()), |index| index.build(&mut Script::new(connection)))?;
    }
    Ok(())
}
