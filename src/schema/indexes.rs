//! The indexes that a design wants, beside those that the file has.

use rusqlite::Connection;

use super::design::{Design, Index};
use super::obstacles::duplicates;
use crate::catalog;
use crate::catalog::plain;
use crate::database::{Script, literal_text, quoted};
use crate::error::{Error, Result};
use crate::record::types::Kind;
use crate::record::{KEY, KeyPart};

/// An index that a fresh table has.
pub(super) struct WantedIndex {
    pub(super) index: Index,
    name: String,
    /// Whether a stored one does its job.
    is_served: bool,
}

/// An index that `define` has made, as its name and the way that is written show.
struct OwnIndex {
    name: String,
    is_unique: bool,
    /// The wanted one that it equals.
    wanted: Option<usize>,
}

pub(super) struct Indexes<'a> {
    design: &'a Design,
    wanted: Vec<WantedIndex>,
    ours: Vec<OwnIndex>,
}

impl<'a> Indexes<'a> {
    pub(super) fn compare(connection: &Connection, design: &'a Design) -> Result<Self> {
        let table = design.table;
        let own_collation = |position: usize| catalog::collation(connection, table, position);
        let as_compared = |part: &KeyPart| match part.ignores_case {
            true => Some((part.position, "NOCASE".into())),
            false => Some((part.position, own_collation(part.position))),
        };
        let use_of = |index: &Index| {
            let is_plain =
                |part: &KeyPart| index.is_unique || !table.columns[part.position].has_expression();
            let is_declared = design.indexes.iter().any(|declared| declared.parts == index.parts);
            IndexUse {
                terms: index
                    .parts
                    .iter()
                    .map(|part| as_compared(part).filter(|_| is_plain(part)))
                    .collect(),
                is_for_key_order: is_declared && table.columns[KEY].kind == Kind::Integer,
                is_unique: index.is_unique,
                sql: plain(&format!("({}){}", design.index_terms(index), index.where_clause())),
                condition: index.condition.as_deref().map(plain),
                is_plain: !design.has_expression(index),
            }
        };

        let key = Index::new(vec![KeyPart { position: KEY, ignores_case: false }], true);
        let (mut uses, mut wanted) = (vec![use_of(&key)], Vec::<WantedIndex>::new());
        for index in design.all_indexes() {
            if !uses.iter().any(|other| other.serves(&use_of(&index))) {
                uses.push(use_of(&index));
                wanted.push(WantedIndex {
                    name: design.index_name(&index),
                    index,
                    is_served: false,
                });
            }
        }

        let mut ours = Vec::<OwnIndex>::new();
        for stored in catalog::indexes(connection, table)?
            .into_iter()
            .filter(|it| it.is_unique || !it.is_partial)
        {
            let sql = catalog::definition(connection, &stored.name)?;
            let parts = stored.parts.iter().zip(stored.collations);
            let terms =
                parts.map(|(part, collation)| Some((part.as_ref()?.position, collation))).collect();
            let has = IndexUse {
                terms,
                is_unique: stored.is_unique,
                sql: plain(&sql),
                condition: catalog::index_condition(&sql).as_deref().map(plain),
                is_plain: true,
                is_for_key_order: false,
            };
            if is_ours(&sql, table.name, has.is_unique) {
                let is_same = |it: &IndexUse| {
                    (it.is_unique, &it.condition) == (has.is_unique, &has.condition)
                        && has.sql.ends_with(&it.sql)
                };
                let same = uses[1..]
                    .iter()
                    .position(is_same)
                    .filter(|at| ours.iter().all(|it| it.wanted != Some(*at)));
                ours.push(OwnIndex { name: stored.name, is_unique: has.is_unique, wanted: same });
            }
            for (wanted, needed) in wanted.iter_mut().zip(&uses[1..]) {
                wanted.is_served |= has.serves(needed);
            }
        }
        Ok(Self { design, wanted, ours })
    }

    pub(super) fn missing(&self) -> impl Iterator<Item = &WantedIndex> {
        self.wanted.iter().filter(|wanted| !wanted.is_served)
    }

    /// A unique index of ours that the design does not ask for.
    pub(super) fn spare_unique(&self) -> Option<&str> {
        self.ours
            .iter()
            .find(|ours| ours.is_unique && ours.wanted.is_none())
            .map(|ours| &*ours.name)
    }

