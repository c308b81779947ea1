//! The one folding, for stored text and for what is typed: text to the tokens that the index holds.
//!
//! A token is a word, or one character of a script that has no spaces between its words. Changing
//! what this gives makes every index stale, until `repair` builds it again.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{canonical_combining_class, decompose_compatible};
use unicode_properties::{
    GeneralCategory, GeneralCategoryGroup, UnicodeEmoji, UnicodeGeneralCategory,
};
use unicode_script::{Script, UnicodeScript};

/// The token between two characters without spaces that were apart, so that they form no word.
pub(super) const BREAK: &str = "·";

const ACUTE: char = '\u{301}';
const DIAERESIS: char = '\u{308}';
const SOFT_HYPHEN: char = '\u{ad}';
const JOINER: char = '\u{200d}';
const INVISIBLE_SPACE: char = '\u{200b}';

/// The tokens, with one space between each two.
pub(super) fn fold(text: &str) -> String {
    let mut tokens =
        Tokens { text: String::with_capacity(text.len()), last: None, is_apart: false };
    if text.is_ascii() {
        text.chars().for_each(|character| tokens.take(character));
    } else {
        text.nfd().for_each(|character| tokens.take(character));
    }
    tokens.text
}

/// Whether it is a letter, a digit or a mark. A pictograph is none, even `ℹ`, which counts as a letter.
pub(super) fn is_in_word(character: char) -> bool {
    use GeneralCategoryGroup::{Letter, Mark, Number};
    if character.is_ascii() {
        return character.is_ascii_alphanumeric();
    }
    // Text from a PDF often has a Chinese radical, which is a sign, for the character that it looks like.
    (matches!(character.general_category_group(), Letter | Mark | Number)
        || character.script() == Script::Han)
        && !character.is_emoji_char()
}

pub(super) fn has_no_spaces(character: char) -> bool {
    use Script::{Bopomofo, Common, Han, Hiragana, Katakana, Khmer, Lao, Myanmar, Thai};
    !character.is_ascii()
        && match character.script() {
            Han | Hiragana | Katakana | Bopomofo | Thai | Lao | Khmer | Myanmar => true,
            // Such as the sign for a long vowel, which both kinds of kana use.
            Common => character.script_extension().iter().any(|script| script == Hiragana),
            _ => false,
        }
}

struct Tokens {
    text: String,
    /// The last letter or digit.
    last: Option<char>,
    /// Whether a gap has come since.
    is_apart: bool,
}

impl Tokens {
    /// Takes a character of canonically decomposed text.
    fn take(&mut self, character: char) {
        match character {
            SOFT_HYPHEN | JOINER => {}
            INVISIBLE_SPACE if self.last.is_some_and(has_no_spaces) => {}
            // Before the decomposition, which would make letters of `™`.
            _ if !is_in_word(character) => self.is_apart = true,
            _ if character.is_ascii() => self.push_letter(character.to_ascii_lowercase()),
            _ => self.take_in_plain_form(character),
        }
    }

    fn take_in_plain_form(&mut self, character: char) {
        // `10²` is not 102, and `1½` does not start with 11.
        let is_raised = character.general_category() == GeneralCategory::OtherNumber;
        self.is_apart |= is_raised && self.last.is_some_and(|last| last.is_ascii_digit());
        decompose_compatible(character, |part| {
            // By way of the capitals, `ß` becomes `ss`, `ς` becomes `σ`, and `ı` becomes `i`.
            let capitals = part.to_lowercase().flat_map(char::to_uppercase);
            capitals.flat_map(char::to_lowercase).for_each(|small| self.take_small(small));
        });
    }

    fn take_small(&mut self, character: char) {
        if !is_in_word(character) {
            self.is_apart = true;
        } else if character.general_category_group() == GeneralCategoryGroup::Mark {
            if !self.is_apart && self.last.is_some_and(|letter| is_spelling(letter, character)) {
                self.text.push(character);
            }
        } else if let Some(plain) = plain_latin(character) {
            plain.chars().for_each(|letter| self.push_letter(letter.to_ascii_lowercase()));
        } else if !is_left_out(character) {
            self.push_letter(character);
        }
    }

    fn push_letter(&mut self, letter: char) {
        if let Some(last) = self.last {
            match (has_no_spaces(last), has_no_spaces(letter)) {
                (true, true) if self.is_apart => self.text.extend([" ", BREAK, " "]),
                (false, false) if !self.is_apart => {}
                _ => self.text.push(' '),
            }
        }
        self.text.push(letter);
        (self.last, self.is_apart) = (Some(letter), false);
    }
}

/// Such as the stroke that stretches an Arabic word, or the one in `Hawaiʻi`.
fn is_left_out(letter: char) -> bool {
    letter.general_category() == GeneralCategory::ModifierLetter
        && letter.script() == Script::Common
        && !has_no_spaces(letter)
}

/// For the letters that Unicode does not take apart, such as `ł`, `ø` and `æ`.
fn plain_latin(letter: char) -> Option<&'static str> {
    let plain = (letter.script() == Script::Latin).then(|| any_ascii::any_ascii_char(letter))?;
    (!plain.is_empty() && plain.bytes().all(|byte| byte.is_ascii_alphabetic())).then_some(plain)
}

/// Whether a mark is part of how a word is spelled, as a vowel is in Hindi, or one that people leave out.
fn is_spelling(letter: char, mark: char) -> bool {
    // These only choose how a character is drawn.
    if mark.script() == Script::Inherited && canonical_combining_class(mark) == 0 {
        return false;
    }
    match letter.script() {
        Script::Latin | Script::Greek | Script::Arabic | Script::Hebrew | Script::Common => false,
        // `й` is a letter of its own. A stress is not, and `ё` is mostly written `е`.
        Script::Cyrillic => mark != ACUTE && (letter, mark) != ('е', DIAERESIS),
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_becomes_these_tokens() {
        for (text, tokens) in [
            ("Łódź, STRAẞE! Kadıköy İzmir Ærø", "lodz strasse kadikoy izmir aero"),
            ("Αθήνας ёлка йод за\u{301}мок", "αθηνασ елка и\u{306}од замок"),
            ("lunch🌮ℹ\u{fe0f}tea™ 100₺ 1\u{fe0f}\u{20e3}", "lunch tea 100 1"),
            ("ﬁne Ｗｉｄｅ hy\u{ad}phen", "fine wide hyphen"),
            ("東京、ｺｰﾋｰとiPhone", "東 京 · コ ー ヒ ー と iphone"),
            ("10² H₂O Hawaiʻi مــحمد ⼤学 ไท\u{200b}ย", "10 2 h2o hawaii محمد 大 学 · ไ ท ย"),
            ("किताब שָׁלוֹם", "किताब שלום"),
        ] {
            assert_eq!(fold(text), tokens);
        }
    }

    #[test]
    fn every_character_folds_like_its_capital_and_to_tokens_that_fts5_keeps_whole() {
        for character in (char::MIN..'\u{20000}').filter(|&it| is_in_word(it)) {
            let tokens = fold(&format!("{character}"));
            assert_eq!(fold(&character.to_uppercase().to_string()), tokens, "{character:?}");
            let is_kept = |it: char| matches!(it, 'a'..='z' | '0'..='9' | ' ') || !it.is_ascii();
            assert!(tokens.chars().all(is_kept), "{character:?}");
        }
    }
}
