//! What the limits on an address have in common.

use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::database::PooledConnection;
use crate::error::{Error, Result};

/// Past this, a table of counts forgets its oldest, so that a flood cannot fill the disk.
pub(super) const MOST_ROWS: i64 = 100_000;

/// The address is not stored, since people type passwords into that box.
pub(super) fn digest(connection: &PooledConnection, address: &str) -> Result<[u8; 32]> {
    let mut statement = connection.prepare_cached("SELECT salt FROM tablekeep_login_salt")?;
    let salt: Vec<u8> = statement.query_row([], |row| row.get(0))?;
    Ok(Sha256::new().chain_update(salt).chain_update(address).finalize().into())
}

pub(crate) fn too_many(counted: &'static str, wait: Duration) -> Error {
    let retry_after = Duration::from_secs(wait.as_secs() + u64::from(wait.subsec_nanos() > 0));
    Error::TooManyAttempts { retry_after, counted }
}
