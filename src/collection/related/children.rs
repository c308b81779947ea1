//! Reads the children of many records with one statement.

use std::collections::BTreeMap;

use rusqlite::types::ValueRef;

use super::row::RelatedRow;
use crate::database::{PooledConnection, cell_at};
use crate::error::Result;
use crate::query::sql::{Link, Relation, Sql};
use crate::record::types::SqlValue;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortableKey {
    Integer(i64),
    Text(Vec<u8>),
    Other,
}

/// Gives each row its children. `keys` has the key of each row's first record.
pub(super) fn fill(
    connection: &PooledConnection,
    links: &[Link],
    keys: &[SqlValue],
    rows: &mut [impl RelatedRow],
) -> Result<()> {
    let places: BTreeMap<SortableKey, usize> =
        keys.iter().map(|key| sortable(key.into())).zip(0..).collect();
    for (link, item) in links.iter().zip(1..).filter(|(it, _)| it.relation == Relation::Children) {
        // One parent's children mostly come together.
        let mut last = 0;
        let sql = Sql::about(link.view.table, connection).children(link, keys.to_vec())?;
        sql.for_each_row(connection, |child| {
            let parent = cell_at(child, link.parent_cell());
            if keys.get(last).map(ValueRef::from) != Some(parent) {
                let in_any_case = || keys.iter().position(|key| differs_in_case(key, parent));
                let Some(place) = places.get(&sortable(parent)).copied().or_else(in_any_case)
                else {
                    return Ok(());
                };
                last = place;
            }
            rows[last].adopt(item, child)
        })?;
    }
    Ok(())
}

fn sortable(key: ValueRef<'_>) -> SortableKey {
    match key {
        ValueRef::Integer(integer) => SortableKey::Integer(integer),
        ValueRef::Text(text) => SortableKey::Text(text.into()),
        _ => SortableKey::Other,
    }
}

/// A host's column may compare without regard to letter case.
fn differs_in_case(key: &SqlValue, held: ValueRef<'_>) -> bool {
    matches!((key, held), (SqlValue::Text(key), ValueRef::Text(held)) if held.eq_ignore_ascii_case(key.as_bytes()))
}
