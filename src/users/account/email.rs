//! An address's one identity, and which addresses are accepted.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::error::EmailProblem;

/// The longest address that SMTP carries (RFC 5321), in bytes.
const LONGEST: usize = 254;

/// Which addresses a new or edited account may have. Imports need only a name, an `@` and a domain.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EmailPolicy {
    /// Only ASCII letters, digits and underscores in the name and in each domain label, and a
    /// top-level domain of 2 to 24 letters: `ada_1@shop.co.uk`.
    #[default]
    WordCharacters,
    /// The addresses that people really have: also dots, hyphens, `+`, apostrophes and the letters
    /// of any script. Not quoted names or IP addresses. A public service wants this one.
    Standard,
}

/// The form in which an address is stored and compared: trimmed, in lower case, composed (NFC).
///
/// It only ever lowers. Going through upper case would make a dotless `ı` an `i`.
pub(crate) fn normalize(address: &str) -> Cow<'_, str> {
    let address = address.trim();
    if address.is_ascii() && !address.bytes().any(|byte| byte.is_ascii_uppercase()) {
        return address.into();
    }
    // Σ has two lower-case forms, which must not make two accounts.
    let one_sigma = |letter: char| if letter == 'ς' { 'σ' } else { letter };
    address.nfd().flat_map(char::to_lowercase).map(one_sigma).nfc().collect()
}

/// What even an imported address needs. It takes the address as it was given.
pub(crate) fn check_usable(given: &str) -> Result<(), EmailProblem> {
    split(&normalize(given))?;
    // To DNS the two sigmas are different letters, so the stored form would be another's domain.
    match given.rsplit_once('@') {
        Some((_, domain)) if domain.contains('ς') => Err(EmailProblem::FinalSigma),
        _ => Ok(()),
    }
}

/// The name and the domain of a normalized address.
fn split(address: &str) -> Result<(&str, &str), EmailProblem> {
    if address.len() > LONGEST {
        return Err(EmailProblem::TooLong);
    }
    // Most addresses pass the first test, which is several times quicker.
    if !address.bytes().fold(true, |is_plain, byte| is_plain & byte.is_ascii_graphic()) {
        refuse_any(address, |character| character.is_control() || is_layout_mark(character))?;
    }
    match address.rsplit_once('@') {
        Some(("", _)) => Err(EmailProblem::NoName),
        None | Some((_, "")) => Err(EmailProblem::NoDomain),
        Some(parts) => Ok(parts),
    }
}

/// Whether it steers the layout of text. Those come along with a pasted address, and nobody types them.
fn is_layout_mark(character: char) -> bool {
    matches!(u32::from(character), 0x200B..=0x200F | 0x202A..=0x202E | 0x2060..=0x206F | 0xFEFF)
}

/// Whether it shows as nothing or as a blank, and so could make a twin of someone's address.
fn is_invisible(character: char) -> bool {
    match u32::from(character) {
        // The rest of Unicode's Default_Ignorable_Code_Point.
        0xAD | 0x34F | 0x61C | 0x115F..=0x1160 | 0x17B4..=0x17B5 | 0x180B..=0x180F => true,
        0x3164 | 0xFE00..=0xFE0F => true,
        0xFFA0 | 0xFFF0..=0xFFF8 | 0x1BCA0..=0x1BCA3 | 0x1D173..=0x1D17A => true,
        0xE0000..=0xE0FFF => true,
        // Blanks and layout marks: Braille, annotations, hieroglyphs, Khitan and music.
        0x2800 | 0xFFF9..=0xFFFC | 0x13430..=0x13442 | 0x16FE4 | 0x1D159 => true,
        _ => character.is_whitespace() && !character.is_ascii(),
    }
}

/// Checks a new or changed address, as it was given.
pub(crate) fn check(given: &str, policy: EmailPolicy) -> Result<(), EmailProblem> {
    check_usable(given)?;
    let address = normalize(given);
    let (name, domain) = split(&address)?;
    refuse_any(&address, is_invisible)?;
    let (host, top_level) = domain.rsplit_once('.').ok_or(EmailProblem::NoTopLevelDomain)?;
    if host.is_empty() {
        return Err(EmailProblem::NoDomain);
    }
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let is_plain = name.chars().all(is_word)
        && host.split('.').all(|label| label.chars().all(is_word))
        && top_level.chars().all(|letter| letter.is_ascii_alphabetic());

    // Whatever the default accepts, so does the standard policy.
    check_standard(name, host, top_level)?;
    match policy {
        EmailPolicy::WordCharacters if !is_plain => Err(EmailProblem::NeedsStandardPolicy),
        _ => Ok(()),
    }
}

/// RFC 5322's dot-separated atoms, with the letters of every script that RFC 6531 adds.
fn check_standard(name: &str, host: &str, top_level: &str) -> Result<(), EmailProblem> {
    let is_letter = |character: char| character.is_alphabetic() || is_combining_mark(character);
    let check_parts = |text: &str, symbols: &str| {
        text.split('.').try_for_each(|part| match part {
            "" => Err(EmailProblem::Character('.')),
            _ => refuse_any(part, |c| !is_letter(c) && !c.is_numeric() && !symbols.contains(c)),
        })
    };

    let is_punycode = top_level.starts_with("xn--") && check_parts(top_level, "-").is_ok();
    if !(2..=24).contains(&top_level.chars().count())
        || !(is_punycode || top_level.chars().all(is_letter))
    {
        return Err(EmailProblem::NoTopLevelDomain);
    }
    check_parts(name, "!#$%&'*+-/=?^_`{|}~")?;
    check_parts(host, "-_")?;
    if [host, top_level]
        .iter()
        .flat_map(|part| part.split('.'))
        .any(|l| l.starts_with('-') || l.ends_with('-'))
    {
        return Err(EmailProblem::Character('-'));
    }
    Ok(())
}

fn refuse_any(text: &str, is_refused: impl Fn(char) -> bool) -> Result<(), EmailProblem> {
    text.chars()
        .find(|&character| is_refused(character))
        .map(EmailProblem::Character)
        .map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use super::normalize;

    #[test]
    fn normalizing_twice_equals_normalizing_once() {
        let cased_or_composed =
            ('\0'..'\u{3400}').chain('\u{a640}'..'\u{ac80}').chain('\u{f900}'..'\u{11000}');
        for character in cased_or_composed {
            for marks in ["", "\u{301}", "\u{345}\u{323}"] {
                let once = normalize(&format!("{character}{marks}@{character}")).into_owned();
                assert_eq!(normalize(&once), once, "{character:?}{marks:?}");
            }
        }
    }
}
