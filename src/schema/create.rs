//! Carries out definitions, all or nothing.

use rusqlite::Connection;

use super::definition::Definition;
use super::design::Design;
use super::plan::Plan;
use super::steps::table_rename::TableRename;
use crate::catalog::Recorded;
use crate::collection::Collection;
use crate::database::{Access, Database, PooledConnection, Script, stand_ins, trace};
use crate::error::{Error, Result};
use crate::record::Editable;
use crate::search::{Patience, index_all_noted, index_batch};
use std::time::Instant;

impl<R: Editable> Definition<R> {
    /// Makes the table, or brings it up to date, all or nothing.
    ///
    /// Call it at every start, from any number of processes. If nothing has changed, it takes no
    /// write lock. It adopts a table that fits. Without a [`step`](Self::step) or a
    /// [`version`](Self::version) it only adds
    /// columns and indexes. [`Database::create_all`] changes several tables together.
    ///
    /// ```
    #[doc = include_str!("example.txt")]
    /// Collection::<Tag>::define(&db).create()?.add(Tag { id: 1, name: "bug".into() })?;
    /// let at_the_next_start = Collection::<Tag>::define(&db).create()?;
    /// assert_eq!(at_the_next_start.len()?, 1);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Declaration`](crate::Error::Declaration), which says what to write, for a change that has
    /// not been declared or that a stored row cannot take; [`Duplicate`](crate::Error::Duplicate) or
    /// [`Constraint`](crate::Error::Constraint) if stored rows break a new `unique` or `references`;
    /// or a [storage error](crate::Error).
    pub fn create(self) -> Result<Collection<R>> {
        Ok(self.database.clone().create_all((self,))?.0)
    }

    /// The statements that [`create`](Self::create) would run on this database now. It changes
    /// nothing, and does not foresee what stored rows will break. Only `create` can run a conversion.
    ///
    /// ```
    /// # tablekeep::record! { struct Tag in "tags" { #[key] id: i64, name: String } }
    /// # let db = tablekeep::Database::in_memory()?;
    /// let sql = tablekeep::Collection::<Tag>::define(&db).unique(|t| t.name).sql()?;
    /// assert!(sql.starts_with("CREATE TABLE `tags`"));
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`create`](Self::create).
    pub fn sql(self) -> Result<String> {
        let database = self.database.clone();
        let design = self.design_for(&database)?;
        database.reading(|connection| connection.snapshot(|| rehearse(connection, &design)))
    }
}

impl Database {
    /// [Creates](Definition::create) a tuple of up to twelve definitions in one transaction, so
    /// that a program never starts on half an upgrade.
    ///
    /// ```
    /// # use tablekeep::{Collection, Database, OnDelete};
    /// tablekeep::record! { struct Team in "teams" { #[key] id: i64, name: String } }
    /// tablekeep::record! { struct Issue in "issues" { #[key] id: i64, team: i64 } }
    ///
    /// # let db = Database::in_memory()?;
    /// let (teams, issues) = db.create_all((
    ///     Collection::<Team>::define(&db).step(2, |s| s.rename("title", "name")),
    ///     Collection::<Issue>::define(&db)
    ///         .references(&Collection::<Team>::new(&db), |i| i.team, OnDelete::Cascade),
    /// ))?;
    /// # assert!(teams.is_empty()? && issues.is_empty()?);
    /// # Ok::<(), tablekeep::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Definition::create`]. No table has then changed.
    pub fn create_all<D: Definitions>(&self, definitions: D) -> Result<D::Collections> {
        let designs = definitions.designs(self)?;
        let needed =
            self.reading(|connection| connection.snapshot(|| plans(connection, &designs)))?;
        if needed.as_ref().is_none_or(|plans| plans.iter().any(Plan::changes_schema)) {
            let started = Instant::now();
            match self.restructure(|connection| carry_out(connection, &designs)) {
                Err(Error::ReadOnly | Error::Busy)
                    if needed.as_ref().is_some_and(|plans| plans.iter().all(Plan::can_wait)) => {}
                outcome => {
                    let changed = outcome?;
                    index_all_noted(self, Patience::Waits)?;
                    for (design, version) in changed {
                        trace::upgraded(started, design.table.name, version, design.version);
                    }
                }
            }
        } else if needed.iter().flatten().any(|plan| !matches!(plan, Plan::Nothing)) {
            // A start that changes nothing waits for no lock. The next one can write the record.
            let _ = self.write_if_free(|connection| note(connection, &designs));
        }
        if designs.iter().any(|design| !design.searched.is_empty()) {
            index_all_noted(self, Patience::GivesWay)?;
        }
        Ok(D::collections(self))
    }
}

