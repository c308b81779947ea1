//! Keeping writes inside a view.

use super::Collection;
use crate::database::{PooledConnection, Source, count_at};
use crate::error::{Error, Result};
use crate::query::Query;
use crate::query::file::NoFile;
use crate::query::sql::Sql;
use crate::record::types::SqlValue;
use crate::record::{Editable, KEY, Record, Table};

impl<R: Editable, S: Source> Collection<R, S> {
    /// The same view, which also refuses every write that would leave a row outside it.
    ///
    /// Without this, `add` can put a row anywhere, and `update` can move one out of the view. It also
    /// holds for the views that are made from this one. A filter that you add later is not enforced.
    ///
    /// ```
    /// # use tablekeep::{Collection, Database, Error};
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64, org: i64 } }
    /// let items = Collection::<Item>::define(&Database::in_memory()?).create()?;
    /// let mine = items.filter(|i| i.org.eq(1)).confined();
    /// mine.add(Item { id: 1, org: 1 })?;
    /// assert!(matches!(mine.update(Item { id: 1, org: 2 }), Err(Error::OutsideView { .. })));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// Writing gives [`Error::InvalidQuery`] if the view is a page, or its filter reads other rows of the
    /// same table, since a new row could then bring itself into view.
    #[must_use]
    pub fn confined(&self) -> Self {
        self.view(self.query.confined())
    }
}

impl<R: Record, S: Source> Collection<R, S> {
    pub(super) fn is_confined(&self) -> bool {
        !self.query.confines.is_empty()
    }

    /// Call it after writing the rows that have these keys, in the same transaction.
    pub(super) fn require_confined(
        &self,
        connection: &PooledConnection,
        keys: &[SqlValue],
    ) -> Result<()> {
        for view in &self.query.confines {
            require_fit_to_confine(R::table(), view)?;
            let outside = are_outside(connection, R::table(), view, keys)?;
            if let Some((key, _)) = keys.iter().zip(outside).find(|&(_, is_outside)| is_outside) {
                return Err(Error::OutsideView {
                    table: R::table().name,
                    key: R::table().key_as_json(key.into()),
                });
            }
        }
        Ok(())
    }
}

pub(crate) fn require_fit_to_confine(table: &'static Table, view: &Query) -> Result<()> {
    if Sql::about(table, &NoFile).find(view, KEY)?.has_subquery_on(table) {
        return Err(Error::invalid_query(
            "the view selects from the table that is written to, so a write could widen it; filter with `is_in`",
        ));
    }
    Ok(())
}

/// For each key, whether the view has no row with it.
pub(crate) fn are_outside(
    connection: &PooledConnection,
    table: &'static Table,
    view: &Query,
    keys: &[SqlValue],
) -> Result<Vec<bool>> {
    let mut outside = vec![true; keys.len()];
    Sql::about(table, connection).at_keys(view, keys.to_vec())?.for_each_row(
        connection,
        |row| {
            outside[count_at(row, table.columns.len())? - 1] = false;
            Ok(())
        },
    )?;
    Ok(outside)
}
