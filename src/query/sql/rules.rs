//! A filter as a rule in the schema, which takes no bound values and no subqueries.
//!
//! This text is stored in users' files and compared at each start, so it must not change.

use super::Sql;
use super::filters::Route;
use crate::error::{Error, Result};
use crate::query::file::NoFile;
use crate::query::tree::{Condition, Node, Query};
use crate::record::Table;

/// It names the table's columns without the table, which may get another name.
pub(crate) fn rule(table: &'static Table, condition: Condition) -> Result<String> {
    if let Some(reason) = obstacle(table, &condition) {
        return Err(table.misdeclared(reason));
    }
    let query = Query::default().and(condition);
    // A schema that an older shell cannot parse would lock that out of the whole file.
    if !query.size().fits_below(2) {
        return Err(table.misdeclared("a rule nests deeper than 14 levels"));
    }
    let mut sql = Sql { is_rule: true, ..Sql::about(table, &NoFile) };
    sql.filter("", &query, Route::Any)?;
    if sql.text.contains('\0') {
        return Err(Error::invalid_query("a rule cannot hold a NUL character"));
    }
    Ok(sql.text.into())
}

fn obstacle(table: &Table, condition: &Condition) -> Option<String> {
    let term = match &*condition.node {
        Node::All(parts) | Node::Any(parts) => {
            return parts.iter().find_map(|part| obstacle(table, part));
        }
        Node::Not(inner) => return obstacle(table, inner),
        Node::Among(lookup) => &lookup.ours,
        Node::Test(term, _) | Node::Compare(term, ..) | Node::Compare(_, _, term)
            if term.reads_other_rows() =>
        {
            term
        }
        _ => return None,
    };
    Some(format!(
        "a rule can test only the record's own fields, and its test of `{}` reads another view",
        term.name(table)
    ))
}