/// `None` if a table must first be renamed, since the plans of those that refer to it depend on that.
fn plans(connection: &Connection, designs: &[Design]) -> Result<Option<Vec<Plan>>> {
    for design in designs {
        if TableRename::of(connection, design)?.is_some() {
            return Ok(None);
        }
    }
    designs.iter().map(|design| Plan::of(connection, design).map(Some)).collect()
}

/// Plans again, since another process may have got there first.
/// Gives each design whose stored table it has changed, with the version that the table had.
fn carry_out<'d>(
    connection: &PooledConnection,
    designs: &'d [Design],
) -> Result<Vec<(&'d Design, u32)>> {
    let mut changed = Vec::new();
    let (mut script, mut upgrades) = (Script::new(connection), Vec::new());
    for design in designs {
        TableRename::of(connection, design)?.map_or(Ok(()), |it| it.run(&mut script, design))?;
    }
    for design in designs {
        let plan = Plan::of(connection, design)?;
        if plan.changes_schema() && !matches!(plan, Plan::Create) {
            changed.push((
                design,
                Recorded::read(connection, design.table)?.map_or(0, |it| it.version),
            ));
        }
        plan.run(&mut script, design)?;
        plan.record(design).map_or(Ok(()), |recorded| script.run(recorded.sql()))?;
        if let Plan::Upgrade(upgrade) = plan {
            upgrades.push((upgrade, design));
        }
    }
    // One definition may have retired the name of another.
    designs.iter().try_for_each(|design| TableRename::of(connection, design).map(drop))?;
    upgrades
        .iter()
        .try_for_each(|(upgrade, design)| upgrade.check_references(connection, design))?;
    index_batch(connection)?;
    Ok(changed)
}

fn note(connection: &Connection, designs: &[Design]) -> Result<()> {
    for (plan, design) in plans(connection, designs)?.iter().flatten().zip(designs) {
        if let Some(recorded) = plan.record(design).filter(|_| !plan.changes_schema()) {
            connection.execute_batch(&recorded.sql())?;
        }
    }
    Ok(())
}

/// What `create` would run, found by running it on a copy of the schema.
fn rehearse(connection: &Connection, design: &Design) -> Result<String> {
    let (rename, copy) = (TableRename::of(connection, design)?, Connection::open_in_memory()?);
    let mut select = connection.prepare(
        "SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY type <> 'table', rowid",
    )?;
    for sql in select.query_map([], |row| row.get::<_, String>(0))? {
        // SQLite's own tables, and those behind a virtual one, have come by themselves.
        let _ = copy.execute_batch(&sql?);
    }
    copy.execute_batch(&stand_ins(0))?;
    let mut script = Script::new(&copy);
    let plan = match &rename {
        None => Plan::of(connection, design)?,
        Some(rename) => {
            Recorded::all(connection)?
                .iter()
                .try_for_each(|record| copy.execute_batch(&record.sql()))?;
            rename.run(&mut script, design)?;
            Plan::of(&copy, design)?
        }
    };
    plan.run(&mut script, design)?;
    let mut statements = script.statements;
    statements.extend(plan.record(design).filter(|_| design.version > 0).map(|it| it.sql()));
    if rename.is_some() || matches!(plan, Plan::Upgrade(_)) {
        statements.splice(..0, ["PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE"].map(Into::into));
        statements.extend(["COMMIT", "PRAGMA foreign_keys = ON"].map(Into::into));
    }
    Ok(statements.iter().map(|sql| format!("{sql};\n")).collect())
}

/// A tuple of [`Definition`]s, for [`Database::create_all`]. Sealed.
pub trait Definitions: Designs {
    /// A [`Collection`] for each.
    type Collections;

    #[doc(hidden)]
    fn collections(database: &Database) -> Self::Collections;
}

/// The private half of [`Definitions`].
pub trait Designs {
    fn designs(self, database: &Database) -> Result<Vec<Design>>;
}

macro_rules! tuples {
    ($($record:ident $index:tt)+) => {
        impl<$($record: Editable),+> Designs for ($(Definition<$record>,)+) {
            fn designs(self, database: &Database) -> Result<Vec<Design>> {
                Ok(vec![$(self.$index.design_for(database)?),+])
            }
        }

        impl<$($record: Editable),+> Definitions for ($(Definition<$record>,)+) {
            type Collections = ($(Collection<$record>,)+);

            fn collections(database: &Database) -> Self::Collections {
                ($(Collection::<$record>::new(database),)+)
            }
        }
    };
}

for_tuples!(tuples: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
