//! Whether a comma in a number is a decimal mark, which only the file as a whole can tell.

use std::borrow::Cow;

/// What is known of a file's decimal mark.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Marks {
    pub(super) comma: bool,
    pub(super) point: bool,
    /// Semicolons separate the cells, as they do where the point separates thousands.
    pub(super) point_is_suspect: bool,
}

impl Marks {
    /// Learns from a number whose mark cannot be one between thousands.
    pub(super) fn learn(&mut self, number: &str) {
        if let Some((mark, false)) = only_mark(number) {
            *(if mark == ',' { &mut self.comma } else { &mut self.point }) = true;
        }
    }

    /// The number with a decimal point, unless it is in doubt. Text that is no number is passed on.
    pub(super) fn with_point<'a>(&self, number: &'a str) -> Option<Cow<'a, str>> {
        match only_mark(number) {
            Some((',', could_be_thousands)) => (!self.point && (self.comma || !could_be_thousands))
                .then(|| number.replace(',', ".").into()),
            Some((_, true)) if self.comma || (self.point_is_suspect && !self.point) => None,
            _ => Some(number.into()),
        }
    }
}

/// A number's one comma or point, and whether that could stand between thousands.
fn only_mark(number: &str) -> Option<(char, bool)> {
    let number = number.trim().trim_start_matches(['-', '+']);
    let (whole, rest) = number.split_at(number.find([',', '.'])?);
    let (mark, fraction) = (rest.chars().next()?, &rest[1..]);
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !are_digits(whole)
        || !fraction.starts_with(char::is_numeric)
        || fraction.contains([',', '.'])
    {
        return None;
    }
    let is_group = fraction.len() == 3 && are_digits(fraction);
    Some((mark, is_group && (1..=3).contains(&whole.len()) && !whole.starts_with('0')))
}
