//! Which of a field's `converted` lines a stored column needs.
//!
//! Each makes today's value from one earlier state, so a file needs at most one: the first that it
//! has not had, and that takes the column's type.

use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use crate::catalog::{RecordedField, StoredColumn};
use crate::error::Result;
use crate::record::Column;
use crate::record::types::{Kind, Shape, owned};
use crate::schema::design::Design;
use crate::schema::obstacles::{first_misfit, is_all_null};
use crate::schema::steps::change::Converter;

pub(super) fn due(
    connection: &Connection,
    design: &Design,
    position: usize,
    column: &StoredColumn,
    recorded: Option<&RecordedField>,
) -> Result<Option<Converter>> {
    let (table, all) = (design.table, &design.older_calls.converters[position]);
    let (field, name) = (&table.columns[position], &column.name);
    let in_doubt = || {
        Err(table.misdeclared(format!(
            "nothing says which conversions `{name}` has had; write `.step(…, |s| s.convert({:?}, …))` for each, \
             with the version that made it",
            field.name
        )))
    };
    let mut past = recorded.map_or(Vec::new(), |field| field.converted_from.clone());
    let stored = recorded.map(|field| &field.shape);
    // The line of a conversion within an enum has another type whenever the enum has.
    let is_same = |from: &Shape, it: &Converter| {
        *from == it.from || Some(from) == stored && is_same_enum(from, &it.from)
    };
    let is_new = |it: &&Converter| {
        past.iter().position(|from| is_same(from, it)).map(|at| past.remove(at)).is_none()
    };
    let new: Vec<&Converter> = all.iter().filter(is_new).collect();
    let readable: Vec<&Converter> =
        new.iter().copied().filter(|it| column.holds(it.from.kind())).collect();

    let Some(stored) = stored else {
        // The table is older than its record, so it has had none. But text may be JSON already.
        let Some(&first) = readable.first() else { return Ok(None) };
        let may_be_done = field.kind == Kind::Json
            && first.from.kind() != Kind::Json
            && !is_all_null(connection, table, name)?
            && first_misfit(connection, table, position, name)?.is_none();
        return if may_be_done { in_doubt() } else { Ok(Some(first.clone())) };
    };
    let declared = (field.shape)();
    let is_adopted = recorded.is_some_and(|field| field.is_adopted);
    let is_enum = matches!(stored, Shape::Enum { .. });
    let reads_as_text = |it: &Converter| {
        it.from == Shape::Text
            && column.holds(Kind::Text)
            && (*stored != declared || is_enum && !is_adopted)
    };
    if let Some(&first) = new.iter().find(|it| it.from.is_akin(stored) || reads_as_text(it)) {
        let has_rival = first.from != *stored && new.iter().any(|it| it.from == *stored);
        let may_have_run = past.iter().any(|from| from.is_akin(&first.from))
            || reads_as_text(first) && *stored == declared;
        return if has_rival || may_have_run { in_doubt() } else { Ok(Some(first.clone())) };
    }
    if !new.is_empty() && !declared.covers(stored) {
        return Err(table.misdeclared(format!(
            "the column `{name}` holds {stored}, and no conversion takes that; give `converted` that type"
        )));
    }
    // None is due. A value that the field cannot read is from before the record, or is a variant that has gone.
    let of_variants = all.iter().rfind(|it| is_enum && it.from == Shape::Text);
    match readable.first().copied().or(of_variants) {
        Some(converter) if first_misfit(connection, table, position, name)?.is_some() => {
            Ok(Some(for_misfits(converter, field)))
        }
        _ => Ok(None),
    }
}

/// Whether they differ only in that an enum has gained or lost variants.
fn is_same_enum(one: &Shape, other: &Shape) -> bool {
    match (one, other) {
        (Shape::Enum { .. }, _) => one.is_akin(other),
        (Shape::List { item: one, .. }, Shape::List { item: other, .. }) => {
            is_same_enum(one, other)
        }
        _ => false,
    }
}

fn for_misfits(converter: &Converter, field: &'static Column) -> Converter {
    let convert = Arc::clone(&converter.run);
    let run = move |old: ValueRef<'_>| {
        (field.accepts)(old).map(|()| owned(old)).or_else(|_| convert(old))
    };
    Converter { run: Arc::new(run), ..converter.clone() }
}
