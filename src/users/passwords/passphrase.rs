//! What makes a passphrase easy to guess, however long it is.

use std::cmp::Reverse;

use crate::error::PasswordRule;

/// One a line, in lower case.
const COMMON: &str = include_str!("../../../resources/common_passwords.txt");

/// Keys that lie side by side, along the rows and down the columns.
const KEYBOARD: [&str; 5] = [
    "1234567890qwertyuiopasdfghjklzxcvbnm",
    "qwertzuiopasdfghjklyxcvbnm",
    "azertyuiopqsdfghjklmwxcvbn",
    "1qaz2wsx3edc4rfv5tgb6yhn7ujm8ik9ol0p",
    "!@#$%^&*()_+",
];

/// Each rule, and whether the password meets it.
pub(super) fn verdicts(
    password: &str,
    shortest: usize,
    personal: &[&str],
    forbidden: &[&str],
) -> [(PasswordRule, bool); 5] {
    let (lower, letters) = (password.to_lowercase(), squeezed(password));
    // Spaces and punctuation between words add little, unless they are most of the password.
    let core = if letters.chars().count() * 2 >= lower.chars().count() { &letters } else { &lower };
    let is_personal = is_little_more_than(core, personal);
    [
        (PasswordRule::PassphraseLength, password.chars().count() >= shortest),
        (PasswordRule::NotCommon, !is_listed(&lower) && !is_common(core)),
        (PasswordRule::NotRepetitive, !is_repetitive(core)),
        (PasswordRule::NotPersonal, !is_personal),
        (
            PasswordRule::NotForbidden,
            is_personal || !is_little_more_than(core, &[personal, forbidden].concat()),
        ),
    ]
}

fn squeezed(text: &str) -> String {
    text.to_lowercase().chars().filter(|character| character.is_alphanumeric()).collect()
}

fn is_listed(text: &str) -> bool {
    COMMON.contains(&format!("\n{text}\n"))
}

/// Listed, or listed but for a year or a run of digits at its end.
fn is_common(text: &str) -> bool {
    let (stem, digits) = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    is_listed(text) || (is_listed(stem) && (digits.len() <= 4 || is_repetitive(digits)))
}

/// One part over and over, or a few long runs such as `abcde`, `54321` or `qwert`.
fn is_repetitive(text: &str) -> bool {
    let characters: Vec<char> = text.chars().collect();
    let length = characters.len();
    let repeats_after = |period: usize| characters[period..] == characters[..length - period];
    let runs = characters.chunk_by(|&left, &right| are_neighbours(left, right)).count();
    (1..=length / 2).any(repeats_after) || (1..=length / 5).contains(&runs)
}

fn are_neighbours(left: char, right: char) -> bool {
    let side_by_side = |keys: &&str| {
        keys.find(left).zip(keys.find(right)).is_some_and(|(a, b)| a.abs_diff(b) == 1)
    };
    u32::from(left).abs_diff(right.into()) <= 1 || KEYBOARD.iter().any(side_by_side)
}

/// Whether the text, without these phrases and the words in them, has next to nothing left.
fn is_little_more_than(text: &str, phrases: &[&str]) -> bool {
    let parts = phrases.iter().flat_map(|phrase| {
        phrase
            .split(|character: char| !character.is_alphanumeric())
            .chain(phrase.split('@'))
            .chain([*phrase])
    });
    let mut words: Vec<String> = parts.map(squeezed).filter(|word| word.len() >= 3).collect();
    words.sort_by_key(|word| Reverse(word.len()));
    let rest = words.iter().fold(text.to_owned(), |rest, word| rest.replace(word, ""));
    let (before, after) = (text.chars().count(), rest.chars().count());
    after < before && ((after < 8 && after * 2 <= before) || is_repetitive(&rest))
}
