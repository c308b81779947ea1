//! Puts back what `users` has lost.

use rusqlite::{Connection, OptionalExtension};

use super::{BELONGINGS, HIGHEST_ID, Loss, definition, losses};
use crate::collection::Record;
use crate::collection::rebuild::Script;
use crate::collection::search::index::SearchIndex;
use crate::database::{Access, Database};
use crate::error::Result;
use crate::tables::stale_indexes;
use crate::users::{User, credentials};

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
    /// to be restored; or a [storage error](crate::Error). Nothing has then changed.
    pub fn repair(&self) -> Result<RepairReport> {
        let mut report = RepairReport::default();
        if !self.reading(|connection| losses(connection))?.is_empty() {
            report = self.restructure(|connection| repair(connection))?;
        }
        if !self.reading(|connection| stale_indexes(connection))?.is_empty() {
            report.repaired.extend(self.restructure(|connection| reindex(connection))?);
        }
        Ok(report)
    }
}

fn reindex(connection: &Connection) -> Result<Vec<String>> {
    let rebuild = |(index, fault): (SearchIndex, String)| {
        index.build(&mut Script::new(connection)).map(|()| fault)
    };
    stale_indexes(connection)?.into_iter().map(rebuild).collect()
}

fn repair(connection: &Connection) -> Result<RepairReport> {
    let (losses, mut script) = (losses(connection)?, Script::new(connection));
    refuse_rows(
        connection,
        "SELECT group_concat(id, ' and ') FROM users GROUP BY email COLLATE NOCASE HAVING count(*) > 1",
        "share an address",
    )?;
    if losses.iter().any(|loss| matches!(loss, Loss::Rule(_))) {
        let restored = definition::restored(connection)?;
        for check in &restored.lost_checks {
            let name = check.name.as_deref().unwrap_or_default();
            let sql =
                format!("SELECT CAST(id AS TEXT) FROM users WHERE NOT ({})", check.bracketed());
            refuse_rows(connection, &sql, &format!("would break the check `{name}`"))?;
        }
        script.rebuild("users", &restored.table, Vec::new())?;
    }
    for loss in &losses {
        match loss {
            Loss::Trigger { name, sql } => script.run(format!("DROP TRIGGER IF EXISTS {name}; {sql}"))?,
            Loss::UniqueAddresses => script.run(
                "DROP INDEX IF EXISTS tablekeep_users_email; CREATE UNIQUE INDEX tablekeep_users_email ON users (email)",
            )?,
            Loss::Rule(_) | Loss::HighestId => {}
        }
    }
    for table in BELONGINGS.iter().chain(&credentials::TABLES) {
        let orphans = format!("FROM {table} WHERE user_id NOT IN (SELECT id FROM users)");
        script.run(format!("INSERT OR IGNORE INTO tablekeep_deleted_users SELECT user_id {orphans} AND user_id NOT NULL; DELETE {orphans}"))?;
    }
    script.run(format!(
        "REPLACE INTO sqlite_sequence (rowid, name, seq)
         SELECT old.rowid, 'users', max(coalesce(old.seq, 0), coalesce(highest.id, 0))
         FROM ({HIGHEST_ID}) AS highest LEFT JOIN sqlite_sequence AS old ON old.name = 'users'"
    ))?;
    let signed_everyone_out = losses.iter().any(Loss::puts_credentials_in_doubt);
    if signed_everyone_out {
        credentials::TABLES
            .iter()
            .try_for_each(|table| script.run(format!("DELETE FROM {table}")))?;
    }
    Ok(RepairReport { repaired: losses.iter().map(Loss::to_string).collect(), signed_everyone_out })
}

/// Only a person can say what is to become of such accounts.
fn refuse_rows(connection: &Connection, select_ids: &str, fault: &str) -> Result<()> {
    match connection.query_row(select_ids, [], |row| row.get::<_, String>(0)).optional()? {
        Some(ids) => Err(User::table().misdeclared(format!(
            "the rows with the id {ids} {fault}; change or delete them first"
        ))),
        None => Ok(()),
    }
}
