//! Saying how a table has changed.

use std::fmt::Display;
use std::sync::Arc;

use rusqlite::types::ValueRef;

use super::changes::Converter;
use super::definition::Definition;
use crate::catalog::has_name;
use crate::query::{Field, Operand};
use crate::record::Editable;
use crate::record::types::{FieldType, SqlValue};

/// Changing a table. Keep each `renamed`, `dropped` and `converted` for as long as a file from
/// before it may be opened. A file has each at most once, and a fresh one needs none.
impl<R: Editable> Definition<R> {
    /// Numbers the declaration, from 1. Raise it with every change.
    ///
    /// A file of a lower version, or of none, gets the table that a fresh one has. It keeps its
    /// rows, and your own columns, indexes, triggers and views.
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
    ///     .version(2)
    ///     .renamed(|i| i.description, "body")
    ///     .dropped("estimate")
    ///     .converted(|i| i.points, |old: String| old.parse::<u32>())
    ///     .create()?;
    /// assert_eq!(issues.sum(|i| i.points)?, 3);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn version(self, version: u32) -> Self {
        self.with(|design| {
            design.version = version;
            if version == 0 { Err(design.table.misdeclared("versions start at 1")) } else { Ok(()) }
        })
    }

    /// The field had this name in an earlier [version](Self::version). Say so for each that it has had.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE tags (id INTEGER PRIMARY KEY, label TEXT NOT NULL); INSERT INTO tags VALUES (1, 'bug')"))?;
    /// # let tags = Collection::<Tag>::define(&db);
    /// let tags = tags.version(3).renamed(|t| t.name, "label").renamed(|t| t.name, "title").create()?;
    /// assert_eq!(tags.find(1)?.unwrap().name, "bug");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn renamed<T: FieldType>(
        self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
        old_name: &str,
    ) -> Self {
        self.with(|design| {
            let names = &mut design.history.former_names[field(&R::FIELDS).position()?];
            if !has_name(names, old_name) {
                names.push(old_name.into());
            }
            Ok(())
        })
    }

    /// The column of an earlier [version](Self::version) may go, with its values.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE tags (id INTEGER PRIMARY KEY, name TEXT NOT NULL, colour TEXT)"))?;
    /// # let tags = Collection::<Tag>::define(&db);
    /// let tags = tags.version(2).dropped("colour").create()?;
    /// assert_eq!(db.tables()?[0].fields.len(), 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn dropped(self, old_name: &str) -> Self {
        self.with(|design| {
            if !has_name(&design.history.dropped, old_name) {
                design.history.dropped.push(old_name.into());
            }
            Ok(())
        })
    }

    /// The field had the type `Old` in an earlier [version](Self::version), and this makes today's
    /// value from that. A null stays null, unless `Old` is an `Option`. An enum's old variants can
    /// be read as a `String`.
    ///
    /// For a further change, add another after it, and have the earlier one make today's value too.
    /// A file gets the first that is new to it and takes its type. It knows each by its `Old` and
    /// its place, so one that replaces another of the same type is taken to have run.
    ///
    /// ```
    /// # use std::convert::Infallible;
    /// # tablekeep::record! { struct Post in "posts" { #[key] id: i64, tags: Vec<String> } }
    /// # let db = tablekeep::Database::in_memory()?;
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE posts (id INTEGER PRIMARY KEY, tags TEXT); INSERT INTO posts VALUES (1, 'a,b')"))?;
    /// # let posts = tablekeep::Collection::<Post>::define(&db);
    /// let split = |old: String| Ok::<_, Infallible>(Vec::from_iter(old.split(',').map(String::from)));
    /// let posts = posts.version(2).converted(|p| p.tags, split).create()?;
    /// assert_eq!(posts.find(1)?.unwrap().tags, ["a", "b"]);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn converted<T: FieldType, Old: FieldType, New: Operand<T>, E: Display>(
        self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
        convert: impl Fn(Old) -> Result<New, E> + Send + Sync + 'static,
    ) -> Self {
        let run = move |stored: ValueRef<'_>| match stored {
            ValueRef::Null if !Old::NULLABLE => Ok(SqlValue::Null),
            _ => convert(Old::from_cell(stored)?)
                .map_err(|error| format!("cannot be converted: {error}"))?
                .cell(),
        };
        self.with(|design| {
            let converter = Converter { from: Old::shape(), run: Arc::new(run) };
            design.history.converters[field(&R::FIELDS).position()?].push(converter);
            Ok(())
        })
    }
}
