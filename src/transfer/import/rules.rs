//! What a collection adds to the writing of its imported records.

use rusqlite::types::ValueRef;

use super::parked::Parked;
use super::report::ImportReport;
use crate::collection::types::SqlValue;
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::transfer::read::ReadRules;

/// Each step runs inside the import's transaction.
pub(crate) trait Rules: ReadRules {
    /// Runs before anything is written.
    fn begin(&mut self, _link: &PooledConnection, _report: &mut ImportReport) -> Result<()> {
        Ok(())
    }

    /// What a new row gets for a required field that its record leaves out.
    fn default_for(&self, _position: usize) -> Option<SqlValue> {
        None
    }

    /// Why a record that matches no row may still not be added. Skipping passes over it.
    fn objection(
        &mut self,
        _link: &PooledConnection,
        _parked: &Parked<'_>,
    ) -> Result<Option<ImportError>> {
        Ok(None)
    }

    /// Looks at the stored row that a record is about to update, or be skipped for.
    fn meet(
        &mut self,
        _link: &PooledConnection,
        _parked: &Parked<'_>,
        _key: ValueRef<'_>,
        _report: &mut ImportReport,
    ) -> Result<()> {
        Ok(())
    }

    /// Runs after a record has become, or has updated, the row with this key.
    fn written(
        &mut self,
        _link: &PooledConnection,
        _parked: &Parked<'_>,
        _key: ValueRef<'_>,
        _is_new: bool,
        _report: &mut ImportReport,
    ) -> Result<()> {
        Ok(())
    }

    /// Runs after everything has been written.
    fn end(&mut self, _link: &PooledConnection, _report: &mut ImportReport) -> Result<()> {
        Ok(())
    }

    /// The names of the table's CHECKs that every record which has been read is sure to pass.
    fn proven_checks(&self) -> &'static [&'static str] {
        &[]
    }

    /// A trigger that has nothing to do while the table, empty until now, is being filled.
    fn idle_trigger(&self) -> Option<&'static str> {
        None
    }
}

/// For records that are written as they are.
pub(crate) struct NoRules;

impl ReadRules for NoRules {}
impl Rules for NoRules {}
