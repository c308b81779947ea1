//! Making a table from its declaration.

mod design;
mod plan;

use std::fmt;
use std::marker::PhantomData;

use super::query::{Field, IgnoringCase, Operand};
use super::schema::KeyPart;
use super::table::KEY;
use super::types::FieldType;
use super::{Collection, Editable, Record};
use crate::database::{Access, Database, Ending, Source};
use crate::error::{Error, Result};
pub use design::OnDelete;
use design::{Design, Index, Reference};

/// What a table adds to its record's fields, from [`Collection::define`].
#[must_use = "no table is made until `create` is called"]
pub struct Definition<R> {
    database: Database,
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
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    pub fn define(database: &Database) -> Definition<R> {
        let design = Ok(Design::of(R::table()));
        Definition { database: database.clone(), design, record: PhantomData }
    }
}

impl<R: Editable> Definition<R> {
    /// No two records may share the value of this field, or the values of this tuple of fields.
    pub fn unique<I: Indexed<R>>(self, fields: impl FnOnce(&R::Fields) -> I) -> Self {
        self.with_index(fields(&R::FIELDS), true)
    }

    /// Makes filtering and sorting on this field, or this tuple of fields, quick.
    pub fn index<I: Indexed<R>>(self, fields: impl FnOnce(&R::Fields) -> I) -> Self {
        self.with_index(fields(&R::FIELDS), false)
    }

    /// What stored rows get when the field is added. Unless the field is optional, it is also what
    /// an imported record gets that leaves it out.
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
    pub fn references<P: Record, T: FieldType>(
        self,
        parent: &Collection<P, impl Source>,
        field: impl FnOnce(&R::Fields) -> Field<R, T>,
        on_delete: OnDelete,
    ) -> Self {
        let is_here = self.database.shared().is_same_database(parent.source.shared());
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

    /// Makes the table, or adds the columns and indexes that it lacks, all or nothing.
    ///
    /// Call it at every start, from any number of processes. If nothing has changed, it takes no
    /// write lock. It never drops or retypes anything, and adopts a table that fits.
    ///
    /// # Errors
    /// [`Error::Declaration`], naming the column, for a change that needs
    /// [`migrate`](Database::migrate); [`Error::Duplicate`] if stored rows break a new unique
    /// index; or a [storage error](Error).
    pub fn create(self) -> Result<Collection<R>> {
        let (database, design) = (self.database, self.design?);
        if !database.reading(|connection| plan::steps(connection, &design))?.is_empty() {
            database.writing(Ending::Commit, |connection| {
                // Planned again, since another process may have got there first.
                let steps = plan::steps(connection, &design)?;
                steps
                    .iter()
                    .try_for_each(|step| connection.execute_batch(step).map_err(Error::from))
            })?;
            database.shared().note_schema_change();
        }
        Ok(Collection::new(&database))
    }

    /// The statements that [`create`](Self::create) would run on this database now, for a
    /// migration file. It changes nothing.
    ///
    /// # Errors
    /// As [`create`](Self::create).
    pub fn sql(self) -> Result<String> {
        let design = self.design?;
        let steps = self.database.reading(|connection| plan::steps(connection, &design))?;
        Ok(steps.iter().map(|step| format!("{step};\n")).collect())
    }

    fn with_index(self, fields: impl Indexed<R>, is_unique: bool) -> Self {
        self.with(|design| {
            design.indexes.push(Index { parts: fields.parts()?, is_unique });
            Ok(())
        })
    }

    fn with(self, add: impl FnOnce(&mut Design) -> Result<()>) -> Self {
        let design = self.design.and_then(|mut design| add(&mut design).map(|()| design));
        Self { design, ..self }
    }
}

impl<R: Record> fmt::Debug for Definition<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Definition").field(&R::table().name).finish_non_exhaustive()
    }
}

/// What an index can be on: a [`Field`], one [ignoring case](Field::ignoring_case), or a tuple of
/// up to five of those. Sealed.
pub trait Indexed<R>: Parts<R> {}

impl<R, T: Parts<R>> Indexed<R> for T {}

/// The private half of [`Indexed`].
pub trait Parts<R> {
    fn parts(self) -> Result<Vec<KeyPart>>;
}

impl<R: Record, T: FieldType> Parts<R> for Field<R, T> {
    fn parts(self) -> Result<Vec<KeyPart>> {
        Ok(vec![KeyPart { position: self.position()?, ignores_case: false }])
    }
}

impl<R: Record> Parts<R> for IgnoringCase<R> {
    fn parts(self) -> Result<Vec<KeyPart>> {
        Ok(vec![KeyPart { position: self.0.position()?, ignores_case: true }])
    }
}

macro_rules! tuples {
    ($(($($type:ident.$index:tt),+))+) => {$(
        impl<R, $($type: Parts<R>),+> Parts<R> for ($($type,)+) {
            fn parts(self) -> Result<Vec<KeyPart>> {
                Ok([$(self.$index.parts()?),+].concat())
            }
        }
    )+};
}

tuples!((A.0, B.1)(A.0, B.1, C.2)(A.0, B.1, C.2, D.3)(A.0, B.1, C.2, D.3, E.4));
