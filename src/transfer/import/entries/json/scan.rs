//! Finds where a JSON value ends without parsing it, and puts the usual mistakes into plain words.

use serde::de::IgnoredAny;

use crate::record::types::decimal;
use crate::transfer::import::text::NOT_UTF_8;

pub(super) const DEEPEST_NESTING: usize = 64;

pub(super) const TOO_LARGE: &str = "the value is too large";
pub(super) const TOO_DEEP: &str = "the nesting is deeper than the limit of 64 levels";
pub(super) const CUT_OFF: &str = "the file is cut off: it ends in the middle of a value";
pub(super) const TRAILING_COMMA: &str = "JSON allows no trailing comma; remove it";

/// What is wrong, and how many bytes into the value.
pub(super) struct SyntaxError {
    pub(super) offset: usize,
    pub(super) cause: String,
}

impl SyntaxError {
    fn at(offset: usize, cause: &str) -> Self {
        Self { offset, cause: cause.into() }
    }
}

/// The length of the value that starts `bytes`, inside `depth` open brackets.
/// `bytes` is all that is left of the input, or else more than `limit`.
pub(super) fn value_length(bytes: &[u8], depth: usize, limit: usize) -> Result<usize, SyntaxError> {
    let window = &bytes[..bytes.len().min(limit.saturating_add(1))];
    let length = match window.first() {
        Some(b'"') => string_end(window, 1)?,
        Some(b'{' | b'[') => container_end(window, depth)?,
        Some(&first) if !first.is_ascii_alphanumeric() && first != b'-' => {
            return Err(SyntaxError::at(0, &unexpected(window, "a value")));
        }
        _ => Some(
            window.iter().take_while(|b| b.is_ascii_alphanumeric() || b"+-.".contains(b)).count(),
        ),
    };
    match length {
        Some(0) => Err(SyntaxError::at(0, CUT_OFF)),
        Some(length) if length <= limit => Ok(length),
        // A missing bracket looks the same to the scan, and the parser can say where it is.
        _ => Err(match serde_json::from_slice::<IgnoredAny>(window) {
            Err(error) if !error.is_eof() => syntax(window, &error),
            _ if window.len() > limit => SyntaxError::at(0, TOO_LARGE),
            _ => SyntaxError::at(window.trim_ascii_end().len(), CUT_OFF),
        }),
    }
}

fn string_end(bytes: &[u8], mut at: usize) -> Result<Option<usize>, SyntaxError> {
    while let Some(step) =
        bytes.get(at..).and_then(|rest| memchr::memchr3(b'"', b'\\', b'\n', rest))
    {
        at += step;
        match bytes[at] {
            b'"' => return Ok(Some(at + 1)),
            b'\\' => at += 2,
            _ => return Err(SyntaxError::at(at, "a string is cut off by the end of its line")),
        }
    }
    Ok(None)
}

fn container_end(bytes: &[u8], outer_depth: usize) -> Result<Option<usize>, SyntaxError> {
    let (mut at, mut depth) = (0, 0);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => match string_end(bytes, at + 1)? {
                Some(end) => at = end - 1,
                None => break,
            },
            b'{' | b'[' if outer_depth + depth >= DEEPEST_NESTING => {
                return Err(SyntaxError::at(at, TOO_DEEP));
            }
            b'{' | b'[' => depth += 1,
            b'}' | b']' => {
                if let [before @ .., b','] = bytes[..at].trim_ascii_end() {
                    return Err(SyntaxError::at(before.len(), TRAILING_COMMA));
                }
                depth -= 1;
                if depth == 0 {
                    return Ok(Some(at + 1));
                }
            }
            b'/' | b'#' | b'`' | b'\'' | 0x80.. => {
                return Err(SyntaxError::at(at, &unexpected(&bytes[at..], "JSON")));
            }
            _ => {}
        }
        at += 1;
    }
    Ok(None)
}

pub(super) fn utf8(bytes: &[u8]) -> Result<&str, SyntaxError> {
    str::from_utf8(bytes).map_err(|error| SyntaxError::at(error.valid_up_to(), NOT_UTF_8))
}

/// Explains what starts `rest` without quoting it, since it might be part of a password.
pub(super) fn unexpected(rest: &[u8], expected: &str) -> String {
    let start = &rest[..rest.len().min(4)];
    match start {
        [] => CUT_OFF.into(),
        [b'/', b'/' | b'*', ..] | [b'#', ..] => "JSON allows no comment; remove it".into(),
        [b'`', ..] => "a Markdown code fence is not JSON; remove it".into(),
        [b'\'', ..] | [0xE2, 0x80, 0x98..=0x9E, ..] => "JSON needs straight double quotes".into(),
        [0xC2, 0xA0, ..] => "JSON allows no no-break space here; use a plain one".into(),
        _ if str::from_utf8(start).is_err_and(|error| error.valid_up_to() == 0) => NOT_UTF_8.into(),
        _ => format!("this is not valid JSON: expected {expected}"),
    }
}

/// serde_json's syntax messages quote none of the input.
pub(super) fn syntax(bytes: &[u8], error: &serde_json::Error) -> SyntaxError {
    let earlier_lines =
        bytes.split_inclusive(|&byte| byte == b'\n').take(error.line().saturating_sub(1));
    let offset = earlier_lines.map(<[u8]>::len).sum::<usize>() + error.column().saturating_sub(1);
    let rest = bytes.get(offset..).unwrap_or_default();
    if let Some(cause) = decimal::non_finite(&String::from_utf8_lossy(&rest[..rest.len().min(10)]))
    {
        return SyntaxError::at(offset, &format!("this is not valid JSON: a number {cause}"));
    }
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    SyntaxError::at(offset.min(bytes.len()), &format!("this is not valid JSON: {cause}"))
}
