//! Brings a stored table to a higher version: equal to a fresh one, beside what the host has added.

use rusqlite::{Connection, OptionalExtension};

use super::design::Design;
use super::indexes::Indexes;
use super::merge;
use super::merge::OwnClauses;
use super::obstacles::{broken_check, first_key, first_misfit, require_parents};
use super::rebuild::{ColumnSource, rebuild};
use super::steps::column_plan::{ColumnPlan, FieldPlan, Origin};
use super::steps::conversion::Conversion;
use crate::catalog;
use crate::catalog::{Recorded, TableSql};
use crate::database::{Script, quoted};
use crate::error::{Error, Result};
use crate::query::sql::literal;
use crate::record::KEY;
use crate::record::types::Kind;
use crate::search::SearchIndex;

pub(super) struct Upgrade {
    column_plan: ColumnPlan,
    /// One for each field.
    own_clauses: Vec<OwnClauses>,
    /// Whether the search index has the text that the new table will have.
    keeps_search: bool,
    /// Whether a seed would give the rows that it gave before.
    keeps_seed: bool,
    former_checks: Vec<String>,
    /// What the file is to record afterwards.
    pub(super) recorded: Recorded,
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
        let key =
            column_plan.fields[KEY].origin.as_ref().map(|origin| &*origin.name).unwrap_or_default();
        let in_key: Vec<_> = stored.iter().filter(|column| column.in_primary_key).collect();
        if !matches!(in_key[..], [only] if only.name.eq_ignore_ascii_case(key) && only.holds(table.columns[KEY].kind))
        {
            return Err(table.misdeclared(format!(
                "the key `{}` must be the PRIMARY KEY that the table has, and of its type; if only the name \
                 is new, say so with {}",
table.columns[KEY].name, design.advice(".rename(…, …)", ".renamed(…, …)")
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
        let fields = &column_plan.fields;
        let own_clauses = fields
            .iter()
            .map(|it| it.origin.as_ref().map(clauses_of).unwrap_or_default())
            .collect();
        let is_kept = |(&at, old): (&usize, &String)| {
            fields[at].operations.is_empty()
                && fields[at].origin.as_ref().is_some_and(|origin| {
                    let has_no_nulls = origin.recorded.as_ref().is_some_and(|old| !old.is_optional);
                    origin.name.eq_ignore_ascii_case(old)
                        && (table.columns[at].nullable || has_no_nulls)
                })
        };
        let keeps_search = design.searched.len() == recorded.searched.len()
            && design.searched.iter().zip(&recorded.searched).all(is_kept)
            && SearchIndex::missing(connection, recorded)?.is_none();
        let new = next_record(design, &column_plan, recorded);
        let keeps_seed = fields.iter().zip(&new.fields).all(|(field, new)| {
            field.unchanged().is_some_and(|old| {
                new.shape.covers(&old.shape)
                    && (&old.name, old.is_optional, &old.default)
                        == (&new.name, new.is_optional, &new.default)
            })
        });
        Ok(Self {
            column_plan,
            own_clauses,
            keeps_search,
            keeps_seed,
            former_checks: recorded.checks.clone(),
            recorded: new,
        })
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
        let fields = &self.column_plan.fields;
        let has_values = |field: &FieldPlan| field.origin.is_some() || !field.operations.is_empty();
        let first_new = fields.iter().rposition(has_values).map_or(0, |last| last + 1);
        let mut addable =
            (first_new..fields.len()).take_while(|&at| design.obstacle_to_adding(at).is_none());
        addable.try_for_each(|at| script.run(design.add_column(at)))?;

        let old = TableSql::parse(&catalog::definition(connection, table.name)?);
        let markers: Vec<_> = (0..self.column_plan.dropped.len()).map(marker).collect();
        let new = merge::merged(design, &old, &self.own_clauses, &markers, &self.former_checks);
        if let Some(at) = markers.iter().position(|marker| new.create(table.name).contains(marker))
        {
            return Err(self.still_used(design, at, "a constraint or a generated column"));
        }
        let changes_values = fields.iter().any(|field| !field.operations.is_empty());
        if changes_values || !merge::is_same(design, &old, &new) {
            Indexes::compare(connection, design)?.drop_ours(script, false)?;
            let conversion = Conversion::install(connection, design, fields)?;
            let rebuilt = rebuild(script, table.name, &new, self.sources(design, &old, &new));
            if let Err(failure) = &rebuilt
                && let Ok(Some(error)) =
                    broken_check(connection, design, &self.sources(design, &old, &new), failure)
            {
                return Err(error);
            }
            rebuilt.map_err(|error| conversion.explain(error))?;
        }
        Indexes::compare(connection, design)?.rename_ours(script)?;
        if let Some(index) =
            SearchIndex::of(connection, &design.recorded())?.filter(|_| self.keeps_search)
        {
            index.attach(script)?;
        }
        if !self.keeps_seed {
            script.run(catalog::expire_seed(table.name))?;
        }
        match catalog::mismatch(table, &catalog::columns(connection, table)?) {
            Some(misfit) => Err(table.misdeclared(format!("{misfit}; rename or drop it"))),
            None => Ok(()),
        }
    }

    /// Checks the foreign keys that the change can have broken, once every table has changed.
    pub(super) fn check_references(&self, connection: &Connection, design: &Design) -> Result<()> {
        let table = design.table;
        let has_changed = |name: &str| {
            table.column_named(name).is_some_and(|at| {
                let new = &self.recorded.fields[at];
                self.column_plan.fields[at].unchanged().is_none_or(|old| {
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
        let names = self.column_plan.fields.iter().zip(table.columns);
        let moves: Vec<(&str, &str)> = names
            .filter_map(|(field, new)| Some((&*field.origin.as_ref()?.name, new.name)))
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
        for (position, (field, column)) in
            self.column_plan.fields.iter().zip(table.columns).enumerate()
        {
            if field.is_converted(column) {
                continue;
            }
            let (name, origin) = (column.name, &field.origin);
            let recorded = origin.as_ref().and_then(|origin| origin.recorded.as_ref());
            let needs_values = !column.nullable
                && design.defaults[position].is_none()
                && field.operations.is_empty();
            if needs_values && recorded.is_none_or(|old| old.is_optional) {
                let test =
                    origin.as_ref().map_or("1".into(), |_| format!("{} IS NULL", quoted(name)));
                if let Some(key) = first_key(connection, table, &test)? {
                    return Err(table.misdeclared(format!("row {key} has no `{name}`; add `.default(|r| r.{name}, …)`, `fill` it in a step, or make it an Option")));
                }
            }
            let is_known =
                recorded.is_some_and(|old| !old.is_adopted && (column.shape)().covers(&old.shape));
            if origin.is_some()
                && (column.is_opaque || !is_known)
                && let Some(misfit) = first_misfit(connection, table, position, name)?
            {
                let advice = design.advice(
                    &format!(".convert({name:?}, |old| …)"),
                    &format!(".converted(|r| r.{name}, |old| …)"),
                );
                return Err(table.misdeclared(format!("{misfit}; add {advice}")));
            }
        }
        Ok(())
    }

    fn sources(&self, design: &Design, old: &TableSql, new: &TableSql) -> Vec<ColumnSource> {
        let has_own_rules = !merge::is_same(design, new, &TableSql::parse(&design.create_table()));
        let (columns, mut sources) = (design.table.columns, Vec::new());
        for (position, (field, column)) in self.column_plan.fields.iter().zip(columns).enumerate() {
            let input = match &field.input {
                Some(stored) => quoted(&self.renamed(design, stored)),
                None if field.operations.is_empty() => continue,
                None => "NULL".into(),
            };
            let mut value = field.sql(design.table, position, &input, has_own_rules);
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

    /// What a stored column is called once [`rename`](Self::rename) has run.
    fn renamed(&self, design: &Design, stored: &str) -> String {
        let ColumnPlan { fields, dropped } = &self.column_plan;
        let field =
            fields.iter().position(|it| it.origin.as_ref().is_some_and(|it| it.name == stored));
        (field.map(|position| design.table.columns[position].name.into()))
            .or(dropped.iter().position(|name| name == stored).map(marker))
            .unwrap_or_else(|| stored.into())
    }
}

/// The design's record, with what only the old one knows of the time before steps.
fn next_record(design: &Design, column_plan: &ColumnPlan, old: &Recorded) -> Recorded {
    let mut new = design.recorded();
    if design.steps.is_empty() {
        new.steps.take_if(|_| old.version > 0 && old.steps.is_none());
        return new;
    }
    new.dropped.clone_from(&old.dropped);
    for (field, plan) in new.fields.iter_mut().zip(&column_plan.fields) {
        if let Some(old) = plan.origin.as_ref().and_then(|origin| origin.recorded.as_ref()) {
            field.renamed_from.clone_from(&old.renamed_from);
            field.converted_from.clone_from(&old.converted_from);
        }
    }
    new
}

fn marker(dropped: usize) -> String {
    format!("tablekeep_dropped_{dropped}_")
}
