//! What the writer knows of its open transaction, and of other connections.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::group::Group;
use crate::database::connection::PooledConnection;

/// What belongs to the transaction that is open.
#[derive(Default)]
pub(super) struct OpenTransaction {
    pub(super) group: Option<Arc<Group>>,
    /// There is one while a host's closure runs.
    pub(super) closure: Option<ClosureLock>,
    pub(super) other_writers: OtherWriters,
}

/// How long after its last write another connection counts as active.
const ACTIVE_FOR: Duration = Duration::from_secs(60);

/// Whether nobody else has written since the closure began.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ClosureLock {
    Kept,
    Lost,
}

/// What is known of other connections' writes.
#[derive(Default)]
pub(super) struct OtherWriters {
    version: Option<i64>,
    last_seen: Option<Instant>,
}

impl OtherWriters {
    /// Says whether any has written since the last check.
    pub(super) fn check(&mut self, connection: &PooledConnection) -> bool {
        let version = connection
            .prepare_cached("PRAGMA data_version")
            .and_then(|mut pragma| pragma.query_row([], |row| row.get(0)))
            .ok();
        let last = std::mem::replace(&mut self.version, version);
        let has_written = version.is_none() || last.is_some_and(|last| Some(last) != version);
        if has_written {
            self.last_seen = Some(Instant::now());
        }
        has_written
    }

    pub(super) fn are_active(&self) -> bool {
        self.last_seen.is_some_and(|seen| seen.elapsed() < ACTIVE_FOR)
    }
}
