//! Filters as rules of a table.

use super::checks::Check;
use super::definition::Definition;
use super::design::Index;
use crate::query::sql::rule;
use crate::query::{Filter, Indexed};
use crate::record::Editable;

/// Rules, which the sqlite3 shell obeys too. Each is a filter on the record's own fields.
impl<R: Editable> Definition<R> {
    /// Like [`unique`](Self::unique), among only the records that pass the filter.
    ///
    /// ```
    /// # use tablekeep::{Collection, Database, Timestamp, record};
    /// record! { struct Item in "items" { #[key] id: i64, name: String, day_rate: i64, deleted_at: Option<Timestamp> } }
    /// # let db = Database::in_memory()?;
    /// let items = Collection::<Item>::define(&db).unique_where(|i| i.name, |i| i.deleted_at.is_null()).create()?;
    /// let saw = |id, deleted_at| Item { id, name: "Saw".into(), day_rate: 5, deleted_at };
    /// items.add_all([saw(1, Some(Timestamp::now())), saw(2, None)])?;
    /// assert!(items.add(saw(3, None)).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn unique_where<I: Indexed<R>>(
        self,
        fields: impl FnOnce(&R::Fields) -> I,
        filter: impl FnOnce(&R::Fields) -> Filter<R>,
    ) -> Self {
        self.with(|design| {
            let condition = Some(rule(design.table, filter(&R::FIELDS).condition)?);
            design.indexes.push(Index {
                parts: fields(&R::FIELDS).parts()?,
                is_unique: true,
                condition,
            });
            Ok(())
        })
    }

    /// Refuses every record that does not pass the filter, with an [`Error::Constraint`](crate::Error::Constraint)
    /// that has this name. A comparison with null is false, so allow for a `None` with `is_null().or(…)`.
    ///
    /// ```
    /// # use tablekeep::{Collection, Database, Timestamp, record};
    /// record! { struct Item in "items" { #[key] id: i64, name: String, day_rate: i64, deleted_at: Option<Timestamp> } }
    /// # let db = Database::in_memory()?;
    /// let items = Collection::<Item>::define(&db).check("costs something", |i| i.day_rate.gt(0)).create()?;
    /// let error = items.add(Item { id: 1, name: "Saw".into(), day_rate: 0, deleted_at: None }).unwrap_err();
    /// assert!(error.to_string().contains("costs something") && error.fields() == ["day_rate"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn check(self, name: &str, filter: impl FnOnce(&R::Fields) -> Filter<R>) -> Self {
        self.with(|design| {
            let is_taken = design.checks.iter().any(|check| check.name.eq_ignore_ascii_case(name));
            if is_taken || name.trim().is_empty() || name.contains(char::is_control) {
                return Err(design.table.misdeclared(format!(
                    "each check needs a name of its own, and {name:?} is none"
                )));
            }
            let condition = rule(design.table, filter(&R::FIELDS).condition)?;
            design.checks.push(Check { name: name.into(), condition });
            Ok(())
        })
    }
}
