//! What a collection may add to an import. Accounts have both kinds of hook, and seeds the second.

use rusqlite::types::ValueRef;

use super::field_map::{Dialect, FieldMap};
use super::fields::Fields;
use super::record::{OwnedRecord, RecordRef};
use crate::database::PooledConnection;
use crate::error::{ImportError, Result};
use crate::record::types::SqlValue;

/// These run in this order, with no lock held.
pub(crate) trait ReadHooks {
    fn dialect(&self) -> Dialect {
        Dialect::default()
    }

    /// Fills in more of a record, and removes the unknown keys that it has used for that.
    fn adapt(&mut self, _: &mut Fields<'_>, _: &FieldMap) -> Result<(), ImportError> {
        Ok(())
    }

    /// How many records [`prepare`](Self::prepare) takes at a time, if it has work to do.
    fn batch_size(&self) -> Option<usize> {
        None
    }

    /// Does slow work on finished records, before they go to the temporary file.
    fn prepare(&self, _: &mut [OwnedRecord]) -> Result<()> {
        Ok(())
    }

    /// The problems that only the whole file shows. `seen` says which fields any entry had a key for.
    fn conclude(&mut self, _seen: &[bool]) -> Vec<ImportError> {
        Vec::new()
    }
}

/// These run inside the import's transaction.
pub(crate) trait WriteHooks {
    fn begin(&mut self, _: &PooledConnection) -> Result<WritePlan> {
        Ok(WritePlan::default())
    }

    /// Why a record may not become a new row. `Skip` passes over it. This may be asked twice.
    fn objection(&self, _: &PooledConnection, _: &RecordRef<'_>) -> Result<Option<ImportError>> {
        Ok(None)
    }

    /// Runs when a record matches the stored row with this key, before that is skipped or updated.
    fn matched(
        &mut self,
        _: &PooledConnection,
        _: &RecordRef<'_>,
        _key: ValueRef<'_>,
    ) -> Result<Update> {
        Ok(Update::Merge)
    }

    /// Runs after a record has become, or has updated, the row with this key.
    fn written(
        &mut self,
        _: &PooledConnection,
        _: &RecordRef<'_>,
        _key: ValueRef<'_>,
        _is_new: bool,
    ) -> Result<()> {
        Ok(())
    }
}

/// What hooks know once the file has been read and the write lock is held.
#[derive(Default)]
pub(crate) struct WritePlan {
    /// A required field, and what a new row gets if its record leaves that out.
    pub(crate) default: Option<(usize, SqlValue)>,
    /// The names of the table's CHECKs that every record is sure to pass.
    pub(crate) proven_checks: &'static [&'static str],
    /// The triggers that have nothing to do while the table, empty until now, is being filled.
    pub(crate) idle_triggers: Vec<&'static str>,
}

/// What an update does to the fields that its record leaves out.
#[derive(Clone, Copy)]
pub(crate) enum Update {
    /// They stay.
    Merge,
    /// They get what a new row would.
    Replace,
}

/// For records that are read and written as they are.
pub(crate) struct NoHooks;

impl ReadHooks for NoHooks {}
impl WriteHooks for NoHooks {}
