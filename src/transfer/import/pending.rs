//! An import between its two halves.

use super::destination::Destination;
use super::problems::Problems;
use super::record::Records;
use super::report::{ImportReport, Progress};

/// A file that has been read, and that waits to be written.
pub(crate) struct Pending<'o> {
    pub(crate) destination: Destination,
    pub(crate) records: Records,
    /// What reading has found.
    pub(super) report: ImportReport,
    pub(super) problems: Problems,
    pub(super) progress: Progress<'o>,
}
