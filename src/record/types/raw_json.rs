//! Takes JSON apart one level at a time, keeping each value's text so that no number is rounded.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::cell::Misfit;

/// An object's key, and the JSON text of its value.
pub(crate) type Member<'a> = (Cow<'a, str>, &'a str);

/// The members of an object, in order and with any repeats.
pub(crate) fn members(json: &str) -> serde_json::Result<Vec<Member<'_>>> {
    usual_members(json).map_or_else(|| any_members(json), Ok)
}

/// Quicker than serde_json, to which it leaves a fault, an empty object or an escape in a key.
fn usual_members(json: &str) -> Option<Vec<Member<'_>>> {
    fn after(sign: char, text: &str) -> Option<&str> {
        let blanks = |text: &str| text.bytes().take_while(|byte| b" \t\r\n".contains(byte)).count();
        let rest = text[blanks(text)..].strip_prefix(sign)?;
        Some(&rest[blanks(rest)..])
    }
    fn plain_string(text: &str) -> Option<&str> {
        let inside = text.strip_prefix('"')?.as_bytes();
        let length = memchr::memchr(b'"', inside)?;
        (!needs_escape(&inside[..length])).then(|| &text[..length + 2])
    }
    fn any_value(text: &str) -> Option<&str> {
        <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(text))
            .ok()
            .map(RawValue::get)
    }

    let (mut rest, mut members) = (after('{', json)?, Vec::with_capacity(8));
    loop {
        let key = plain_string(rest)?;
        rest = after(':', &rest[key.len()..])?;
        let value = plain_string(rest).or_else(|| any_value(rest))?;
        members.push((key[1..key.len() - 1].into(), value));
        rest = &rest[value.len()..];
        match after(',', rest) {
            Some(next) => rest = next,
            None => return after('}', rest).map(|_| members),
        }
    }
}

fn any_members(json: &str) -> serde_json::Result<Vec<Member<'_>>> {
    #[derive(Deserialize)]
    struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

    struct Members;

    impl<'de> Visitor<'de> for Members {
        type Value = Vec<Member<'de>>;

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let mut members = Vec::with_capacity(8);
            while let Some((Key(key), value)) = map.next_entry::<Key<'de>, &RawValue>()? {
                members.push((key, value.get()));
            }
            Ok(members)
        }
    }

    serde_json::Deserializer::from_str(json).deserialize_map(Members)
}

/// The items of an array.
pub(crate) fn items(json: &str) -> serde_json::Result<Vec<&str>> {
    Ok(serde_json::from_str::<Vec<&RawValue>>(json)?.into_iter().map(RawValue::get).collect())
}

/// The members of an object, or the items of an array under their indexes. `None` for other values.
pub(crate) fn children(json: &str) -> Option<serde_json::Result<Vec<Member<'_>>>> {
    let indexed = |(index, item): (usize, _)| (index.to_string().into(), item);
    match json.as_bytes().first()? {
        b'{' => Some(members(json)),
        b'[' => Some(items(json).map(|items| items.into_iter().enumerate().map(indexed).collect())),
        _ => None,
    }
}

/// A key that the object has more than once.
pub(crate) fn repeated_key<'a>(members: &'a [Member<'_>]) -> Option<&'a str> {
    let mut keys = members.iter().map(|(key, _)| &**key);
    if members.len() <= 32 {
        let seen_before = |at: usize, key: &str| members[..at].iter().any(|(seen, _)| seen == key);
        return keys.enumerate().find(|&(at, key)| seen_before(at, key)).map(|(_, key)| key);
    }
    let mut seen = HashSet::new();
    keys.find(|key| !seen.insert(*key))
}

/// The members of an object inside a field's value.
pub(crate) fn distinct_members(json: &str) -> Result<Vec<Member<'_>>, Misfit> {
    let members = members(json).map_err(|_| "is not a well-formed object")?;
    match repeated_key(&members) {
        Some(key) => Err(format!("gives the key {key:?} twice")),
        None => Ok(members),
    }
}

/// The contents of a string, or a number as it was written.
pub(crate) fn text<'a>(json: &'a str, wanted: &str) -> Result<Cow<'a, str>, Misfit> {
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => Ok(plain.into()),
        Some(_) => serde_json::from_str(json).map_err(|_| "has half of a surrogate pair".into()),
        None if is_number(json) => Ok(json.into()),
        None => Err(format!("is {}, not {wanted}", describe(json))),
    }
}

pub(crate) fn is_number(json: &str) -> bool {
    json.starts_with(|first: char| first == '-' || first.is_ascii_digit())
}

/// Whether this is null or an empty string, the two ways in which files say "unknown".
pub(crate) fn is_blank(json: &str) -> bool {
    json == "null" || text(json, "").is_ok_and(|text| text.trim().is_empty())
}

/// Whether this is blank, or a word with which tables mark a missing number or time.
pub(crate) fn is_unknown(json: &str) -> bool {
    let is_mark = |text: &str| {
        ["", "n/a", "na", "#n/a", "null", "\\n"].iter().any(|mark| text.eq_ignore_ascii_case(mark))
    };
    json == "null" || text(json, "").is_ok_and(|text| is_mark(text.trim()))
}

/// Whether a dump writes this for no value. Unlike `NA`, none of these is likely as an item of a list.
pub(crate) fn is_null_mark(text: &str) -> bool {
    ["NULL", "null", "\\N", "N/A", "n/a", "#N/A"].contains(&text.trim())
}

/// Whether this is text with which a database's client writes null, or MySQL a missing time.
/// `Null` is a surname.
pub(crate) fn is_sql_null(json: &str) -> bool {
    matches!(json, r#""NULL""# | r#""\\N""#) || json.starts_with("\"0000-00-00")
}

/// Writes text as a JSON string.
pub(crate) fn push_string(json: &mut String, text: &str) {
    if needs_escape(text.as_bytes()) {
        json.push_str(&serde_json::Value::from(text).to_string());
    } else {
        json.extend(["\"", text, "\""]);
    }
}

/// It does not stop at the first, so that the compiler can test many bytes at once.
fn needs_escape(text: &[u8]) -> bool {
    text.iter().fold(false, |found, byte| found | matches!(byte, ..0x20 | b'"' | b'\\'))
}

/// Names a value's type. Messages use this in place of the value, which might be a secret.
pub(crate) fn describe(json: &str) -> &'static str {
    match json.as_bytes().first() {
        Some(b'{') => "an object",
        Some(b'[') => "a list",
        Some(b'"') => "text",
        Some(b't' | b'f') => "a boolean",
        Some(b'n') => "null",
        _ => "a number",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_to_read_members_agrees_with_serde_json() {
        let whole =
            "{ \"a\" : 1,\"é\":\"x y\",\n\"b\":[1,{\"c\":null}], \"d\":\"\\\"\",\"\":-1.5e3\t}";
        assert_eq!(usual_members(whole).map(|members| members.len()), Some(5));
        for (at, replaced) in whole.char_indices() {
            for piece in ["", " ", "\"", "\\", ",", ":", "{", "}", "]", "0", "x", "\n", "\u{c}"] {
                let json = [&whole[..at], piece, &whole[at + replaced.len_utf8()..]].concat();
                assert_eq!(members(&json).ok(), any_members(&json).ok(), "{json}");
            }
        }
    }
}
