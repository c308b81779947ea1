//! Lists that a file writes as one piece of text.

use serde_json::Value as Tree;

use crate::record::Column;
use crate::record::types::{Kind, Shape, SqlValue, raw_json};

/// What may well stand between the items of a list.
const SEPARATORS: [char; 4] = [',', ';', '|', '\n'];
const DEEPEST_ARRAY: usize = 6;

/// The value as a JSON list, if it is PostgreSQL's form of one, or text with the caller's separator.
pub(super) fn spelled_out(column: &Column, json: &str, separator: Option<char>) -> Option<String> {
    if column.kind != Kind::Json || raw_json::is_blank(json) {
        return None;
    }
    let text = if json == "{}" { json.into() } else { raw_json::text(json, "").ok()? };
    // As a string of JSON, `{name}` may well be one item, braces and all.
    let is_one_word = |list: &Tree| {
        list.as_array().is_some_and(|it| it.len() == 1) && number_kind(column).is_none()
    };
    let split = || {
        let items = text.split(separator?).map(str::trim).filter(|item| !item.is_empty());
        let is_null = column.nullable && raw_json::is_null_mark(&text);
        let whole = raw_json::items(&text).map(|_| text.trim().to_owned());
        (json != "{}" && !is_null)
            .then(|| whole.unwrap_or_else(|_| Tree::from_iter(items).to_string()))
    };
    postgres_array(column, &text)
        .filter(|list| !is_one_word(list))
        .map(|list| list.to_string())
        .or_else(split)
}

/// The kind of its items, if the column is a list of numbers.
pub(super) fn number_kind(column: &Column) -> Option<Kind> {
    let Shape::List { item, .. } = (column.shape)() else { return None };
    Some(item.kind()).filter(|kind| matches!(kind, Kind::Integer | Kind::Float))
}

/// Whether text that looks like several items, or like an array, has become the one item of a list.
pub(super) fn may_be_unsplit(column: &Column, json: &str, cell: &SqlValue) -> bool {
    column.kind == Kind::Json
        && raw_json::text(json, "").is_ok_and(|text| {
            (text.trim().contains(SEPARATORS) || postgres_array(column, &text).is_some())
                && *cell == SqlValue::Text(Tree::from([&*text]).to_string())
        })
}

pub(super) fn postgres_array(column: &Column, text: &str) -> Option<Tree> {
    let inside = text.trim().strip_prefix('{')?;
    // In a list of `Json`, braces are those of one item.
    let is_list = !column.is_opaque && matches!((column.shape)(), Shape::List { .. });
    match items(is_list.then_some(inside)?, 1)? {
        (list, "") => Some(list),
        _ => None,
    }
}

/// Reads from after an opening brace, and also gives what follows the closing one.
fn items(mut rest: &str, depth: usize) -> Option<(Tree, &str)> {
    let mut list = Vec::new();
    if let Some(after) = rest.strip_prefix('}') {
        return Some((list.into(), after));
    }
    loop {
        let (item, after) = match rest.split_at_checked(1) {
            Some(("{", inside)) if depth < DEEPEST_ARRAY => items(inside, depth + 1)?,
            Some(("\"", inside)) => quoted_item(inside)?,
            _ => {
                let (bare, after) = rest.split_at(rest.find([',', '}', '{', '"', '\\'])?);
                // PostgreSQL would quote it. Python's sets have such spaces.
                let bare = Some(bare).filter(|bare| !bare.is_empty() && bare.trim() == *bare)?;
                (if bare.eq_ignore_ascii_case("NULL") { Tree::Null } else { bare.into() }, after)
            }
        };
        list.push(item);
        match after.split_at_checked(1)? {
            (",", next) => rest = next,
            ("}", after) => return Some((list.into(), after)),
            _ => return None,
        }
    }
}

fn quoted_item(inside: &str) -> Option<(Tree, &str)> {
    let (mut item, mut characters) = (String::new(), inside.chars());
    loop {
        match characters.next()? {
            '"' => return Some((item.into(), characters.as_str())),
            '\\' => item.push(characters.next()?),
            other => item.push(other),
        }
    }
}
