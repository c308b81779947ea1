//! What a collection adds to the writing of its imported records.

use std::collections::BTreeMap;

use rusqlite::types::ValueRef;

use super::parked::Parked;
use super::read_rules::ReadRules;
use super::report::ImportReport;
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::record::types::SqlValue;

/// What rules know once the file has been read and the write lock is held.
#[derive(Default)]
pub(crate) struct Plan {
    /// By position, what a new row gets for a required field that its record leaves out.
    pub(crate) defaults: BTreeMap<usize, SqlValue>,
    /// The names of the table's CHECKs that every record is sure to pass.
    pub(crate) proven_checks: &'static [&'static str],
    /// The triggers that have nothing to do while the table, empty until now, is being filled.
    pub(crate) idle_triggers: &'static [&'static str],
}

/// What is to become of a record.
pub(crate) enum Ruling {
    Proceed,
    /// It is all that its stored row should hold, so the fields that it leaves out are reset.
    Replace,
    /// It may not be added, for this reason. Skipping passes over it.
    Object(ImportError),
}

/// The steps run in this order, inside the import's transaction.
pub(crate) trait Rules: ReadRules {
    fn begin(
        &mut self,
        _connection: &PooledConnection,
        _report: &mut ImportReport,
    ) -> Result<Plan> {
        Ok(Plan::default())
    }

    /// Looks at a record before it is written or skipped. `stored` is the key of the row that it
    /// matches. If there is none, this may be asked twice.
    fn before(
        &self,
        _connection: &PooledConnection,
        _parked: &Parked<'_>,
        _stored: Option<ValueRef<'_>>,
        _report: &mut ImportReport,
    ) -> Result<Ruling> {
        Ok(Ruling::Proceed)
    }

    /// Runs after a record has become, or has updated, the row with this key.
    fn after(
        &self,
        _connection: &PooledConnection,
        _parked: &Parked<'_>,
        _key: ValueRef<'_>,
        _is_new: bool,
        _report: &mut ImportReport,
    ) -> Result<()> {
        Ok(())
    }
}

/// For records that are written as they are.
pub(crate) struct NoRules;

impl ReadRules for NoRules {}
impl Rules for NoRules {}
