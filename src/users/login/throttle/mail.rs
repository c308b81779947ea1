//! Counts the tokens that are asked for an address, so that nobody can flood a mailbox.

use std::time::Duration;

use super::address::{MOST_ROWS, digest, too_many};
use crate::database::PooledConnection;
use crate::error::Result;

const MOST_AN_HOUR: i64 = 5;
const HOUR_US: i64 = 3_600_000_000;

/// Counts a request for a normalized address, or refuses it.
pub(crate) fn count_request(connection: &PooledConnection, address: &str) -> Result<()> {
    let (digest, now) = (digest(connection, address)?, connection.shared.now());
    let (count, oldest): (i64, Option<i64>) = connection
        .prepare_cached(
            "SELECT count(*), min(requested_us) FROM tablekeep_token_requests
             WHERE address_digest = ? AND abs(requested_us - ?) < ?",
        )?
        .query_row((digest, now, HOUR_US), |row| row.try_into())?;
    if let Some(oldest) = oldest.filter(|_| count >= MOST_AN_HOUR) {
        let wait = Duration::from_micros((oldest + HOUR_US).abs_diff(now));
        return Err(too_many("requests for mail", wait));
    }
    connection
        .prepare_cached("INSERT INTO tablekeep_token_requests VALUES (?, ?)")?
        .execute((digest, now))?;
    connection
        .prepare_cached(
            "DELETE FROM tablekeep_token_requests WHERE requested_us < ? OR rowid <= ?",
        )?
        .execute([now - HOUR_US, connection.last_insert_rowid() - MOST_ROWS])?;
    Ok(())
}

/// Forgets the requests for a normalized address.
pub(crate) fn clear_requests(connection: &PooledConnection, address: &str) -> Result<()> {
    let sql = "DELETE FROM tablekeep_token_requests WHERE address_digest = ?";
    connection.execute(sql, [digest(connection, address)?])?;
    Ok(())
}
