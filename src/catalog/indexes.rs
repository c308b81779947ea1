//! A table's indexes, and the unique keys among them.

use rusqlite::Connection;

use super::columns::collation;
use super::objects::{definition, rows};
use super::table_sql::{index_condition, index_terms, plain};
use crate::error::Result;
use crate::query::Term;
use crate::query::file::{TableIndexes, UsableIndex};
use crate::query::sql::comparable;
use crate::record::types::Kind;
use crate::record::{KEY, KeyPart, Table, UniqueKey};

pub(crate) struct StoredIndex {
    pub(crate) name: String,
    pub(crate) is_unique: bool,
    is_primary: bool,
    pub(crate) is_partial: bool,
    /// `None` is an expression, or a column that has no field.
    pub(crate) parts: Vec<Option<KeyPart>>,
    /// Of each part, in upper case.
    pub(crate) collations: Vec<String>,
}

impl StoredIndex {
    /// The parts, if it covers every row and only declared columns.
    pub(crate) fn plain_parts(&self) -> Option<Vec<KeyPart>> {
        self.parts.iter().map(|part| part.filter(|_| !self.is_partial)).collect()
    }
}

pub(crate) fn indexes(connection: &Connection, table: &Table) -> Result<Vec<StoredIndex>> {
    let sql =
        "SELECT name, `unique`, origin = 'pk', partial FROM pragma_index_list(?) ORDER BY name";
    let mut indexes = rows(connection, sql, table.name, |row| {
        let (name, is_unique, is_primary, is_partial) = row.try_into()?;
        Ok(StoredIndex {
            name,
            is_unique,
            is_primary,
            is_partial,
            parts: Vec::new(),
            collations: Vec::new(),
        })
    })?;
    let sql = "SELECT name, upper(coll) FROM pragma_index_xinfo(?) WHERE key";
    for index in &mut indexes {
        let parts = rows(connection, sql, &index.name, |row| {
            let (name, collation): (Option<String>, String) = row.try_into()?;
            let position = name.and_then(|name| table.column_named(&name));
            let ignores_case = collation == "NOCASE";
            Ok((position.map(|position| KeyPart { position, ignores_case }), collation))
        })?;
        (index.parts, index.collations) = parts.into_iter().unzip();
    }
    Ok(indexes)
}

/// What queries can count on. Where a program has tuned the table with a partial index, that is
/// nothing, since only SQLite can tell whether such an index serves a query.
pub(crate) fn usable_indexes(connection: &Connection, table: &Table) -> Result<TableIndexes> {
    let positions = || 0..table.columns.len();
    let collations: Vec<_> = positions().map(|at| collation(connection, table, at)).collect();
    let (mut usable, stored) = (Vec::new(), indexes(connection, table)?);
    let is_tuned = stored.iter().any(|index| index.is_partial && !index.is_unique);
    for index in stored.into_iter().filter(|index| !index.is_partial && !is_tuned) {
        let terms = index_terms(&definition(connection, &index.name)?);
        let field = |at: usize| match index.parts[at] {
            Some(KeyPart { position, ignores_case }) => {
                match (&table.columns[position], Term::Column(position)) {
                    (column, _) if column.has_expression() || column.kind == Kind::Json => None,
                    (_, term) if index.collations[at] == collations[position] => Some(term),
                    (_, term) => ignores_case.then(|| Term::IgnoringCase(term.into())),
                }
            }
            None => positions()
                .find(|&position| {
                    comparable::indexed(&table.columns[position])
                        .is_some_and(|sql| terms.get(at) == Some(&plain(&sql)))
                })
                .map(Term::Column),
        };
        let mut fields: Vec<_> = (0..index.parts.len()).map_while(field).collect();
        let rises = !terms.iter().any(|term| term.ends_with(" desc"));
        if rises && fields.len() == index.parts.len() && table.columns[KEY].kind == Kind::Integer {
            fields.push(Term::Column(KEY));
        }
        usable.push(UsableIndex { name: index.name, fields });
    }
    Ok(TableIndexes { indexes: usable, collations })
}

/// The primary key, then each unique index that covers every row and only declared columns.
pub(crate) fn unique_keys(connection: &Connection, table: &Table) -> Result<Vec<UniqueKey>> {
    let mut keys = vec![UniqueKey {
        parts: vec![KeyPart { position: KEY, ignores_case: false }],
        condition: None,
    }];
    for index in indexes(connection, table)?.iter().filter(|index| index.is_unique) {
        match index.plain_parts() {
            Some(parts) if index.is_primary => keys[0] = UniqueKey { parts, condition: None },
            Some(parts) => keys.push(UniqueKey { parts, condition: None }),
            None => {}
        }
    }
    Ok(keys)
}

/// Those of `unique_where`. Any other partial index may have a condition that only its maker's program can run.
pub(crate) fn declared_partial_keys(
    connection: &Connection,
    table: &Table,
) -> Result<Vec<UniqueKey>> {
    let (mut keys, start) =
        (Vec::new(), format!("CREATE UNIQUE INDEX `{}", index_prefix(table.name, true)));
    for index in indexes(connection, table)?.into_iter().filter(|index| index.is_partial) {
        let sql = definition(connection, &index.name)?;
        let parts =
            index.parts.into_iter().collect::<Option<_>>().filter(|_| sql.starts_with(&start));
        keys.extend(parts.map(|parts| UniqueKey { parts, condition: index_condition(&sql) }));
    }
    Ok(keys)
}

/// The unique keys on just these columns, in any order. There is at least one.
pub(crate) fn unique_keys_on(
    connection: &Connection,
    table: &Table,
    parts: &[KeyPart],
) -> Result<Vec<UniqueKey>> {
    let covers = |one: &[KeyPart], other: &[KeyPart]| {
        other.iter().all(|wanted| one.iter().any(|part| part.position == wanted.position))
    };
    let mut keys = unique_keys(connection, table)?;
    keys.extend(declared_partial_keys(connection, table)?);
    keys.retain(|key| covers(&key.parts, parts) && covers(parts, &key.parts));
    if keys.is_empty() {
        let fields: Vec<_> = parts.iter().map(|part| table.columns[part.position].name).collect();
        return Err(table.misdeclared(format!(
            "`upsert_by` needs `unique({})` in the definition",
            fields.join(", ")
        )));
    }
    Ok(keys)
}

/// How the names of the indexes that `define` makes for a table begin.
pub(crate) fn index_prefix(table: &str, is_unique: bool) -> String {
    format!("{table}_{}_", if is_unique { "unique" } else { "by" })
}
