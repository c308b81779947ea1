//! What a search looks for: how FTS5 is asked for it, and how it is found in a row without FTS5.

use unicode_normalization::char::is_combining_mark;

use super::folding::{BREAK, fold, has_no_spaces, is_in_word};
use crate::query::SearchText;

/// A token, or several in a row if the script has no spaces.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    tokens: String,
    is_unfinished: bool,
}

/// A hit has all of these.
pub(super) struct Words(Vec<Word>);

impl Words {
    pub(super) fn of(texts: &[SearchText]) -> Self {
        Self::split_by(texts, folded_words)
    }

    /// For an index of format 3, whose tokenizer does its own folding.
    pub(super) fn unfolded(texts: &[SearchText]) -> Self {
        Self::split_by(texts, |text| {
            text.split(|it| !is_in_word(it))
                .filter(|word| !word.is_empty())
                .map(Into::into)
                .collect()
        })
    }

    /// Each word in quotes, inside which FTS5 has no syntax but the quote, and no word holds one.
    pub(super) fn for_fts5(&self) -> String {
        let quoted = |word: &Word| {
            ["\"", &word.tokens, if word.is_unfinished { "\"* " } else { "\" " }].concat()
        };
        self.0.iter().map(quoted).collect()
    }

    /// Takes a row's folded fields.
    pub(super) fn are_in(&self, fields: &[Option<String>]) -> bool {
        self.0.iter().all(|word| fields.iter().flatten().any(|field| word.is_in(field)))
    }

    fn split_by(texts: &[SearchText], split: fn(&str) -> Vec<String>) -> Self {
        let mut words = Vec::new();
        for SearchText { text, is_being_typed } in texts {
            words.extend(
                split(text).into_iter().map(|tokens| Word { tokens, is_unfinished: false }),
            );
            if let Some(last) = words.last_mut() {
                last.is_unfinished |= *is_being_typed
                    && text.trim_end_matches(is_combining_mark).ends_with(is_in_word);
            }
        }
        words.sort_unstable();
        words.dedup();
        Self(words)
    }
}

impl Word {
    fn is_in(&self, field: &str) -> bool {
        let mut starts =
            [0].into_iter().chain(field.match_indices(' ').map(|(space, _)| space + 1));
        starts.any(|start| {
            let rest = field[start..].strip_prefix(&self.tokens);
            rest.is_some_and(|rest| self.is_unfinished || rest.is_empty() || rest.starts_with(' '))
        })
    }
}

pub(crate) fn has_words(text: &str) -> bool {
    !fold(text).is_empty()
}

fn folded_words(text: &str) -> Vec<String> {
    let (mut words, mut may_go_on) = (Vec::<String>::new(), false);
    for token in fold(text).split_terminator(' ') {
        let is_part = token != BREAK && token.starts_with(has_no_spaces);
        match words.last_mut() {
            Some(word) if may_go_on && is_part => word.extend([" ", token]),
            _ if token == BREAK => {}
            _ => words.push(token.into()),
        }
        may_go_on = is_part;
    }
    words
}
