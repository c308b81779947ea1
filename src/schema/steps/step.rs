//! The calls with which a program writes a step.

use std::fmt::{self, Display};

use super::change::{Change, Converter, NumberedStep};
use crate::record::Editable;
use crate::record::types::{FieldType, Misfit, SqlValue};
use crate::schema::definition::Definition;

/// What one version has changed in a table, for [`Definition::step`].
///
/// Each change speaks of names and types as they were at that point. So a step never changes once
/// it has shipped, whatever becomes of the record.
#[must_use]
pub struct Step {
    changes: Vec<Change>,
    /// Writing a step cannot fail, so its first fault waits here.
    fault: Option<String>,
}

/// Changing a table.
impl<R: Editable> Definition<R> {
    /// Says what a version has changed. A file runs the step once, if its own version is lower. A
    /// fresh file runs none. The table's version is its highest step, unless
    /// [`version`](Self::version) is higher.
    ///
    /// Keep every step for good. The file records those that it has had, and refuses a program in
    /// which one of them is altered or missing.
    ///
    /// ```
    /// # use tablekeep::{Collection, Database};
    /// # let db = Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE issues (id INTEGER PRIMARY KEY, body TEXT, estimate INT, points TEXT);
    /// #                                 INSERT INTO issues VALUES (1, 'It crashes', 5, '3')"))?;
    /// tablekeep::record! {
    ///     struct Issue in "issues" { #[key] id: i64, description: String, points: u32 }
    /// }
    ///
    /// let issues = Collection::<Issue>::define(&db)
    ///     .step(2, |s| s.rename("body", "description").drop("estimate"))
    ///     .step(3, |s| s.convert("points", |old: String| old.parse::<u32>()))
    ///     .create()?;
    /// assert_eq!(issues.sum(|i| i.points)?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn step(self, version: u32, changes: impl FnOnce(Step) -> Step) -> Self {
        self.with(|design| {
            let Step { changes, fault } = changes(Step { changes: Vec::new(), fault: None });
            let place = design.steps.binary_search_by_key(&version, |step| step.version);
            let fault = match (place, fault) {
                _ if version == 0 => "versions start at 1".into(),
                (_, Some(fault)) => fault,
                (Ok(_), None) => "it is given twice; put its changes in one step".into(),
                (Err(place), None) => {
                    design.steps.insert(place, NumberedStep { version, changes });
                    design.version = design.version.max(version);
                    return Ok(());
                }
            };
            Err(design.table.misdeclared(format!("step {version}: {fault}")))
        })
    }

    /// Numbers a declaration whose change needs no [`step`](Self::step), such as a new index, rule
    /// or optional field. Versions start at 1.
    ///
    /// A file of a lower version, or of none, gets the table that a fresh one has. It keeps its
    /// rows, and your own columns, indexes, triggers and views.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// Collection::<Tag>::define(&db).version(1).create()?;
    /// Collection::<Tag>::define(&db).version(2).unique(|t| t.name).create()?;
    /// assert_eq!(db.tables()?[0].version, Some(2));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn version(self, version: u32) -> Self {
        self.with(|design| {
            design.version = design.steps.last().map_or(version, |step| step.version.max(version));
            if version == 0 { Err(design.table.misdeclared("versions start at 1")) } else { Ok(()) }
        })
    }
}

