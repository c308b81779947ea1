//! What the schema does for the rules of accounts, and what a host's change to `users` has lost.

mod definition;
mod repair;

use std::fmt;

use rusqlite::{Connection, OptionalExtension};

use super::account::table::{EMAIL, USERS};
use crate::catalog;
use crate::database::{PooledConnection, own_triggers};
use crate::error::Result;
use crate::record::KeyPart;

pub(crate) use repair::repair;

/// The tables whose rows belong to an account, and are no credentials.
pub(super) const ACCOUNT_DATA: [&str; 4] =
    ["tablekeep_confirmations", "tablekeep_never_confirmed", "tablekeep_roles", FACTORS];

const FACTORS: &str = "tablekeep_factors";

/// Only ids depend on this one.
const RETIRES_IDS: &str = "tablekeep_retire_user_id";
/// Only events depend on those whose names start so.
const RECORDS_EVENTS: &str = "tablekeep_event_";

/// Selects the highest id that an account is known to have had.
const HIGHEST_ID: &str = "SELECT max(id) AS id FROM (
    SELECT max(id) AS id FROM tablekeep_deleted_users UNION ALL SELECT max(id) FROM users)";

pub(crate) enum LostSafeguard {
    Trigger {
        name: &'static str,
        sql: &'static str,
    },
    UniqueAddresses,
    /// A part of the table's definition, in words.
    Rule(String),
    HighestId,
}

impl LostSafeguard {
    pub(crate) fn puts_credentials_in_doubt(&self) -> bool {
        match self {
            Self::Trigger { name, .. } => *name != RETIRES_IDS && !name.starts_with(RECORDS_EVENTS),
            Self::UniqueAddresses => true,
            Self::Rule(_) | Self::HighestId => false,
        }
    }

    fn refuse(&self) -> Result<()> {
        let remedy = "run `Database::repair`, or `tablekeep repair`";
        Err(USERS.misdeclared(format!("{self}, so no account can be trusted; {remedy}")))
    }
}

impl fmt::Display for LostSafeguard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trigger { name, .. } => {
                write!(formatter, "the trigger `{name}` is missing, changed or on another table")
            }
            Self::UniqueAddresses => {
                write!(formatter, "the unique index on `users.email` is missing")
            }
            Self::Rule(rule) => write!(formatter, "`users` has lost {rule}"),
            Self::HighestId => {
                write!(formatter, "`sqlite_sequence` has lost the highest id of `users`")
            }
        }
    }
}

pub(crate) fn losses(connection: &Connection) -> Result<Vec<LostSafeguard>> {
    let mut losses = lost_triggers(connection)?;
    losses.extend(lost_index(connection, true)?);
    losses.extend(definition::restored(connection)?.lost.into_iter().map(LostSafeguard::Rule));
    let is_behind = format!(
        "SELECT 1 FROM ({HIGHEST_ID}) WHERE id IN tablekeep_deleted_users
         AND id > (SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'users')"
    );
    losses.extend(connection.prepare(&is_behind)?.exists([])?.then_some(LostSafeguard::HighestId));
    Ok(losses)
}

/// Fails unless the schema ends sessions and tokens as it should. Call it inside a transaction.
pub(super) fn require_all(connection: &PooledConnection) -> Result<()> {
    struct Triggers;

    require_unique_addresses(connection)?;
    connection.remembered::<Triggers, _>(|| {
        let lost = lost_triggers(connection)?;
        lost.iter()
            .filter(|loss| loss.puts_credentials_in_doubt())
            .try_for_each(LostSafeguard::refuse)
    })
}

/// Fails unless the schema records events as it should.
pub(super) fn require_recording(connection: &PooledConnection) -> Result<()> {
    struct Recording;

    let records = |loss: &&LostSafeguard| matches!(loss, LostSafeguard::Trigger { name, .. } if name.starts_with(RECORDS_EVENTS));
    connection.remembered::<Recording, _>(|| {
        lost_triggers(connection)?.iter().filter(records).try_for_each(LostSafeguard::refuse)
    })
}

pub(super) fn require_unique_addresses(connection: &PooledConnection) -> Result<()> {
    struct Index;

    connection.notice_schema_change()?;
    connection.remembered::<Index, _>(|| {
        lost_index(connection, false)?.iter().try_for_each(LostSafeguard::refuse)
    })
}

/// A name is not enough, since triggers follow their table when it is renamed.
fn lost_triggers(connection: &Connection) -> Result<Vec<LostSafeguard>> {
    let mut select =
        connection.prepare("SELECT sql FROM sqlite_schema WHERE type = 'trigger' AND name = ?")?;
    let mut losses = Vec::new();
    for (name, sql) in own_triggers(connection)? {
        let stored: Option<String> = select.query_row([name], |row| row.get(0)).optional()?;
        if stored
            .is_none_or(|stored| stored != sql && catalog::plain(&stored) != catalog::plain(sql))
        {
            losses.push(LostSafeguard::Trigger { name, sql });
        }
    }
    Ok(losses)
}

/// The library writes addresses in lower case, so it can do with an index that tells cases apart.
fn lost_index(connection: &Connection, must_ignore_case: bool) -> Result<Option<LostSafeguard>> {
    let keys = catalog::unique_keys(connection, &USERS)?;
    let serves = |part: KeyPart| part.position == EMAIL && (part.ignores_case || !must_ignore_case);
    let is_there = keys.iter().any(|key| matches!(key.parts[..], [part] if serves(part)));
    Ok((!is_there).then_some(LostSafeguard::UniqueAddresses))
}
