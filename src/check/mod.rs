//! Examines a whole database, which takes knowing every table in it.

mod integrity;
mod repair;
mod tables;

use std::collections::BTreeMap;

use crate::collection::check::{BROKEN_KEYS, MOST_PROBLEMS, messages, or_damage};
use crate::database::{Access, Database};
use crate::elements::ElementCollection;
use crate::error::Result;
use crate::users::{UserCollection, safeguards};
use tables::{faulty_indexes, misfits, renamed};

pub use repair::RepairReport;

/// What [`Database::check`] found.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a check that finds problems still returns `Ok`"]
pub struct CheckReport {
    /// The first 100 problems, each in words that name its place. Empty if the database is sound.
    pub problems: Vec<String>,
    /// How many accounts have a hash of each scheme. Those without a password are under `none`.
    pub schemes: BTreeMap<String, u64>,
}

impl Database {
    /// Runs SQLite's integrity and foreign-key checks on the whole file, and reads every element
    /// and user, looking for rows that the library could not read, find or log in. It also lists
    /// what a change to `users` has lost, and stale search indexes. [`repair`](Self::repair) mends both.
    ///
    /// Each table that `define` has recorded is read too, for values that do not fit their field's
    /// type. Only [`Collection::check`](crate::Collection::check) knows a type's own rules, such as
    /// what is inside a `Json<T>`.
    ///
    /// A file that cannot be written to is copied into the temporary folder for this.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// assert!(db.check()?.problems.is_empty());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// A [storage error](crate::Error) that stops the check. Damage is no error; it is in the report.
    pub fn check(&self) -> Result<CheckReport> {
        let mut report = CheckReport::default();
        let complaints = integrity::complaints(self)?;
        let steps = [
            Ok(complaints.clone()),
            self.reading(|connection| messages(connection, BROKEN_KEYS, [None::<&str>])),
            self.reading(|connection| {
                Ok(safeguards::losses(connection)?.iter().map(ToString::to_string).collect())
            }),
            ElementCollection::new(self).bad_rows(|_| {}),
            UserCollection::new(self).bad_rows(|user| {
                if let Some(scheme) = user.password().scheme_name() {
                    *report.schemes.entry(scheme.into()).or_default() += 1;
                }
            }),
            self.reading(|connection| renamed(connection)),
            self.reading(|connection| misfits(connection)),
            faulty_indexes(self, &complaints)
                .map(|faults| faults.into_iter().map(|(_, fault)| fault).collect()),
        ];
        for step in steps {
            report.problems.extend(or_damage(step)?);
        }
        report.problems.dedup();
        report.problems.truncate(MOST_PROBLEMS);
        Ok(report)
    }
}
