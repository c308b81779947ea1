//! The calls that came before steps. They do not say which version made a change.

use std::fmt::Display;

use crate::query::{Field, Operand};
use crate::record::Editable;
use crate::record::types::FieldType;
use crate::schema::definition::Definition;
use crate::schema::steps::change::Converter;

/// Changing a table without [steps](Self::step), as programs did before there were any.
///
/// Keep each of these lines for as long as a file from before it may be opened. They do not say
/// which version made a change. So where it is not certain what a file needs, `create` refuses it,
/// and shows the steps to write. One definition cannot have both.
impl<R: Editable> Definition<R> {
    /// Prefer [`Step::rename`](crate::Step::rename). The field had this name in an earlier
    /// [version](Self::version). Say so for each that it has had.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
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
            design.older_calls.former_names[field(&R::FIELDS).position()?].push(old_name.into());
            Ok(())
        })
    }

    /// Prefer [`Step::drop`](crate::Step::drop). The column of an earlier [version](Self::version) may
    /// go, with its values.
    ///
    /// ```
    #[doc = include_str!("../example.txt")]
    /// # db.migrate(|c| c.execute_batch("CREATE TABLE tags (id INTEGER PRIMARY KEY, name TEXT NOT NULL, colour TEXT)"))?;
    /// # let tags = Collection::<Tag>::define(&db);
    /// let tags = tags.version(2).dropped("colour").create()?;
    /// assert_eq!(db.tables()?[0].fields.len(), 2);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn dropped(self, old_name: &str) -> Self {
        self.with(|design| {
            design.older_calls.dropped.push(old_name.into());
            Ok(())
        })
    }

    /// Prefer [`Step::convert`](crate::Step::convert).
    ///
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
        self.with(|design| {
            let converter = Converter::new(convert, |new: New| new.cell());
            design.older_calls.converters[field(&R::FIELDS).position()?].push(converter);
            Ok(())
        })
    }
}
