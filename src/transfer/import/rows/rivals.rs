//! Finds the stored rows that a record conflicts with, and refuses, skips or updates.

use super::claims::Claims;
use super::duplicates::{field_names, unique_value};
use super::loader::Loader;
use crate::collection::spool::encode;
use crate::database::bind;
use crate::error::{Error, ImportError, ImportHint, Result};
use crate::query::Query;
use crate::query::sql::Sql;
use crate::record::KEY;
use crate::record::types::SqlValue;
use crate::transfer::import::destination::Destination;
use crate::transfer::import::options::OnConflict;
use crate::transfer::import::parked::Parked;

/// A stored row that shares a unique value with a record.
struct Rival {
    /// Which of the destination's unique keys that is a value of.
    unique: usize,
    /// The row's own key.
    row: SqlValue,
}

impl Loader<'_, '_> {
    pub(super) fn write(&mut self, parked: &Parked<'_>) -> Result<()> {
        let rivals = self.rivals(parked)?;
        let identifies = |rival: &&Rival| {
            self.destination.identifying.is_none_or(|chosen| chosen == rival.unique)
        };
        let outcome = match (rivals.iter().find(identifies), &rivals[..], self.on_conflict) {
            (None, [], _) => self.insert(parked, parked.cells[KEY]),
            (None, [Rival { unique: KEY, .. }], _) if self.destination.table.generates_keys => {
                self.insert(parked, None)
            }
            (None, [.., rival], _) => {
                Err(self.refuse(parked, rival.unique, "belongs to another stored row"))
            }
            (Some(rival), _, OnConflict::Fail) => {
                let error = ImportError::new("is already stored").with_hint(ImportHint::OnConflict);
                Err(parked.refuse(error.in_field(&field_names(
                    self.destination.table,
                    &self.destination.keys[rival.unique],
                ))))
            }
            (Some(Rival { row, .. }), _, OnConflict::Skip) => {
                self.report.skipped += 1;
                self.before(parked, Some(row.into())).map(drop)
            }
            (Some(rival), _, OnConflict::Update) => self.update(parked, rival, &rivals),
        };
        outcome.map_err(|error| match &error {
            Error::Constraint(cause) | Error::Duplicate(cause) => {
                parked.refuse(ImportError::new(format!("the table refuses it: {cause}")))
            }
            _ => error,
        })
    }

    pub(super) fn claim_rivals(
        &mut self,
        parked: &Parked<'_>,
        claims: &mut Claims<'_>,
    ) -> Result<()> {
        // Where another field identifies a record, its key picks no row.
        let key_picks = self.destination.identifying.is_none_or(|chosen| chosen == KEY);
        self.rivals(parked)?
            .iter()
            .filter(|rival| key_picks || rival.unique != KEY)
            .try_for_each(|Rival { unique, row }| claims.matched(parked.place, row.into(), *unique))
    }

    fn rivals(&mut self, parked: &Parked<'_>) -> Result<Vec<Rival>> {
        let mut rivals = Vec::new();
        for (number, holder) in self.holders.iter_mut().enumerate() {
            let Some(value) = unique_value(parked, &self.destination.keys[number]) else {
                continue;
            };
            bind(holder, value.into_iter())?;
            if let Some(row) = holder.raw_query().next()? {
                rivals.push(Rival { unique: number, row: row.get(0)? });
            }
        }
        Ok(rivals)
    }

    fn update(
        &mut self,
        parked: &Parked<'_>,
        Rival { unique: matched_by, row }: &Rival,
        rivals: &[Rival],
    ) -> Result<()> {
        let &Destination { table, quirks, identifying, .. } = self.destination;
        // A generated key is the database's own, so a file's may differ. Any other is the record's.
        let key_may_differ = identifying.is_some_and(|chosen| chosen != KEY);
        let has_other_key = parked.cells[KEY].is_some()
            && *matched_by != KEY
            && !table.generates_keys
            && !key_may_differ;
        let mut others = rivals
            .iter()
            .filter(|other| other.row != *row && !(other.unique == KEY && key_may_differ));
        if let Some(&key) =
            has_other_key.then_some(matched_by).or(others.next().map(|other| &other.unique))
        {
            return Err(self.refuse(parked, key, "belongs to a stored row with another key"));
        }
        let mut identity = Vec::new();
        encode(Some(row.into()), &mut identity);
        if let Some(seen) = &self.updated_rows
            && let Some(earlier) = seen.note(&identity, parked.place.record)?
        {
            let cause = format!("picks the stored row that record {earlier} has updated");
            return Err(self.refuse(parked, *matched_by, &cause));
        }
        let (ruling, destination) = (self.before(parked, Some(row.into()))?, self.destination);
        let given = |position| Some((position, destination.new_value(parked, position, &ruling)?));
        let (positions, mut values): (Vec<_>, Vec<_>) =
            (1..table.columns.len()).filter_map(given).unzip();
        values.push(row.into());
        let mut update = Sql::update(table, quirks, &Query::default(), &positions)?
            .prepare(self.connection, &values)?;
        self.execute(parked, |_| Ok(update.raw_execute()?))?;
        self.report.updated += 1;
        self.after(parked, row.into(), false)
    }
}
