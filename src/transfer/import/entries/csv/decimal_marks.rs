//! Which mark in a number is the decimal one, which only the file as a whole can tell.

use std::borrow::Cow;

use crate::record::types::Kind;
use crate::record::types::number_marks::{NumberText, without_thousands};

/// What is known of a file's decimal mark.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct DecimalMarks {
    separator: u8,
    comma: bool,
    point: bool,
    /// Whether integers are written as `950.0`, so that `12.000` may well be 12.
    integers_have_fractions: bool,
}

impl DecimalMarks {
    pub(super) fn unknown(separator: u8) -> Self {
        Self { separator, ..Self::default() }
    }

    pub(super) fn stated(comma: bool) -> Self {
        Self { comma, point: !comma, integers_have_fractions: true, ..Self::default() }
    }

    /// Learns from a number that can be read in only one way.
    pub(super) fn learn(&mut self, number: &str, kind: Kind) {
        let is_integer = kind == Kind::Integer;
        match NumberText::of(number) {
            NumberText::Point(_) | NumberText::Comma(_)
                if is_integer && without_thousands(number).is_none() =>
            {
                self.integers_have_fractions = true;
            }
            NumberText::Point(_) => self.point = true,
            NumberText::Comma(_) => self.comma = true,
            // As a fraction `1,234` would be no integer, and out of place among commas.
            NumberText::Doubtful { has_comma: true, .. }
                if is_integer && self.separator == b',' =>
            {
                self.point |= !number.ends_with("000");
            }
            _ => {}
        }
    }

    /// The number with no mark but a decimal point, unless it is in doubt.
    pub(super) fn plain<'a>(&self, number: &'a str, kind: Kind) -> Option<Cow<'a, str>> {
        match NumberText::of(number) {
            NumberText::Either(plain) => Some(plain),
            NumberText::Point(plain) => {
                (self.point || !self.comma || kind == Kind::Integer).then_some(plain)
            }
            NumberText::Comma(plain) => (!self.point).then_some(plain),
            NumberText::Doubtful { fraction, thousands, has_comma } => {
                let is_decimal = match (self.comma, self.point) {
                    (true, false) => has_comma,
                    (false, true) => !has_comma,
                    // Semicolons separate the cells where the point separates thousands.
                    (false, false) if !has_comma && self.separator != b';' => true,
                    _ => return None,
                };
                match kind {
                    _ if !is_decimal => Some(thousands),
                    // An exponent shows the field's type that the doubt has been settled.
                    Kind::Integer => self.integers_have_fractions.then(|| fraction + "e0"),
                    _ => Some(fraction),
                }
            }
        }
    }
}
