//! Where one word ends and the next begins.

use std::ops::RangeInclusive;

use unicode_normalization::char::is_combining_mark;

/// What FTS5, which knows Unicode 6.1, would take for letters: later emoji, currency signs and marks
/// of direction. They are in each index's definition, so a change here rebuilds them all.
pub(super) const GAPS: [RangeInclusive<char>; 9] = [
    '\u{2066}'..='\u{2069}',
    '\u{20bb}'..='\u{20c0}',
    '\u{fe0e}'..='\u{fe0f}',
    '\u{1f3fb}'..='\u{1f3ff}',
    '\u{1f641}'..='\u{1f644}',
    '\u{1f6d1}'..='\u{1f6d2}',
    '\u{1f7e0}'..='\u{1f7f0}',
    '\u{1f90c}'..='\u{1f9ff}',
    '\u{1fa70}'..='\u{1faf8}',
];

/// Each word in quotes, inside which FTS5 has no syntax but the quote, and no word holds one.
pub(crate) fn phrases(text: &str) -> String {
    let is_gap = |character: char| {
        !character.is_alphanumeric() && !is_combining_mark(character)
            || GAPS.iter().any(|gaps| gaps.contains(&character))
    };
    let mut words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    words.sort_unstable();
    words.dedup();
    words.iter().map(|word| format!("\"{word}\" ")).collect()
}
