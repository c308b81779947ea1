//! Puts back what `users` has lost.

use rusqlite::{Connection, OptionalExtension};

use super::{ACCOUNT_DATA, FACTORS, HIGHEST_ID, LostSafeguard, definition, losses};
use crate::database::{Script, quoted};
use crate::error::Result;
use crate::schema::rebuild::rebuild;
use crate::users::account::table::USERS;
use crate::users::credentials;
use crate::users::credentials::{Cause, Owner};

/// Returns what it has made good.
pub(crate) fn repair(connection: &Connection) -> Result<Vec<LostSafeguard>> {
    let (losses, mut script) = (losses(connection)?, Script::new(connection));
    refuse_half_a_rebuild(connection)?;
    refuse_rows(
        connection,
        "SELECT group_concat(id, ' and ') FROM users GROUP BY email COLLATE NOCASE HAVING count(*) > 1",
        "share an address",
    )?;
    if losses.iter().any(|loss| matches!(loss, LostSafeguard::Rule(_))) {
        let restored = definition::restored(connection)?;
        for check in &restored.lost_checks {
            let name = check.name.as_deref().unwrap_or_default();
            let sql =
                format!("SELECT CAST(id AS TEXT) FROM users WHERE NOT ({})", check.bracketed());
            refuse_rows(connection, &sql, &format!("would break the check `{name}`"))?;
        }
        rebuild(&mut script, "users", &restored.table, Vec::new())?;
    }
    for loss in &losses {
        match loss {
            LostSafeguard::Trigger { name, sql } => script.run(format!("DROP TRIGGER IF EXISTS {name}; {sql}"))?,
            LostSafeguard::UniqueAddresses => script.run(
                "DROP INDEX IF EXISTS tablekeep_users_email; CREATE UNIQUE INDEX tablekeep_users_email ON users (email)",
            )?,
            LostSafeguard::Rule(_) | LostSafeguard::HighestId => {}
        }
    }
    for table in ACCOUNT_DATA {
        let orphans = format!("FROM {table} WHERE user_id NOT IN (SELECT id FROM users)");
        script.run(format!(
            "INSERT OR IGNORE INTO tablekeep_deleted_users SELECT user_id {orphans}"
        ))?;
        // Should the account come back after all, its password alone must not open it.
        if table != FACTORS {
            script.run(format!("DELETE {orphans}"))?;
        }
    }
    script.run(format!(
        "REPLACE INTO sqlite_sequence (rowid, name, seq)
         SELECT old.rowid, 'users', max(coalesce(old.seq, 0), coalesce(highest.id, 0))
         FROM ({HIGHEST_ID}) AS highest LEFT JOIN sqlite_sequence AS old ON old.name = 'users'"
    ))?;
    if losses.iter().any(LostSafeguard::puts_credentials_in_doubt) {
        credentials::end(connection, Cause::Repair, Owner::Everyone)?;
    }
    Ok(losses)
}

/// An account that is missing from `users` may only be waiting to be copied back.
fn refuse_half_a_rebuild(connection: &Connection) -> Result<()> {
    let owners = ACCOUNT_DATA.map(|table| format!("SELECT user_id FROM {table}")).join(" UNION ");
    let missing = format!(
        "{owners} EXCEPT SELECT id FROM users EXCEPT SELECT id FROM tablekeep_deleted_users"
    );
    let refuse = |sign: String| {
        Err(USERS.misdeclared(format!(
            "a rebuild seems to be under way, since {sign}; copy them back first. If they are to stay \
             deleted, add their ids to `tablekeep_deleted_users`"
        )))
    };
    let is_empty = !connection.prepare("SELECT 1 FROM users")?.exists([])?;
    // Beside accounts that are there, only those that have left a trace count. The other table may be the program's.
    let is_waiting = match is_empty {
        true => "id NOT IN (SELECT id FROM tablekeep_deleted_users)".into(),
        false => format!("id IN ({missing})"),
    };
    let mut copies = connection.prepare(
        "SELECT name FROM main.sqlite_schema AS it WHERE type = 'table' AND rootpage > 0 AND 2 =
         (SELECT count(*) FROM pragma_table_info(it.name, 'main') WHERE lower(name) IN ('id', 'password_hash'))",
    )?;
    for copy in copies.query_map([], |row| row.get::<_, String>(0))? {
        let copy = copy?;
        if connection
            .prepare(&format!("SELECT 1 FROM {} WHERE {is_waiting}", quoted(&copy)))?
            .exists([])?
        {
            return refuse(format!("`{copy}` has accounts that `users` lacks"));
        }
    }
    if is_empty && connection.prepare(&missing)?.exists([])? {
        return refuse("`users` has lost all its accounts".into());
    }
    Ok(())
}

/// Only a person can say what is to become of such accounts.
fn refuse_rows(connection: &Connection, select_ids: &str, fault: &str) -> Result<()> {
    match connection.query_row(select_ids, [], |row| row.get::<_, String>(0)).optional()? {
        Some(ids) => Err(USERS.misdeclared(format!(
            "the rows with the id {ids} {fault}; change or delete them first"
        ))),
        None => Ok(()),
    }
}
