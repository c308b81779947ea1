//! Pairing records with those that they refer to.

use std::fmt;

use super::query::{Field, Query};
use super::record::decode;
use super::sql::{Sql, cell_at};
use super::table::KEY;
use super::types::FieldType;
use super::{Collection, Record};
use crate::database::{Database, Source};
use crate::error::{Error, Result};

/// Pairs of records, from [`Collection::join`].
#[must_use = "nothing is read until `to_vec` is called"]
pub struct Join<L: Record, R, S = Database> {
    left: Collection<L, S>,
    right: Query,
    /// Where the left record has the right one's key, or why the two cannot be joined.
    position: Result<usize, String>,
    record: std::marker::PhantomData<fn() -> R>,
}

/// Joining.
impl<L: Record, S: Source> Collection<L, S> {
    /// Pairs each record with the one in another view whose key it has in this field.
    ///
    /// The pairs keep this view's order. A record whose partner is not in the other view is left
    /// out. The join runs where this view does, so only this one needs to be `within` a transaction.
    pub fn join<R: Record, T: FieldType>(
        &self,
        other: &Collection<R, impl Source>,
        field: impl FnOnce(&L::Fields) -> Field<L, T>,
    ) -> Join<L, R, S> {
        let position = if self.source.shared().identity() != other.source.shared().identity() {
            Err("the two views are of different databases".into())
        } else if T::KIND != R::table().columns[KEY].kind {
            Err(format!("the field is not of the type of the key of `{}`", R::table().name))
        } else {
            field(&L::FIELDS).position().map_err(|error| error.to_string())
        };
        Join {
            left: self.clone(),
            right: other.query.clone(),
            position,
            record: Default::default(),
        }
    }
}

impl<L: Record, R: Record, S: Source> Join<L, R, S> {
    /// All the pairs, from one statement.
    ///
    /// # Errors
    /// A [storage error](Error).
    pub fn to_vec(&self) -> Result<Vec<(L, R)>> {
        let position = self.position.clone().map_err(|reason| Error::InvalidQuery { reason })?;
        let sql = Sql::join((L::table(), &self.left.query), (R::table(), &self.right), position)?;
        let (width, mut pairs) = (L::table().columns.len(), Vec::new());
        self.left.reading(|connection| {
            Collection::<R>::quirks(connection)?;
            sql.for_each_row(connection, |row| {
                pairs
                    .push((decode(|at| cell_at(row, at))?, decode(|at| cell_at(row, width + at))?));
                Ok(())
            })
        })?;
        Ok(pairs)
    }
}

impl<L: Record, R: Record, S> fmt::Debug for Join<L, R, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Join").field(&L::table().name).field(&R::table().name).finish()
    }
}
