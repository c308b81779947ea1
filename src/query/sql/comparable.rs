//! Columns whose stored values do not sort as their fields do, and the forms in which they compare.
//!
//! `define` puts these expressions in indexes, and a query uses one only while it has the same.

use rusqlite::types::ValueRef;

use crate::database::{literal_text, quoted};
use crate::record::Column;
use crate::record::types::f32::{nearest_f32, nearest_f32_in_sql};
use crate::record::types::{Kind, SqlValue, owned};

/// What stands for the column in comparisons, orders and indexes, unless the column itself does.
/// `name` is the column as the statement writes it.
pub(super) fn expression(column: &Column, name: &str) -> Option<String> {
    column.has_expression().then(|| match column.kind {
        Kind::Time => time_in_utc(name),
        Kind::Float => nearest_f32_in_sql(name),
        _ => rank(name, column.variants),
    })
}

/// [`expression`] as an index has it.
pub(crate) fn indexed(column: &Column) -> Option<String> {
    expression(column, &quoted(column.name))
}

/// What [`expression`] gives for a value as we store it.
pub(super) fn value(column: &Column, value: &SqlValue) -> SqlValue {
    match (column.kind, value) {
        (Kind::Time, SqlValue::Text(time)) => SqlValue::Text(time.trim_end_matches('Z').into()),
        (Kind::Float, &SqlValue::Real(wide)) if column.is_f32 => SqlValue::Real(nearest_f32(wide)),
        (Kind::Text, SqlValue::Text(name)) if column.is_ranked => {
            let ranked = column.variants.iter().zip(0..).find(|(variant, _)| *variant == name);
            ranked.map_or_else(|| value.clone(), |(_, rank)| SqlValue::Integer(rank))
        }
        _ => value.clone(),
    }
}

/// A stored value for which [`expression`] gives this.
pub(crate) fn stored(column: &Column, compared: ValueRef<'_>) -> SqlValue {
    match owned(compared) {
        SqlValue::Text(time) if column.kind == Kind::Time => SqlValue::Text(time + "Z"),
        SqlValue::Integer(rank) if column.is_ranked => {
            let variant = usize::try_from(rank).ok().and_then(|rank| column.variants.get(rank));
            variant.map_or(SqlValue::Integer(rank), |&name| SqlValue::Text(name.into()))
        }
        other => other,
    }
}

/// A variant's place in its enum. Any other text stays, and so sorts after them all.
fn rank(column: &str, variants: &[&str]) -> String {
    let case = |(rank, name): (usize, &&str)| format!(" WHEN {} THEN {rank}", literal_text(name));
    let cases: String = variants.iter().enumerate().map(case).collect();
    format!("(CASE {column}{cases} ELSE {column} END)")
}

/// A time in any spelling that `Timestamp` reads, as text that sorts: in UTC, with no `Z` and no
/// trailing zeros. As stored, "…07.5Z" would sort before "…07Z".
fn time_in_utc(column: &str) -> String {
    let rest = format!("substr({column}, 20)");
    let zone = format!("ltrim({rest}, '.0123456789')");
    let offset = format!("replace(ltrim({zone}), ':', '')");
    let fraction = format!("rtrim(substr({column}, 20, length({rest}) - length({zone})), '.0')");
    // SQLite's own reading of a time keeps only milliseconds, and knows no "+05" or "UTC". Nor does
    // it know a leap second, which a `Timestamp` takes for the last nanosecond before it.
    format!(
        "iif({column} GLOB '??????????T??????[0-5]?*Z', substr({column}, 1, 19) || rtrim({rest}, '.0Z'), \
         strftime('%Y-%m-%dT%H:%M:%S', substr({column}, 1, 10) || ' ' || replace(substr({column}, 12, 8), ':60', ':59'), \
         -(substr({offset}, 1, 3) * 60 + (substr({offset}, 1, 1) || substr({offset}, 4))) || ' minutes') \
         || iif(substr({column}, 18, 2) = '60', '.999999999', {fraction}))"
    )
}
