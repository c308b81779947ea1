//! What makes a passphrase easy to guess, however long it is.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::sync::LazyLock;

use crate::error::PasswordRule;

/// No policy accepts fewer characters.
pub(crate) const SHORTEST: usize = 8;
/// In lower case, and none shorter than [`SHORTEST`].
static COMMON: LazyLock<HashSet<&str>> =
    LazyLock::new(|| include_str!("../../../resources/common_passwords.txt").lines().collect());

/// In characters. It bounds the search for a common password within padding.
const LONGEST_PADDED: usize = 32;

/// As many characters as a year has add next to nothing.
const FEW: usize = 4;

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
    let marks: String = lower.chars().filter(|character| !character.is_alphanumeric()).collect();
    // Spaces and punctuation add little, unless they are varied and most of the password.
    let marks_add_little = letters.chars().count() >= marks.chars().count()
        || (!letters.is_empty() && is_repetitive(&marks));
    let core = if marks_add_little { &letters } else { &lower };
    let is_personal = is_little_more_than(core, personal);
    [
        (PasswordRule::PassphraseLength, password.chars().count() >= shortest),
        (PasswordRule::NotCommon, !is_common(&lower) && !is_common(core)),
        (PasswordRule::NotRepetitive, !is_repetitive(core) && !is_mostly_filler(&lower)),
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

/// A word too short for the list is known by its form with digits, as `letmein` is by `letmein1`.
fn is_listed(word: &[char]) -> bool {
    let digits = ('1'..='9').take(SHORTEST.saturating_sub(word.len()));
    COMMON.contains(word.iter().copied().chain(digits).collect::<String>().as_str())
}

/// Listed, or listed but for padding at either end.
fn is_common(text: &str) -> bool {
    let characters: Vec<char> = text.chars().collect();
    let (length, (head, tail)) = (characters.len(), at_both_ends(&characters, padding));
    // A word may begin or end as its padding does, so every cut within the padding is tried.
    COMMON.contains(text)
        || is_listed_before_digits(text)
        || is_one_listed_word(text)
        || (0..=head).any(|start| {
            let mut ends = (start + FEW).max(length - tail)..=length.min(start + LONGEST_PADDED);
            ends.any(|end| is_listed(&characters[start..end]))
        })
}

fn is_listed_before_digits(text: &str) -> bool {
    let (stem, digits) = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    COMMON.contains(stem) && is_repetitive(digits)
}

/// One listed word, however often, among filler, years and a few digits or marks.
fn is_one_listed_word(text: &str) -> bool {
    text.split(|character: char| !character.is_alphabetic()).any(|run| {
        let run: Vec<char> = run.chars().collect();
        let longest = run.len().min(LONGEST_PADDED);
        let word = (FEW..=longest)
            .map(|length| &run[..length])
            .find(|word| run.chunks(word.len()).all(|part| part == *word));
        word.filter(|word| is_listed(word))
            .is_some_and(|word| adds_little(&text.replace(&String::from_iter(word), "")))
    })
}

fn adds_little(text: &str) -> bool {
    let characters: Vec<char> = text.chars().collect();
    let (mut rest, mut added) = (&characters[..], Vec::new());
    while !rest.is_empty() && added.len() <= FEW {
        let is_year = matches!(
            rest,
            ['1', '9', '0'..='9', '0'..='9', ..] | ['2', '0', '0'..='9', '0'..='9', ..]
        );
        let skipped = filler(rest).max(if is_year { 4 } else { 0 });
        added.extend((skipped == 0).then_some(rest[0]));
        rest = &rest[skipped.max(1)..];
    }
    added.len() <= FEW && added.iter().filter(|character| character.is_alphabetic()).count() <= 1
}

/// Too short for any policy, but for the filler that makes up half of it or more.
fn is_mostly_filler(text: &str) -> bool {
    let characters: Vec<char> = text.chars().collect();
    let (head, tail) = at_both_ends(&characters, filler);
    let rest = characters.len().saturating_sub(head + tail);
    rest < SHORTEST && head + tail >= rest.max(1)
}

fn at_both_ends(text: &[char], measure: fn(&[char]) -> usize) -> (usize, usize) {
    (measure(text), measure(&text.iter().rev().copied().collect::<Vec<_>>()))
}

/// How much of the start is filler, with a few digits or marks before, within or after it.
fn padding(text: &[char]) -> usize {
    let outer = filler(text);
    let few = text[outer..].iter().take(FEW).take_while(|c| !c.is_alphabetic()).count();
    (outer..=outer + few).map(|at| at + filler(&text[at..])).max().unwrap_or(outer)
}

/// How much of the start is one or two stretches such as `!!!`, `xoxo` or `12345`.
fn filler(text: &[char]) -> usize {
    let stretch = |text: &[char]| {
        let repeats = (1..=FEW).filter_map(|period| {
            let again = text.iter().skip(period).zip(text).take_while(|(a, b)| a == b).count();
            (again >= period.max(2)).then_some(period + again)
        });
        let run = text.chunk_by(|&left, &right| are_neighbours(left, right)).next();
        repeats.chain(run.map(<[char]>::len).filter(|&length| length > FEW)).max().unwrap_or(0)
    };
    let first = stretch(text);
    first + stretch(&text[first..])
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
