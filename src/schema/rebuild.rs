//! The one routine that gives a stored table another definition.

use rusqlite::Connection;

use crate::catalog;
use crate::catalog::TableSql;
use crate::database::{Script, literal_text, quoted};
use crate::error::Result;

/// The new table's name, until the old one has gone.
pub(super) const NEW: &str = "tablekeep_rebuilt";

/// A column of the new table, and the SQL that gives its value from a row of the old.
pub(crate) struct ColumnSource {
    pub(crate) column: String,
    pub(crate) value: String,
}

/// Keeps the rows, the highest key, and the indexes and triggers. A column without a source
/// gets what the old one of its name has. Foreign keys must be off, or the children would go.
pub(crate) fn rebuild(
    script: &mut Script<'_>,
    table: &str,
    new: &TableSql,
    mut sources: Vec<ColumnSource>,
) -> Result<()> {
    let old = TableSql::parse(&catalog::definition(script.connection, table)?);
    let attached = attached_to(script.connection, table)?;
    for column in new.columns.iter().filter(|column| !column.is_generated()) {
        if old.column(&column.name).is_some() && sources.iter().all(|it| it.column != column.name) {
            sources.push(ColumnSource { column: column.name.clone(), value: quoted(&column.name) });
        }
    }
    let (columns, values): (Vec<_>, Vec<_>) =
        sources.into_iter().map(|ColumnSource { column, value }| (quoted(&column), value)).unzip();
    let (name, is_old) = (quoted(table), format!("name = {} COLLATE NOCASE", literal_text(table)));

    script.run(catalog::without_qualifiers(&new.create(NEW)))?;
    script.run(format!("UPDATE sqlite_sequence SET name = '{NEW}' WHERE {is_old}"))?;
    script.run(format!(
        "INSERT OR ABORT INTO {NEW} ({}) SELECT {} FROM {name}",
        columns.join(", "),
        values.join(", ")
    ))?;
    script.run(format!("DROP TABLE {name}"))?;
    // Otherwise each view and trigger that names the table, now missing, would stop the renaming.
    let renamed =
        script.run(format!("PRAGMA legacy_alter_table = ON;\nALTER TABLE {NEW} RENAME TO {name}"));
    script.run("PRAGMA legacy_alter_table = OFF").and(renamed)?;
    attached.into_iter().try_for_each(|sql| script.run(sql))
}

/// The SQL of the indexes and triggers that go when the table is dropped.
fn attached_to(connection: &Connection, table: &str) -> Result<Vec<String>> {
    let mut select = connection.prepare(
        "SELECT sql FROM sqlite_schema WHERE tbl_name = ?1 COLLATE NOCASE AND type <> 'table' AND sql NOT NULL
         UNION ALL
         SELECT 'CREATE TEMP' || substr(sql, 7) FROM sqlite_temp_schema WHERE tbl_name = ?1 COLLATE NOCASE AND type = 'trigger'",
    )?;
    Ok(select.query_map([table], |row| row.get(0))?.collect::<Result<_, _>>()?)
}
