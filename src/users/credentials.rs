//! All that lets someone back into an account without its password.

use crate::database::PooledConnection;
use crate::error::Result;

/// Each has a `user_id`.
pub(super) const TABLES: [&str; 2] = ["tablekeep_sessions", "tablekeep_tokens"];

pub(super) fn end_all(connection: &PooledConnection, user_id: i64) -> Result<()> {
    for table in TABLES {
        connection
            .prepare_cached(&format!("DELETE FROM {table} WHERE user_id = ?"))?
            .execute([user_id])?;
    }
    Ok(())
}
