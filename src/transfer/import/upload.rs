//! The options for a file from someone who may not write the whole table.

use super::options::ImportOptions;
use crate::query::Value;

/// For uploads.
impl ImportOptions<'_> {
    /// Keeps the import to the collection's view, where the default is the whole table.
    ///
    /// A record refuses the file if a row outside the view has its key or one of its unique values.
    /// That holds under [`Skip`](crate::OnConflict::Skip) too, which passes over only what the view
    /// has. A record also refuses the file if its row is outside the view once all are written.
    /// The error gives the record's place, and shows nothing of the other row. A key that
    /// [`identify_by`](Self::identify_by) leaves unused refuses nothing. A view with
    /// [`is_among`](crate::Field::is_among) on its own table is refused, since a file could widen it.
    ///
    /// ```
    /// use tablekeep::{Collection, Database, ImportOptions, OnConflict};
    /// tablekeep::record! { struct Issue in "issues" { #[key] id: i64, team: i64, title: String } }
    ///
    /// let issues = Collection::<Issue>::define(&Database::in_memory()?).create()?;
    /// issues.add(Issue { id: 7, team: 2, title: "Theirs".into() })?;
    ///
    /// let options = ImportOptions::new().on_conflict(OnConflict::Update).within_view(true);
    /// let outcome = issues.filter(|i| i.team.eq(1)).import("id,team,title\n7,1,Ours\n".as_bytes(), options);
    /// assert!(outcome.is_err_and(|error| error.to_string().contains("outside the view")));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn within_view(mut self, within_view: bool) -> Self {
        self.within_view = within_view;
        self
    }

    /// Gives every record this value for the field, whatever the file says or leaves out. Call it
    /// for each such field. A second call for one field replaces the first.
    ///
    /// The import fails before it reads anything if the field is unknown, mapped or the key, or if
    /// the value is of another type. For users it also refuses `email`, and `active` as true, which
    /// would lift the file's bans.
    ///
    /// ```
    /// use tablekeep::{Collection, Database, ImportOptions};
    /// tablekeep::record! { struct Issue in "issues" { #[key] id: i64, team: i64, title: String } }
    ///
    /// let issues = Collection::<Issue>::define(&Database::in_memory()?).create()?;
    /// issues.import("id,title\n7,Slow start\n".as_bytes(), ImportOptions::new().fix("team", 1))?;
    /// assert_eq!(issues.find(7)?.map(|issue| issue.team), Some(1));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn fix(mut self, field: &str, value: impl Into<Value>) -> Self {
        self.fixed.retain(|(earlier, _)| earlier != field);
        self.fixed.push((field.into(), value.into()));
        self
    }

    /// Gives each new row a key that no row has had, as [`add_new`](crate::Collection::add_new)
    /// does. The file's keys are ignored, and may be missing. A record that matches a stored row by
    /// another unique field is still a [conflict](Self::on_conflict), and that row keeps its key.
    ///
    /// A record that refers to a key of its own table refuses the file, since that key would now be
    /// another row's: [`ignore`](Self::ignore) or [`fix`](Self::fix) the field. The import fails
    /// before it reads anything if the key is text, a foreign key, mapped, or what identifies a record.
    ///
    /// ```
    /// use tablekeep::{Collection, Database, ImportOptions};
    /// tablekeep::record! { struct Issue in "issues" { #[key] id: i64, title: String } }
    ///
    /// let issues = Collection::<Issue>::define(&Database::in_memory()?).create()?;
    /// issues.add(Issue { id: 7, title: "Stored".into() })?;
    /// issues.import("id,title\n7,Uploaded\n".as_bytes(), ImportOptions::new().new_keys(true))?;
    /// assert_eq!(issues.find(8)?.map(|issue| issue.title).as_deref(), Some("Uploaded"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn new_keys(mut self, new_keys: bool) -> Self {
        self.new_keys = new_keys;
        self
    }
}
