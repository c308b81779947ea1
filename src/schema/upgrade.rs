//! Brings a stored table to a higher version: equal to a fresh one, beside what the host has added.

use rusqlite::{Connection, OptionalExtension};

use super::conversion::Conversion;
use super::design::{Design, literal};
use super::history::{ColumnPlan, Origin};
use super::indexes::Indexes;
use super::merge;
use super::merge::OwnClauses;
use super::obstacles::{first_key, first_misfit, require_parents};
use super::rebuild::{ColumnSource, rebuild};
use crate::catalog;
use crate::catalog::{Recorded, TableSql};
use crate::database::{Script, quoted};
use crate::error::{Error, Result};
use crate::record::KEY;
use crate::record::types::Kind;
use crate::search::SearchIndex;

pub(super) struct Upgrade {
    column_plan: ColumnPlan,
    /// One for each field.
    own_clauses: Vec<OwnClauses>,
    /// Whether the search index has the text that the new table will have.
    keeps_search: bool,
}

impl Upgrade {
    pub(super) fn new(
        connection: &Connection,
        design: &Design,
        column_plan: ColumnPlan,
        recorded: &Recorded,
    ) -> Result<Self> {
        let table = design.table;
        let (sql, stored) =
            (catalog::definition(connection, table.name)?, catalog::columns(connection, table)?);
        let key = column_plan.origins[KEY].as_ref().map(|origin| &*origin.name).unwrap_or_default();
        let in_key: Vec<_> = stored.iter().filter(|column| column.in_primary_key).collect();
        if !matches!(in_key[..], [only] if only.name.eq_ignore_ascii_case(key) && only.holds(table.columns[KEY].kind))
        {
            return Err(table.misdeclared(format!(
                "the key `{}` must be the PRIMARY KEY that the table has, and of its type; if only the name \
                 is new, say `renamed`",
                table.columns[KEY].name
            )));
        }
        let clauses_of = |origin: &Origin| {
            // An earlier release recorded nothing, but it alone puts a name in backticks.
            let is_ours =
                recorded.version == 0 && sql.contains(&format!("{} ", quoted(&origin.name)));
            let recorded = origin.recorded.as_ref();
            OwnClauses {
                default: is_ours || recorded.is_some_and(|field| field.default.is_some()),
                reference: is_ours || recorded.is_some_and(|field| field.reference.is_some()),
            }
        };
        let own_clauses = column_plan
            .origins
            .iter()
            .map(|origin| origin.as_ref().map(clauses_of).unwrap_or_default())
            .collect();
        let is_kept = |(&at, old): (&usize, &String)| {
            column_plan.origins[at].as_ref().is_some_and(|origin| {
                origin.name.eq_ignore_ascii_case(old) && origin.keeps_values(&table.columns[at])
            })
        };
        let keeps_search = design.searched.len() == recorded.searched.len()
            && design.searched.iter().zip(&recorded.searched).all(is_kept)
            && SearchIndex::missing(connection, recorded)?.is_none();
        Ok(Self { column_plan, own_clauses, keeps_search })
    }

    /// Leaves the new indexes to be made.
    pub(super) fn run(&self, script: &mut Script<'_>, design: &Design) -> Result<()> {
        let (connection, table) = (script.connection, design.table);
        SearchIndex::detach(script, table.name)?;
        self.rename(script, design).map_err(|error| match error {
            Error::Sqlite(cause) => {
                table.misdeclared(format!("a column cannot be renamed or dropped: {cause}"))
            }
            other => other,
        })?;
        Indexes::compare(connection, design)?.drop_ours(script, true)?;
        self.require_unused(connection, design)?;
        self.require_values(connection, design)?;

        // Columns that only join the end need no pass over the rows.
        let origins = &self.column_plan.origins;
        let first_new = origins.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let mut addable =
            (first_new..origins.len()).take_while(|&at| design.obstacle_to_adding(at).is_none());
        addable.try_for_each(|at| script.run(design.add_column(at)))?;

        let old = TableSql::parse(&catalog::definition(connection, table.name)?);
        let markers: Vec<_> = (0..self.column_plan.dropped.len()).map(marker).collect();
        let new = merge::merged(design, &old, &self.own_clauses, &markers);
        if let Some(at) = markers.iter().position(|marker| new.create(table.name).contains(marker))
        {
            return Err(self.still_used(design, at, "a constraint or a generated column"));
        }
        let converts = origins.iter().flatten().any(|origin| origin.converter.is_some());
        if converts || !merge::is_same(design, &old, &new) {
            Indexes::compare(connection, design)?.drop_ours(script, false)?;
            let conversion = Conversion::install(connection, design, origins)?;
            let rebuilt = rebuild(script, table.name, &new, self.sources(design, &old));
            rebuilt.map_err(|error| conversion.explain(error))?;
        }
        Indexes::compare(connection, design)?.rename_ours(script)?;
        if let Some(index) =
            SearchIndex::of(connection, &design.recorded())?.filter(|_| self.keeps_search)
        {
            index.attach(script)?;
        }
        match catalog::mismatch(table, &catalog::columns(connection, table)?) {
            Some(misfit) => {
                Err(table.misdeclared(format!("{misfit}; name it in `renamed` or `dropped`")))
            }
            None => Ok(()),
        }
    }

