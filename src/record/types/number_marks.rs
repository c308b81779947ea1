//! Decimal marks, and the marks between thousands.

use std::borrow::Cow;

const MARKS: [char; 8] = [',', '.', ' ', '\'', '’', '\u{a0}', '\u{2009}', '\u{202f}'];

/// What a number says under each decimal mark, written with a point and no other mark.
pub(crate) enum NumberText<'a> {
    /// The same under both, as `1 234` does. Text that is no number is passed on so.
    Either(Cow<'a, str>),
    Point(Cow<'a, str>),
    Comma(Cow<'a, str>),
    /// Its one mark may be a decimal one or stand between thousands, as in `1,234`.
    Doubtful {
        fraction: Cow<'a, str>,
        thousands: Cow<'a, str>,
        has_comma: bool,
    },
}

impl<'a> NumberText<'a> {
    pub(crate) fn of(number: &'a str) -> Self {
        match (read_with('.', number), read_with(',', number)) {
            (None, None) => Self::Either(number.into()),
            (Some(point), None) => Self::Point(point),
            (None, Some(comma)) => Self::Comma(comma),
            (Some(point), Some(comma)) if point == comma => Self::Either(point),
            (Some(point), Some(comma)) => {
                let has_comma = number.contains(',');
                let (fraction, thousands) = if has_comma { (comma, point) } else { (point, comma) };
                Self::Doubtful { fraction, thousands, has_comma }
            }
        }
    }
}

/// Takes out the marks between thousands, if the number alone shows that they are such.
pub(crate) fn without_thousands(number: &str) -> Option<Cow<'_, str>> {
    match NumberText::of(number) {
        NumberText::Either(plain) | NumberText::Point(plain) | NumberText::Comma(plain) => {
            Some(plain).filter(|plain| plain.len() < number.len())
        }
        NumberText::Doubtful { .. } => None,
    }
}

fn read_with(decimal: char, number: &str) -> Option<Cow<'_, str>> {
    let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, "0"));
    if !fraction.starts_with(|first: char| first.is_ascii_digit()) || fraction.contains(MARKS) {
        return None;
    }
    match whole.chars().find(|character| !character.is_ascii_digit()) {
        None if decimal == ',' && whole != unsigned => Some(number.replace(',', ".").into()),
        None => Some(number.into()),
        Some(mark) => (MARKS.contains(&mark) && is_grouped(whole, mark))
            .then(|| number.replace(mark, "").replace(',', ".").into()),
    }
}

fn is_grouped(whole: &str, mark: char) -> bool {
    let is_group = |(place, group): (usize, &str)| {
        let fewest = if place == 0 { 1 } else { 3 };
        (fewest..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    !whole.starts_with('0') && whole.split(mark).enumerate().all(is_group)
}
