//! A record is found by its own words, in any script.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use tablekeep::*;
use unicode_normalization::UnicodeNormalization;
use unicode_properties::UnicodeEmoji;

use crate::support::*;

record! { #[derive(Debug)] struct Note in "notes" { #[key] id: i64, text: String } }

fn notes(db: &Database) -> Collection<Note> {
    Collection::<Note>::define(db).searchable(|n| n.text).create().unwrap()
}

fn ids(view: Collection<Note>) -> Vec<i64> {
    let mut ids: Vec<_> = view.to_vec().unwrap().iter().map(|note| note.id).collect();
    ids.sort();
    ids
}

#[test]
fn people_find_what_they_expect_and_no_more() {
    let db = TestDb::new();
    let notes = notes(&db);
    let cases = [
        ("100₺", &["100", "100₺"][..], &["10"][..]),
        ("Αθήνα", &["ΑΘΗΝΑ"], &[]),
        ("Kadıköy", &["KADIKÖY", "kadikoy"], &[]),
        ("Łódź", &["lodz"], &["odz"]),
        ("Straße", &["STRASSE"], &["strase"]),
        ("мой ёж", &["МОИ\u{306}", "еж"], &["мои"]),
        (
            "東京タワーに行きました",
            &["東京", "タワー", "ﾀﾜｰ", "行き 東京", "京"],
            &["京東", "行ぎ"],
        ),
        ("我爱北，京iPhone手机", &["爱北", "iphone", "手机", "iPhone手"], &["北京"]),
        ("ฉันชอบกินข้าว", &["กินข้าว"], &["ขาว"]),
        ("مُحَمَّد", &["محمد"], &[]),
    ];
    for ((text, found, missed), id) in cases.into_iter().zip(1..) {
        notes.add(Note { id, text: text.into() }).unwrap();
        found.iter().for_each(|words| assert_eq!(ids(notes.search(words)), [id], "{words}"));
        missed.iter().for_each(|words| assert_eq!(ids(notes.search(words)), [0; 0], "{words}"));
    }
}

#[test]
fn no_pictograph_hides_the_word_beside_it() {
    let notes = notes(&Database::in_memory().unwrap());
    let pictographs: Vec<_> = ('\u{80}'..'\u{20000}').filter(|it| it.is_emoji_char()).collect();
    let note = |it: &char| Note { id: *it as i64, text: format!("lunch{it}\u{fe0f}") };
    notes.add_all(pictographs.iter().map(note)).unwrap();
    assert!(pictographs.len() > 1292);
    assert_eq!(notes.search("lunch").len().unwrap(), pictographs.len());
    assert!(pictographs.iter().all(|it| !notes.search(&format!("lunch{it}")).is_empty().unwrap()));
}

#[test]
fn only_the_word_that_is_being_typed_may_be_unfinished() {
    let db = TestDb::new();
    let notes = notes(&db);
    let texts = ["Cordless drill", "Dr Who", "한국어 사전", "Größe"];
    notes
        .add_all(texts.into_iter().zip(1..).map(|(text, id)| Note { id, text: text.into() }))
        .unwrap();
    for (typed, hits) in [
        ("DR", &[1, 2][..]),
        ("dr ", &[2]),
        ("cordless dr", &[1]),
        ("cord drill", &[]),
        ("한구", &[3]),
        ("grös", &[4]),
        ("*", &[]),
        ("dr❤\u{fe0f}", &[2]),
    ] {
        assert_eq!(ids(notes.search_as_typed(typed)), hits, "{typed}");
    }
    assert_eq!(ids(notes.filter(|n| n.id.gt(1)).search_as_typed("dr")), [2]);
    assert_eq!(ids(notes.search_as_typed("dr").search("cordless")), [1]);
}

fn word() -> impl Strategy<Value = String> {
    let alphabets = [
        'a'..='e',
        'À'..='Ö',
        'Ā'..='ž',
        'Ḁ'..='ỹ',
        'ά'..='ώ',
        'ἀ'..='ἇ',
        'ᾀ'..='ᾯ',
        'Ѐ'..='џ',
        'ա'..='ֆ',
        'א'..='ת',
        'آ'..='غ',
        'क'..='ह',
        'ก'..='ฮ',
        'ა'..='ჰ',
        'ぁ'..='ゖ',
        'ｦ'..='ﾝ',
        '一'..='丈',
        '가'..='갛',
        'Ａ'..='Ｚ',
        '0'..='9',
        '𐐀'..='𐑏',
    ];
    let mark =
        select(&["", "", "", "", "\u{301}", "\u{323}\u{308}", "ि", "\u{3099}", "\u{fe00}"][..]);
    select(alphabets.to_vec()).prop_flat_map(move |letters| {
        let letter = prop::char::range(*letters.start(), *letters.end());
        vec((letter, mark.clone()), 1..5).prop_map(|letters| {
            letters.into_iter().map(|(letter, mark)| format!("{letter}{mark}")).collect()
        })
    })
}

#[test]
fn random_text_is_found_by_its_own_words_whoever_wrote_it() {
    let db = TestDb::new();
    let (notes, shell) = (notes(&db), db.shell());
    shell.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA synchronous = OFF").unwrap();
    let read_only =
        Collection::<Note>::new(&OpenOptions::new().read_only(true).open(&db.path).unwrap());
    let gap = select(
        &[" ", "\n", ", ", "-", "、", "\u{a0}", "🌮", "❤\u{fe0f}", "₺", "\u{2066}", "\"", "\0"][..],
    );
    let forms: [fn(&str) -> String; 4] = [
        |it| it.nfc().collect(),
        |it| it.nfd().collect(),
        str::to_lowercase,
        |it| it.nfd().collect::<String>().to_uppercase(),
    ];

    proptest!(seeded(rounds(150) as u32), |(words in vec((word(), gap), 1..6), stored in 0..2_usize, other in word(), cut: Index)| {
        let text = forms[stored](&words.iter().flat_map(|(word, gap)| [word, *gap]).collect::<String>());
        // The first is indexed at once, and the second stays noted until the library next writes.
        let id = notes.add_new(|id| Note { id, text: text.clone() })?;
        shell.execute("INSERT INTO notes VALUES (?, ?)", (id + 1, &text))?;
        for table in [&notes, &read_only] {
            let both = table.filter(|n| n.id.ge(id));
            for sought in words.iter().map(|(word, _)| word).chain([&text]) {
                for form in forms {
                    prop_assert_eq!(ids(both.search(&form(sought))), [id, id + 1], "{:?}", form(sought));
                }
            }
            let start: String = words[0].0.chars().take(1 + cut.index(words[0].0.chars().count())).collect();
            for view in [both.search(&other), both.search_as_typed(&other), both.search(&start), both.search_as_typed(&start)] {
                prop_assert_ne!(view.len()?, 1, "the index and a noted row disagree");
            }
        }
    });
    assert_eq!(db.check().unwrap().problems, [""; 0]);
}