    /// Checks the foreign keys that the change can have broken, once every table has changed.
    pub(super) fn check_references(&self, connection: &Connection, design: &Design) -> Result<()> {
        let (table, declared) = (design.table, design.recorded());
        let has_changed = |name: &str| {
            table.column_named(name).is_some_and(|at| {
                let (new, origin) = (&declared.fields[at], self.column_plan.origins[at].as_ref());
                let old =
                    origin.filter(|it| it.converter.is_none()).and_then(|it| it.recorded.as_ref());
                old.is_none_or(|old| {
                    old.reference != new.reference || old.is_optional && !new.is_optional
                })
            })
        };
        for key in catalog::foreign_keys(connection, table.name)? {
            // This does not compile if the key has lost the unique index that it needs.
            connection
                .prepare(&format!("PRAGMA foreign_key_check({})", quoted(&key.child)))
                .map_err(|cause| table.misdeclared(cause.to_string()))?;
            let is_ours = |name: &str| name.eq_ignore_ascii_case(table.name);
            let is_in_doubt = |(from, to): &&(String, String)| {
                is_ours(&key.child) && has_changed(from)
                    || is_ours(&key.parent)
                        && table.column_named(to) != Some(KEY)
                        && has_changed(to)
            };
            if let Some((from, _)) = key.columns.iter().find(is_in_doubt) {
                require_parents(connection, &key.child, from)?;
            }
        }
        Ok(())
    }

    /// A dropped column gets a marker for a name, which SQLite writes into whatever uses it.
    fn rename(&self, script: &mut Script<'_>, design: &Design) -> Result<()> {
        let table = design.table;
        let mut rename = |old: &str, new: &str| {
            script.run(format!(
                "ALTER TABLE {} RENAME COLUMN {} TO {}",
                quoted(table.name),
                quoted(old),
                quoted(new)
            ))
        };
        self.column_plan
            .dropped
            .iter()
            .enumerate()
            .try_for_each(|(at, name)| rename(name, &marker(at)))?;
        let names = self.column_plan.origins.iter().zip(table.columns);
        let moves: Vec<(&str, &str)> = names
            .filter_map(|(origin, new)| Some((&*origin.as_ref()?.name, new.name)))
            .filter(|(old, new)| old != new)
            .collect();
        let is_wanted = |name: &str| moves.iter().any(|(_, new)| new.eq_ignore_ascii_case(name));
        let aside = |name: &str| {
            if is_wanted(name) { format!("tablekeep_moving_{name}") } else { name.into() }
        };
        moves
            .iter()
            .filter(|(old, _)| is_wanted(old))
            .try_for_each(|(old, _)| rename(old, &aside(old)))?;
        moves.iter().try_for_each(|(old, new)| rename(&aside(old), new))
    }

    fn require_unused(&self, connection: &Connection, design: &Design) -> Result<()> {
        let sql = "SELECT printf('the %s `%s`', type, name) FROM (SELECT * FROM sqlite_schema UNION ALL SELECT * FROM sqlite_temp_schema)
                   WHERE instr(sql, ?) AND NOT (type = 'table' AND name = ? COLLATE NOCASE)";
        for at in 0..self.column_plan.dropped.len() {
            let user: Option<String> = connection
                .query_row(sql, [&marker(at), design.table.name], |row| row.get(0))
                .optional()?;
            user.map_or(Ok(()), |user| Err(self.still_used(design, at, &user)))?;
        }
        Ok(())
    }

    fn still_used(&self, design: &Design, dropped: usize, user: &str) -> Error {
        let name = &self.column_plan.dropped[dropped];
        design.table.misdeclared(format!("the dropped column `{name}` is used by {user}; change that first, with `Database::migrate`"))
    }

    /// Fails unless every row has a value for every field. A conversion checks its own.
    fn require_values(&self, connection: &Connection, design: &Design) -> Result<()> {
        let table = design.table;
        for (position, (origin, column)) in
            self.column_plan.origins.iter().zip(table.columns).enumerate()
        {
            let (name, recorded) =
                (column.name, origin.as_ref().and_then(|origin| origin.recorded.as_ref()));
            let converts = origin.as_ref().is_some_and(|origin| origin.converter.is_some());
            let needs_values = !column.nullable && design.defaults[position].is_none();
            if needs_values && !converts && recorded.is_none_or(|old| old.is_optional) {
                let test =
                    origin.as_ref().map_or("1".into(), |_| format!("{} IS NULL", quoted(name)));
                if let Some(key) = first_key(connection, table, &test)? {
                    return Err(table.misdeclared(format!("row {key} has no `{name}`; add `.default(|r| r.{name}, …)`, or make it an Option")));
                }
            }
            let is_known =
                recorded.is_some_and(|old| !old.is_adopted && (column.shape)().covers(&old.shape));
            if origin.is_some()
                && !converts
                && (column.is_opaque || !is_known)
                && let Some(misfit) = first_misfit(connection, table, position, name)?
            {
                return Err(
                    table.misdeclared(format!("{misfit}; add `.converted(|r| r.{name}, |old| …)`"))
                );
            }
        }
        Ok(())
    }

    fn sources(&self, design: &Design, old: &TableSql) -> Vec<ColumnSource> {
        let (columns, mut sources) = (design.table.columns, Vec::new());
        for (position, origin) in self.column_plan.origins.iter().enumerate() {
            let (Some(origin), column) = (origin, &columns[position]) else { continue };
            let mut value = match origin.converter.is_none() {
                true => quoted(column.name),
                false => Conversion::call(design.table, position),
            };
            if let Some(default) = design.defaults[position].as_ref().filter(|_| !column.nullable) {
                value = format!("coalesce({value}, {})", literal(default));
            }
            sources.push(ColumnSource { column: column.name.into(), value });
        }
        // A host's full-text index may hold them.
        if columns[KEY].kind != Kind::Integer && old.has_rowid && old.column("rowid").is_none() {
            sources.push(ColumnSource { column: "rowid".into(), value: "rowid".into() });
        }
        sources
    }
}

fn marker(dropped: usize) -> String {
    format!("tablekeep_dropped_{dropped}_")
}
