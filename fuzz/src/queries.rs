//! The parts of a query that a visitor types: a page's cursor, and a search.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};
use tablekeep::{Collection, Database, Error};

use super::ELEMENTS;

tablekeep::record! {
    struct Note in "notes" { #[key] id: i64, text: String }
}

const TEXTS: [&str; 4] = ["a crash, NEAR the end", "foo-bar AND a", "text: not 7 or 8", ""];

thread_local! {
    static NOTES: Collection<Note> = {
        let db = Database::in_memory().unwrap();
        let notes = Collection::<Note>::define(&db).searchable(|note| note.text).create().unwrap();
        // The last is outside the view, and has every word.
        let texts = TEXTS.map(String::from).into_iter().chain([TEXTS.join(" ")]);
        notes.add_all(texts.zip(0..).map(|(text, id)| Note { id, text })).unwrap();
        notes.filter(|note| note.id.lt(TEXTS.len() as i64))
    };
}

/// A cursor is refused, or gives an end of its view. The input is tried as a cursor, and as the
/// values in one, since anyone can make the checksum.
pub fn cursors(input: &[u8]) {
    let view = ELEMENTS.with(|all| all.filter(|e| e.number.lt(20)));
    let view = view.order_by(|e| e.melt.desc()).order_by(|e| e.symbol.asc());
    let view = view.order_by(|e| e.number.asc());
    let all = view.to_vec().unwrap();
    assert!(view.after_cursor(&sealed(br#"[1.5,"H",1]"#)).len().is_ok(), "the format has changed");
    for cursor in [String::from_utf8_lossy(input).into_owned(), sealed(input)] {
        match view.after_cursor(&cursor).to_vec() {
            Ok(rest) => assert!(all.ends_with(&rest)),
            Err(error) => assert!(matches!(error, Error::InvalidQuery { .. }), "{error}"),
        }
    }
}

fn sealed(json: &[u8]) -> String {
    let sum = Sha256::new_with_prefix("elements\0-melt\0+symbol\0+number\0").chain_update(json);
    URL_SAFE_NO_PAD.encode([json, &sum.finalize()[..8]].concat())
}

/// No text is syntax or leaves the view, and one in ASCII finds just the notes with all its words.
pub fn search(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let hits = NOTES.with(|notes| notes.search(&text).to_vec());
    if text.len() > 10_000 {
        return assert!(matches!(hits, Err(Error::InvalidQuery { .. })));
    }
    let mut hits = Vec::from_iter(hits.unwrap().iter().map(|note| note.id as usize));
    hits.sort_unstable();
    assert!(hits.iter().all(|&id| id < TEXTS.len()));
    if text.is_ascii() {
        let wanted = words(&text);
        let has_all = |&id: &usize| {
            !wanted.is_empty() && wanted.iter().all(|word| words(TEXTS[id]).contains(word))
        };
        assert_eq!(hits, Vec::from_iter((0..TEXTS.len()).filter(has_all)), "{text:?}");
    }
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_ascii_lowercase).collect()
}