    /// Drops ours: all of them, or those that the design does not ask for.
    pub(super) fn drop_ours(&self, script: &mut Script<'_>, keeps_wanted: bool) -> Result<()> {
        let mut spare = self.ours.iter().filter(|ours| !keeps_wanted || ours.wanted.is_none());
        spare.try_for_each(|ours| script.run(format!("DROP INDEX {}", quoted(&ours.name))))
    }

    /// Gives ours the names that a fresh table's have.
    pub(super) fn rename_ours(&self, script: &mut Script<'_>) -> Result<()> {
        for ours in &self.ours {
            let Some(wanted) = ours.wanted.map(|at| &self.wanted[at]) else { continue };
            if ours.name.trim_end_matches('_') != wanted.name {
                let name = free_name(script.connection, &wanted.name)?;
                rename(script, &ours.name, &name, &self.sql(wanted, &name))?;
            }
        }
        Ok(())
    }

    pub(super) fn create_missing(&self, script: &mut Script<'_>) -> Result<()> {
        for wanted in self.missing() {
            match script.run(self.sql(wanted, &free_name(script.connection, &wanted.name)?)) {
                Err(Error::Duplicate(_)) => {
                    return Err(duplicates(script.connection, self.design, &wanted.index)?);
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn sql(&self, WantedIndex { index, .. }: &WantedIndex, name: &str) -> String {
        let (start, table) = (create_index(index.is_unique, name), quoted(self.design.table.name));
        format!("{start} ON {table} ({}){}", self.design.index_terms(index), index.where_clause())
    }
}

/// Renames our indexes on a table that had another name, since their own names start with that.
pub(super) fn follow_table(script: &mut Script<'_>, old: &str, new: &str) -> Result<()> {
    let sql = "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = ? COLLATE NOCASE AND sql NOT NULL";
    let mut select = script.connection.prepare(sql)?;
    let stored: Vec<(String, String)> =
        select.query_map([new], |row| row.try_into())?.collect::<Result<_, _>>()?;
    for (name, sql) in stored {
        if [true, false].into_iter().any(|is_unique| is_ours(&sql, old, is_unique)) {
            let renamed = free_name(script.connection, &format!("{new}{}", &name[old.len()..]))?;
            rename(script, &name, &renamed, &sql.replacen(&quoted(&name), &quoted(&renamed), 1))?;
        }
    }
    Ok(())
}

/// Whether `define` has made the index, as its name and the backticks show.
fn is_ours(sql: &str, table: &str, is_unique: bool) -> bool {
    sql.starts_with(
        create_index(is_unique, &catalog::index_prefix(table, is_unique)).trim_end_matches('`'),
    )
}

fn create_index(is_unique: bool, name: &str) -> String {
    format!("CREATE {} {}", if is_unique { "UNIQUE INDEX" } else { "INDEX" }, quoted(name))
}

/// SQLite has no statement for this, and building the index again would cost a pass over the rows.
fn rename(script: &mut Script<'_>, old: &str, new: &str, sql: &str) -> Result<()> {
    let [old, new, sql] = [old, new, sql].map(literal_text);
    script.edit_schema(&format!(
        "UPDATE sqlite_schema SET name = {new}, sql = {sql} WHERE type = 'index' AND name = {old}"
    ))
}

fn free_name(connection: &Connection, wanted: &str) -> Result<String> {
    let mut name = wanted.to_owned();
    while !catalog::definition(connection, &name)?.is_empty() {
        name.push('_');
    }
    Ok(name)
}

/// What an index can be used for.
struct IndexUse {
    /// Each field's position and collation. `None` is anything but a field.
    terms: Vec<Option<(usize, String)>>,
    is_unique: bool,
    /// Holds its terms, in their brackets.
    sql: String,
    condition: Option<String>,
    /// Whether `terms` has all that matters. Expressions can only be compared as SQL.
    is_plain: bool,
    /// Whether it is wanted also because its ties are in the order of the key, as a wider one's are not.
    is_for_key_order: bool,
}

impl IndexUse {
    /// An index serves only comparisons of its own collation.
    fn serves(&self, wanted: &Self) -> bool {
        match wanted {
            _ if self.condition != wanted.condition => false,
            Self { is_unique: true, terms, .. } => self.is_unique && self.terms == *terms,
            Self { is_plain: true, terms, is_for_key_order, .. } => {
                match self.terms.strip_prefix(&terms[..]) {
                    Some([] | [Some((KEY, _)), ..]) => true,
                    further => further.is_some() && !is_for_key_order,
                }
            }
            Self { sql, .. } => self.sql.contains(sql),
        }
    }
}
