//! What all the connections of one handle have in common.

use std::path::PathBuf;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use super::last_use::LastUses;

/// Longer spans count as this, about 3,000 years, so that no sum of times overflows.
const LONGEST_SPAN: i64 = 100_000_000_000_000_000;

#[derive(Debug, Default)]
pub struct Shared {
    /// The file's canonical path. A database in memory has none.
    pub(super) path: Option<PathBuf>,
    pub(crate) last_uses: LastUses,
    clock_offset: AtomicI64,
    schema_changes: AtomicU64,
}

impl Shared {
    pub(super) fn of_file(path: PathBuf) -> Self {
        Self { path: Some(path), ..Self::default() }
    }

    /// Microseconds since 1970, by this handle's clock.
    pub(crate) fn now(&self) -> i64 {
        SystemTime::UNIX_EPOCH.elapsed().map_or(0, micros)
            + self.clock_offset.load(Ordering::Relaxed)
    }

    pub(super) fn advance_clock(&self, by: Duration) {
        let advanced = |offset: i64| Some((offset + micros(by)).min(LONGEST_SPAN));
        let _ = self.clock_offset.fetch_update(Ordering::Relaxed, Ordering::Relaxed, advanced);
    }

    /// Makes every connection look at its tables again.
    pub(super) fn note_schema_change(&self) {
        self.schema_changes.fetch_add(1, Ordering::Release);
    }

    pub(super) fn schema_changes(&self) -> u64 {
        self.schema_changes.load(Ordering::Acquire)
    }

    pub(crate) fn identity(&self) -> Identity {
        let in_memory = Identity::Memory(std::ptr::from_ref(self).addr());
        self.path.clone().map_or(in_memory, Identity::File)
    }
}

/// Equal for all the handles of one database.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Identity {
    File(PathBuf),
    Memory(usize),
}

pub(crate) fn micros(span: Duration) -> i64 {
    span.as_micros().try_into().unwrap_or(i64::MAX).min(LONGEST_SPAN)
}
