//! Describing a table: its indexes, defaults and references.

use std::fmt;
use std::marker::PhantomData;

use super::design::{Design, Index, OnDelete, Reference};
use super::older_calls;
use super::steps::history;
use crate::collection::Collection;
use crate::database::{Access, Database, Source};
use crate::error::Result;
use crate::query::{Field, Indexed, Operand};
use crate::record::types::{FieldType, Kind};
use crate::record::{Editable, KEY, Record};

/// What a table adds to its record's fields, from [`Collection::define`].
#[must_use = "no table is made until `create` is called"]
pub struct Definition<R> {
    pub(crate) database: Database,
    /// Describing a table cannot fail, so its first fault waits here.
    design: Result<Design>,
    record: PhantomData<fn() -> R>,
}

/// Defining.
impl<R: Editable> Collection<R> {
    /// Starts to describe the record's table, for [`create`](Definition::create) to make.
    ///
    /// ```
    /// use tablekeep::{Collection, Database, OnDelete, UserCollection};
    ///
    /// tablekeep::record! {
    ///     pub struct Note in "notes" {
    ///         #[key] pub id: i64, pub owner: i64, pub title: String, pub pinned: bool,
    ///     }
    /// }
    ///
    /// let db = Database::in_memory()?;
    /// let notes = Collection::<Note>::define(&db)
    ///     .unique(|n| (n.owner, n.title.ignoring_case()))
    ///     .default(|n| n.pinned, false)
    ///     .references(&UserCollection::new(&db), |n| n.owner, OnDelete::Cascade)
    ///     .create()?;
    /// assert!(notes.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn define(database: &Database) -> Definition<R> {
        let design = Ok(Design::of(R::table()));
        Definition { database: database.clone(), design, record: PhantomData }
    }
}

impl<R: Editable> Definition<R> {
    /// No two records may share the value of this field, or the values of this tuple of fields.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let tags = Collection::<Tag>::define(&db).unique(|t| t.name.ignoring_case()).create()?;
    /// tags.add(Tag { id: 1, name: "bug".into() })?;
    /// assert!(tags.add(Tag { id: 2, name: "BUG".into() }).is_err());
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn unique<I: Indexed<R>>(self, fields: impl FnOnce(&R::Fields) -> I) -> Self {
        self.with_index(fields(&R::FIELDS), true)
    }

    /// Makes filtering and sorting on this field, or this tuple of fields, quick.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let tags = Collection::<Tag>::define(&db).index(|t| t.name).create()?;
    /// assert!(tags.filter(|t| t.name.eq("bug")).plan()?.contains("INDEX"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn index<I: Indexed<R>>(self, fields: impl FnOnce(&R::Fields) -> I) -> Self {
        self.with_index(fields(&R::FIELDS), false)
    }

    /// Lets [`search`](Collection::search) find words in this text field, or this tuple of them.
    ///
    /// The index keeps a copy of their text. Searches also find what other programs have written.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let tags = Collection::<Tag>::define(&db).searchable(|t| t.name).create()?;
    /// tags.add(Tag { id: 1, name: "good first issue".into() })?;
    /// assert_eq!(tags.search("first").len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn searchable<I: Indexed<R>>(self, fields: impl FnOnce(&R::Fields) -> I) -> Self {
        self.with(|design| {
            for part in fields(&R::FIELDS).parts()? {
                let column = &design.table.columns[part.position];
                if column.kind != Kind::Text {
                    let name = column.name;
                    return Err(design.table.misdeclared(format!(
                        "the field `{name}` is not text, so it cannot be searchable"
                    )));
                }
                design.searched.insert(part.position);
            }
            Ok(())
        })
    }

    /// What stored rows get when the field is added. Unless the field is optional, it also takes the
    /// place of a stored null, and of a value that an imported record leaves out.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// let tags = Collection::<Tag>::define(&db).default(|t| t.name, "untitled").create()?;
    /// tags.seed(r#"[{"id": 1}]"#)?;
    /// assert_eq!(tags.find(1)?.unwrap().name, "untitled");
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn default<T: FieldType>(
        self,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
        value: impl Operand<T>,
    ) -> Self {
        self.with(|design| {
            let (position, cell) = field(&R::FIELDS).set(value).setting?;
            design.defaults[position] = Some(cell);
            Ok(())
        })
    }

    /// The field holds the key of a record of another collection, and gets an index. For a table
    /// that refers to itself, pass `&Collection::<Self>::new(&db)`.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// # tablekeep::record! { struct Post in "posts" { #[key] id: i64, tag: i64 } }
    /// # let tags = Collection::<Tag>::define(&db).create()?;
    /// let posts = Collection::<Post>::define(&db).references(&tags, |p| p.tag, OnDelete::Cascade).create()?;
    /// tags.add(Tag { id: 7, name: "news".into() })?;
    /// posts.add(Post { id: 1, tag: 7 })?;
    /// tags.delete(7)?;
    /// assert!(posts.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn references<P: Record, T: FieldType>(
        self,
        parent: &Collection<P, impl Source>,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
        on_delete: OnDelete,
    ) -> Self {
        let is_here = self.database.shared().identity() == parent.source.shared().identity();
        self.with(|design| {
            let (position, parent) = (field(&R::FIELDS).position()?, P::table());
            let problem = if !is_here {
                "refers to a collection in another database"
            } else if T::KIND != parent.columns[KEY].kind {
                "is not of the type of the key that it refers to"
            } else if on_delete == OnDelete::SetNull && !T::NULLABLE {
                "must be an Option for `OnDelete::SetNull`"
            } else {
                design.references[position] = Some(Reference { parent, on_delete });
                return Ok(());
            };
            let name = design.table.columns[position].name;
            Err(design.table.misdeclared(format!("the field `{name}` {problem}")))
        })
    }

    pub(super) fn design_for(self, database: &Database) -> Result<Design> {
        if self.database.shared().identity() != database.shared().identity() {
            return Err(R::table().misdeclared("it is defined on another database"));
        }
        let design = self.design?;
        design.validate()?;
        older_calls::translate::validate(&design)?;
        history::validate(&design)?;
        Ok(design)
    }

    fn with_index(self, fields: impl Indexed<R>, is_unique: bool) -> Self {
        self.with(|design| {
            design.indexes.push(Index::new(fields.parts()?, is_unique));
            Ok(())
        })
    }

    pub(crate) fn with(self, add: impl FnOnce(&mut Design) -> Result<()>) -> Self {
        let design = self.design.and_then(|mut design| add(&mut design).map(|()| design));
        Self { design, ..self }
    }
}

impl<R: Record> fmt::Debug for Definition<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Definition").field(&R::table().name).finish_non_exhaustive()
    }
}
