//! The statements that bring a stored table to its design.

use rusqlite::Connection;

use super::design::{Design, literal};
use crate::collection::schema::{self, KeyPart, StoredColumn};
use crate::collection::sql::{comparable, quoted};
use crate::collection::table::KEY;
use crate::collection::types::SqlValue;
use crate::database::PooledConnection;
use crate::error::{Error, Result};

/// None, if the table is as it should be.
pub(super) fn steps(connection: &PooledConnection, design: &Design) -> Result<Vec<String>> {
    let table = design.table;
    schema::refuse_guarded(table)?;
    if !table.columns[KEY].can_be_key() {
        let name = table.columns[KEY].name;
        return Err(table.misdeclared(format!("the key `{name}` must be text or an integer")));
    }
    for (column, default) in table.columns.iter().zip(&design.defaults) {
        if matches!(default, Some(SqlValue::Text(text)) if text.contains('\0')) {
            return Err(column.invalid("has a NUL character, which a default cannot"));
        }
    }
    connection.snapshot(|| {
        let stored = schema::columns(connection, table)?;
        let mut steps = if stored.is_empty() {
            vec![design.create_table()]
        } else {
            new_columns(connection, design, &stored)?
        };
        steps.extend(new_indexes(connection, design)?);
        Ok(steps)
    })
}

fn new_columns(
    connection: &Connection,
    design: &Design,
    stored: &[StoredColumn],
) -> Result<Vec<String>> {
    let table = design.table;
    let needs_migration = |problem: String| -> Error {
        table.misdeclared(format!("{problem}; `define` only adds, so use `Database::migrate`"))
    };
    if let Some(misfit) = schema::misfit(connection, table, stored)? {
        return Err(needs_migration(misfit));
    }
    let mut steps = Vec::new();
    for (position, column) in table.columns.iter().enumerate() {
        let (default, reference) = (&design.defaults[position], &design.references[position]);
        let problem = match schema::find(stored, column) {
            Some(found) if !has_default(connection, found, default.as_ref()) => {
                "has another default, or none"
            }
            Some(_) if !has_reference(connection, design, position)? => {
                "lacks the declared foreign key"
            }
            Some(_) => continue,
            None if position == KEY => "is the key, and is missing",
            None if !column.nullable && default.is_none() => {
                "is new, and is not optional and has no default"
            }
            None if reference.is_some() && default.is_some() => {
                "is new, and has both a default and a foreign key"
            }
            None => {
                steps.push(format!(
                    "ALTER TABLE {} ADD COLUMN {}",
                    quoted(table.name),
                    design.column(position)
                ));
                continue;
            }
        };
        return Err(needs_migration(format!("the column `{}` {problem}", column.name)));
    }
    Ok(steps)
}

fn has_default(
    connection: &Connection,
    stored: &StoredColumn,
    declared: Option<&SqlValue>,
) -> bool {
    declared.is_none_or(|declared| {
        let stored = stored.default.as_deref().unwrap_or("NULL");
        let sql = format!("SELECT ({stored}) IS {}", literal(declared));
        connection.query_row(&sql, [], |row| row.get(0)).unwrap_or(false)
    })
}

fn has_reference(connection: &Connection, design: &Design, position: usize) -> Result<bool> {
    let Some(declared) = &design.references[position] else { return Ok(true) };
    let table = design.table;
    Ok(schema::foreign_keys(connection, table.name)?.iter().any(|key| {
        let [(from, to)] = &key.columns[..] else { return false };
        key.child.eq_ignore_ascii_case(table.name)
            && key.parent.eq_ignore_ascii_case(declared.parent.name)
            && table.column_named(from) == Some(position)
            && declared.parent.column_named(to) == Some(KEY)
            && declared.actions(table).contains(&&*key.on_delete)
    }))
}

fn new_indexes(connection: &Connection, design: &Design) -> Result<Vec<String>> {
    let table = design.table;
    let own_collation = |position: usize| schema::collation(connection, table, position);
    let as_compared = |part: &KeyPart| match part.ignores_case {
        true => Some((part.position, "NOCASE".into())),
        false => Some((part.position, own_collation(part.position))),
    };
    let key = Shape { terms: vec![Some((KEY, own_collation(KEY)))], is_unique: true };
    let (mut present, mut definitions) = (vec![key], String::new());
    for stored in schema::indexes(connection, table)?.into_iter().filter(|index| !index.is_partial)
    {
        definitions += &schema::definition(connection, &stored.name)?;
        let parts = stored.parts.iter().zip(stored.collations);
        let terms = parts.map(|(part, collation)| Some((part.as_ref()?.position, collation)));
        present.push(Shape { terms: terms.collect(), is_unique: stored.is_unique });
    }

    let (mut steps, mut names) = (Vec::new(), Vec::new());
    for index in design.all_indexes() {
        let terms = format!("({})", design.index_terms(&index));
        let mut shape = Shape {
            terms: index.parts.iter().map(as_compared).collect(),
            is_unique: index.is_unique,
        };
        let is_present = if design.has_expression(&index) {
            let plain = |part: &&KeyPart| {
                comparable::expression(&table.columns[part.position], "").is_none()
            };
            shape.terms.truncate(index.parts.iter().take_while(plain).count());
            definitions.contains(&terms)
        } else {
            present.iter().any(|other| other.serves(&shape))
        };
        if is_present {
            continue;
        }
        let mut name = design.index_name(&index);
        while names.contains(&name) || !schema::definition(connection, &name)?.is_empty() {
            name.push('_');
        }
        let kind = if index.is_unique { "UNIQUE INDEX" } else { "INDEX" };
        steps.push(format!("CREATE {kind} {} ON {} {terms}", quoted(&name), quoted(table.name)));
        names.push(name);
        definitions += &terms;
        present.push(shape);
    }
    Ok(steps)
}

/// What an index can be used for.
struct Shape {
    /// Each field's position and collation. `None` is anything but a field.
    terms: Vec<Option<(usize, String)>>,
    is_unique: bool,
}

impl Shape {
    /// An index serves only comparisons of its own collation.
    fn serves(&self, wanted: &Self) -> bool {
        if wanted.is_unique {
            self.is_unique && self.terms == wanted.terms
        } else {
            self.terms.starts_with(&wanted.terms)
        }
    }
}
