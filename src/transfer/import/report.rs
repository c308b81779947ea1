//! What an import tells its caller.

use std::collections::BTreeMap;

use crate::error::ImportHint;

/// How many records pass between two progress reports.
pub(super) const PROGRESS_STEP: u64 = 4096;

/// What an import did, or in a dry run would have done.
///
/// ```
#[doc = include_str!("../../users/import/example.txt")]
/// # users.create_user("Ada", "ada@example.com", "plums on a slate roof")?;
/// let csv = "email,password,blocked\nada@example.com,!,0\nbo@example.com,!,1\n";
/// let report = users.import(csv.as_bytes(), ImportOptions::new().on_conflict(OnConflict::Update))?;
/// assert_eq!((report.added, report.updated), (1, 1));
/// assert_eq!(report.inactive_by_key()["blocked"], 1);
/// # Ok::<(), tablekeep::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImportReport {
    /// Records that became new rows.
    pub added: u64,
    /// Records that were written over a stored row.
    pub updated: u64,
    /// Records that were passed over because of a conflict, or on request.
    pub skipped: u64,
    /// Rows that [`seed_and_prune`](crate::Collection::seed_and_prune) has deleted.
    pub removed: u64,
    /// Every key in the file that is no field, sorted. Nested ones are dotted paths.
    pub ignored_keys: Vec<String>,
    /// Each list field that has taken text such as `red,green` as one item, with how often. If
    /// several were meant, name the [`list_separator`](crate::ImportOptions::list_separator).
    pub unsplit_lists: BTreeMap<String, u64>,
    pub(crate) accounts: AccountCounts,
}

/// What only an import of accounts counts. The report's getters say what they mean.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct AccountCounts {
    pub(crate) inactive_by_key: BTreeMap<String, u64>,
    pub(crate) schemes: BTreeMap<String, u64>,
    pub(crate) passwords_replaced: u64,
    pub(crate) enabled_again: u64,
    pub(crate) without_email: u64,
    pub(crate) without_second_factor: u64,
    pub(crate) unconfirmed: u64,
    pub(crate) keys_to_review: BTreeMap<String, KeyToReview>,
}

/// One of an import's [keys to review](ImportReport::keys_to_review).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyToReview {
    /// How many active accounts stand out by this key.
    pub accounts: u64,
    /// The option that would act on it.
    pub hint: ImportHint,
}

/// How far an import has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportProgress {
    /// Reading, checking and hashing. The import holds no lock.
    #[non_exhaustive]
    Reading {
        /// Records read so far.
        records: u64,
        /// Bytes taken from the input, which runs up to 3 MiB ahead of the records.
        bytes: u64,
    },
    /// Writing, under the write lock.
    #[non_exhaustive]
    Writing {
        /// Records dealt with so far.
        records: u64,
        /// Records in the file.
        total: u64,
    },
}

/// The caller's callback, if there is one.
#[derive(Default)]
pub(super) struct Progress<'a>(pub(super) Option<Box<dyn FnMut(ImportProgress) + Send + 'a>>);

impl Progress<'_> {
    pub(super) fn report(&mut self, progress: ImportProgress) {
        if let Some(callback) = &mut self.0 {
            callback(progress);
        }
    }
}
