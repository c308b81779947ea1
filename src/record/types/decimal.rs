//! Decimal text to numbers, refusing whatever would be rounded.

use std::borrow::Cow;

use super::cell::Misfit;
use super::number_marks::NumberText;
use super::{number_marks, raw_json};

pub(super) const OUT_OF_RANGE: &str = "is out of range";
pub(crate) const DOUBTFUL: &str =
    "has a mark that may be a decimal one, or stand between thousands";
pub(super) const ROUNDED: &str = "has a number that would be rounded; write it as text";

/// Reads a JSON number, or text that can mean only one integer, which `"12.000"` cannot.
pub(super) fn integer_from_json(json: &str) -> Result<i64, Misfit> {
    let text = raw_json::text(json, "an integer")?;
    let text = &*with_plain_minus(text.trim());
    text.parse().or_else(|_| match NumberText::of(text) {
        NumberText::Doubtful { .. } if !raw_json::is_number(json) => Err(DOUBTFUL.into()),
        _ => integer(&number_marks::without_thousands(text).unwrap_or(text.into())),
    })
}

/// Typesetters and some locales write U+2212.
pub(crate) fn with_plain_minus(number: &str) -> Cow<'_, str> {
    if number.is_ascii() { number.into() } else { number.replace('\u{2212}', "-").into() }
}

/// Reads `12`, `12.0` and `1.2e1` alike, without passing through a float.
fn integer(text: &str) -> Result<i64, Misfit> {
    let Decimal { sign, digits, exponent } = Decimal::parse(text).ok_or("is not an integer")?;
    if digits.is_empty() {
        return Ok(0);
    }
    let zeros = usize::try_from(exponent).map_err(|_| "is not an integer: it has a fraction")?;
    let written_out = format!("{sign}{digits}{}", "0".repeat(zeros.min(20)));
    written_out.parse().map_err(|_| OUT_OF_RANGE.into())
}

/// Reads the nearest float, unless that overflows, vanishes or changes a whole number.
pub(super) fn float(text: &str) -> Result<f64, Misfit> {
    const NOT_A_NUMBER: &str = "is not a number such as 1234.5";
    let text = with_plain_minus(text);
    let text = &*without_uncertainty(&text);
    let Some(decimal) = Decimal::parse(text) else {
        return match number_marks::without_thousands(text) {
            Some(plain) => float(&plain),
            None => Err(non_finite(text).unwrap_or(NOT_A_NUMBER).into()),
        };
    };
    let value: f64 = text.parse().map_err(|_| NOT_A_NUMBER)?;
    if !value.is_finite() || (value == 0.0 && !decimal.digits.is_empty()) {
        return Err(OUT_OF_RANGE.into());
    }
    // Programs print a large float either exactly or in its shortest digits.
    let printed_as = |printed: String| Decimal::parse(&printed).is_some_and(|same| same == decimal);
    let is_large_integer = value.abs() > 1e15 && !text.contains(['.', 'e', 'E']);
    if is_large_integer && !printed_as(format!("{value:.0}")) && !printed_as(value.to_string()) {
        return Err("has more digits than a float can hold".into());
    }
    Ok(value)
}

/// Says that the text starts with `NaN` or `Infinity`, if it does.
pub(crate) fn non_finite(text: &str) -> Option<&'static str> {
    let word = text.trim_start_matches(['-', '+']).split(|c: char| !c.is_alphanumeric()).next()?;
    match word.to_ascii_lowercase().as_str() {
        "nan" => Some("is NaN, which cannot be stored; write null for an unknown value"),
        "inf" | "infinity" => Some("is Infinity, which cannot be stored"),
        _ => None,
    }
}

/// `1.008(1)` is 1.008, give or take 1 in the last digit. `[98]` is how tables give an estimate.
fn without_uncertainty(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let split = || {
        let (value, rest) = text.split_once('(')?;
        let (digits, exponent) = rest.split_once(')')?;
        let is_measured = !value.is_empty() && digits.parse::<u32>().is_ok();
        (is_measured && (exponent.is_empty() || exponent.starts_with(['e', 'E'])))
            .then(|| [value, exponent].concat())
    };
    split().map_or(text.into(), Cow::Owned)
}

/// The first number in well-formed JSON that neither a 64-bit integer nor a float holds.
pub(super) fn first_rounded(json: &str) -> Option<&str> {
    let (mut in_string, mut escaped) = (false, false);
    let ends_number = move |character: char| {
        in_string ^= character == '"' && !escaped;
        escaped = in_string && character == '\\' && !escaped;
        in_string || !matches!(character, '0'..='9' | '-' | '+' | '.' | 'e' | 'E')
    };
    let is_rounded = |number: &&str| {
        let is_exact = number.parse::<i64>().is_ok() || number.parse::<u64>().is_ok();
        number.len() > 1 && !is_exact && float(number).is_err()
    };
    json.split(ends_number).find(is_rounded)
}

/// `digits` × 10^`exponent`, with no zero at either end of the digits.
#[derive(PartialEq)]
struct Decimal {
    sign: &'static str,
    digits: String,
    exponent: i64,
}

impl Decimal {
    fn parse(text: &str) -> Option<Self> {
        let sign = if text.starts_with('-') { "-" } else { "" };
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let significant = all.trim_end_matches('0');
        let shift = significant.len() as i64 - whole.len() as i64;
        let exponent = i64::from(exponent.parse::<i32>().ok()?) - shift;
        Some(Self { sign, digits: significant.trim_start_matches('0').into(), exponent })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_exact_in_every_spelling() {
        for (text, value) in [
            ("12.0", 12),
            ("1.2e1", 12),
            ("1200e-2", 12),
            ("-0.0", 0),
            ("0e99", 0),
            ("9007199254740993.0", 9_007_199_254_740_993),
            ("-9223372036854775808.00", i64::MIN),
        ] {
            assert_eq!(integer(text), Ok(value), "{text}");
        }
        for text in
            ["12.5", "1.0000000000000000001", "9223372036854775808", "1e999999", "1,000", "."]
        {
            assert!(integer(text).is_err(), "{text}");
        }
    }

    #[test]
    fn floats_refuse_what_they_cannot_hold() {
        assert_eq!(float("123456789012345680000"), Ok(1.234_567_890_123_456_8e20));
        assert_eq!(float("9007199254740992"), Ok(9_007_199_254_740_992.0));
        for text in ["9007199254740993", "1e400", "1e-400", "NaN", "inf", "1,5", ""] {
            assert!(float(text).is_err(), "{text}");
        }
    }
}
