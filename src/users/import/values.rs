//! Flags and times, as other systems write them.

use crate::record::types::{Codec, Timestamp, raw_json};

/// Reads a boolean, or MySQL's `BIT(1)` as its clients print it.
pub(super) fn flag(json: &str) -> Option<bool> {
    match &*raw_json::text(json, "").unwrap_or_default() {
        "\u{1}" | "0x01" | "b'1'" => Some(true),
        "\0" | "\\0" | "0x00" | "b'0'" => Some(false),
        _ => bool::from_json(json, &mut |_| {}).ok(),
    }
}

#[derive(PartialEq, Eq)]
pub(super) enum Moment {
    /// The zero of MySQL, Go, .NET or Unix, which stands for null.
    Never,
    Past,
    Future,
}

pub(super) fn moment(json: &str, now: Timestamp) -> Option<Moment> {
    let text = raw_json::text(json, "").unwrap_or_default();
    if is_zero_time(&text) {
        Some(Moment::Never)
    } else if ["infinity", "forever", "permanent"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
    {
        Some(Moment::Future)
    } else {
        let time = Timestamp::from_json(json, &mut |_| {}).ok()?;
        Some(if time > now { Moment::Future } else { Moment::Past })
    }
}

pub(super) fn is_zero_time(text: &str) -> bool {
    ["0000-00-00", "0001-01-01", "1970-01-01"].iter().any(|zero| text.starts_with(zero))
}

/// Goes by the shape alone, so it is quick, and takes a date with its parts in any order.
pub(super) fn looks_like_time(json: &str) -> bool {
    if let Some(object) = json.strip_prefix('{') {
        return object.trim_start().starts_with("\"$date\"");
    }
    let text = json.trim_matches('"').as_bytes();
    let starts_like = |shape: &[u8; 10]| {
        let fits = |(wanted, byte): (&u8, &u8)| match wanted {
            b'0' => byte.is_ascii_digit(),
            _ => b"-./".contains(byte),
        };
        text.len() >= shape.len() && shape.iter().zip(text).all(fits)
    };
    let is_epoch =
        matches!((text.len(), text), (10 | 13, [b'1', ..])) && text.iter().all(u8::is_ascii_digit);
    is_epoch || starts_like(b"0000-00-00") || starts_like(b"00-00-0000")
}

/// A value as a word to compare, which is empty if the value is unknown.
pub(super) fn word(json: &str) -> String {
    if raw_json::is_unknown(json) {
        return String::new();
    }
    raw_json::text(json, "").unwrap_or(json.into()).trim().to_lowercase()
}
