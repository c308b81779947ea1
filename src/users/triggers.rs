//! The triggers that end sessions and void tokens, without which neither can be trusted.

use super::User;
use crate::collection::Record;
use crate::database::{PooledConnection, missing_triggers};
use crate::error::Result;

/// Only imports depend on this one.
const RETIRES_IDS: &str = "tablekeep_retire_user_id";

struct Triggers;

/// Fails if `users` has lost one, as it does when a host rebuilds the table.
pub(super) fn require(connection: &PooledConnection) -> Result<()> {
    connection.remembered::<Triggers, _>(|| {
        match missing_triggers(connection)?.into_iter().find(|&name| name != RETIRES_IDS) {
            None => Ok(()),
            Some(name) => Err(User::table().misdeclared(format!(
                "its trigger `{name}` is missing, so sessions and tokens would outlive a change; \
             create it again as tablekeep's migrations do"
            ))),
        }
    })
}