impl Step {
    /// Gives a field another name, which no field may have at that point. It moves no rows.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE items (id INTEGER PRIMARY KEY, label TEXT); INSERT INTO items VALUES (1, 'Drill')"))?;
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64, name: String } }
    /// # let items = tablekeep::Collection::<Item>::define(&db);
    /// let items = items.step(2, |s| s.rename("label", "name")).create()?;
    /// assert_eq!(items.find(1)?.unwrap().name, "Drill");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn rename(self, from: &str, to: &str) -> Self {
        self.then(Change::Rename { from: from.into(), to: to.into() })
    }

    /// Removes a field, with its values. Its name is then free.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE items (id INTEGER PRIMARY KEY, colour TEXT); INSERT INTO items VALUES (1, 'red')"))?;
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64 } }
    /// # let items = tablekeep::Collection::<Item>::define(&db);
    /// items.step(2, |s| s.drop("colour")).create()?;
    /// assert_eq!(db.tables()?[0].fields.len(), 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn drop(self, field: &str) -> Self {
        self.then(Change::Drop(field.into()))
    }

    /// Gives each row's field the value that a function makes from its old one.
    ///
    /// A null stays null, unless `Old` is an `Option`. An enum's variants can be read and written as
    /// a `String`, which keeps the step apart from later changes to the enum. The function may be
    /// called more than once for a row, so its result should depend on its argument alone.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE items (id INTEGER PRIMARY KEY, price TEXT); INSERT INTO items VALUES (1, '25')"))?;
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64, price: u32 } }
    /// # let items = tablekeep::Collection::<Item>::define(&db);
    /// let items = items.step(2, |s| s.convert("price", |old: String| old.parse::<u32>())).create()?;
    /// assert_eq!(items.find(1)?.unwrap().price, 25);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn convert<Old: FieldType, New: FieldType, E: Display>(
        self,
        field: &str,
        convert: impl Fn(Old) -> Result<New, E> + Send + Sync + 'static,
    ) -> Self {
        self.then(Change::Convert(field.into(), Converter::new(convert, |new: New| new.to_cell())))
    }

    /// Gives a value to the rows in which a field is null, or to all if the field is new.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE items (id INTEGER PRIMARY KEY, place TEXT); INSERT INTO items VALUES (1, NULL)"))?;
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64, place: String } }
    /// # let items = tablekeep::Collection::<Item>::define(&db);
    /// let items = items.step(2, |s| s.fill("place", "Hall")).create()?;
    /// assert_eq!(items.find(1)?.unwrap().place, "Hall");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn fill(mut self, field: &str, value: impl FillValue) -> Self {
        match value.stored() {
            Ok(value) => self.then(Change::Fill(field.into(), value)),
            Err(misfit) => {
                self.fault.get_or_insert(format!("the value that fills `{field}` {misfit}"));
                self
            }
        }
    }

    /// Makes a new field from an old one, which stays. The function is as for [`convert`](Self::convert).
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE items (id INTEGER PRIMARY KEY, place TEXT); INSERT INTO items VALUES (1, 'Hall/3')"))?;
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64, place: String, shelf: u8 } }
    /// # let items = tablekeep::Collection::<Item>::define(&db);
    /// let shelf_of = |place: String| place.split_once('/').unwrap_or_default().1.parse::<u8>();
    /// let items = items.step(2, |s| s.derive("shelf", "place", shelf_of)).create()?;
    /// assert_eq!(items.find(1)?.unwrap().shelf, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn derive<Old: FieldType, New: FieldType, E: Display>(
        self,
        field: &str,
        from: &str,
        derive: impl Fn(Old) -> Result<New, E> + Send + Sync + 'static,
    ) -> Self {
        let converter = Converter::new(derive, |new: New| new.to_cell());
        self.then(Change::Derive { field: field.into(), from: from.into(), converter })
    }

    /// Gives the table another name. It moves no rows, and the tables that refer to it follow, with
    /// no new version of their own. No table can be defined under the old name again.
    ///
    /// ```
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE tools (id INTEGER PRIMARY KEY, name TEXT NOT NULL); INSERT INTO tools VALUES (1, 'Drill')"))?;
    /// tablekeep::record! { struct Item in "items" { #[key] id: i64, name: String } }
    /// # let items = tablekeep::Collection::<Item>::define(&db);
    /// let items = items.step(2, |s| s.rename_table("tools", "items")).create()?;
    /// assert_eq!(items.len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn rename_table(self, from: &str, to: &str) -> Self {
        self.then(Change::RenameTable { from: from.into(), to: to.into() })
    }

    fn then(mut self, change: Change) -> Self {
        self.changes.push(change);
        self
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Step").finish_non_exhaustive()
    }
}

/// A value for [`Step::fill`]: one of any [`FieldType`], or a `&str`. Sealed.
pub trait FillValue: Storable {}

impl<T: Storable> FillValue for T {}

/// The private half of [`FillValue`].
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be stored in a field; see `FieldType`")]
pub trait Storable {
    fn stored(self) -> Result<SqlValue, Misfit>;
}

impl<T: FieldType> Storable for T {
    fn stored(self) -> Result<SqlValue, Misfit> {
        self.to_cell()
    }
}

impl Storable for &str {
    fn stored(self) -> Result<SqlValue, Misfit> {
        self.to_owned().stored()
    }
}
