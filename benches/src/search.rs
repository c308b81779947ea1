//! Searching and writing a searchable table, beside FTS5 with its own tokenizer and a trigger.

use std::hint::black_box;

use anyhow::{Result, ensure};
use tablekeep::rusqlite::Connection;
use tablekeep::{Collection, Database, record};

use crate::by_hand;
use crate::data::Data;
use crate::measure::{print_ratio, race};

const ROWS: i64 = 200_000;
const CALLS: usize = 20;

record! { struct Note in "notes" { #[key] id: i64, text: String } }

const BY_HAND: &str = "
    CREATE TABLE notes (id INTEGER PRIMARY KEY AUTOINCREMENT, text TEXT NOT NULL) STRICT;
    CREATE VIRTUAL TABLE words USING fts5(text, tokenize = 'unicode61 remove_diacritics 2');
    CREATE TRIGGER indexing AFTER INSERT ON notes BEGIN
        INSERT INTO words (rowid, text) VALUES (new.id, new.text);
    END";

pub fn run(data: &Data) -> Result<()> {
    let db = Database::open(data.path("search.db"))?;
    let notes = Collection::<Note>::define(&db).searchable(|n| n.text).create()?;
    notes.add_all((1..=ROWS).map(|id| Note { id, text: text(id) }))?;
    let path = data.path("search-by-hand.db");
    drop(Database::open(&path)?);
    let sql = by_hand::connect(&path)?;
    sql.execute_batch(&format!("{BY_HAND}; BEGIN"))?;
    (1..=ROWS).try_for_each(|id| add_by_hand(&sql, &text(id)))?;
    sql.execute_batch("COMMIT")?;

    let words: Vec<String> = (0..CALLS as u64).map(word).collect();
    let [ours, theirs] = race(
        51,
        [&mut || each(&words, |word| Ok(notes.search(word).limit(10).to_vec()?)), &mut || {
            each(&words, |word| best_by_hand(&sql, word))
        }],
    )?;
    print_ratio(
        "`search`, the best 10 of about 80",
        ours / CALLS as f64,
        "FTS5 by hand",
        theirs / CALLS as f64,
    );

    let [ours, theirs] = race(
        21,
        [
            &mut || {
                each(&words, |word| Ok(notes.search_as_typed(&word[..2]).limit(10).to_vec()?))
            },
            &mut || each(&words, |word| best_by_hand(&sql, &format!("{}*", &word[..2]))),
        ],
    )?;
    print_ratio(
        "`search_as_typed` with two letters",
        ours / CALLS as f64,
        "FTS5 by hand",
        theirs / CALLS as f64,
    );

    let texts: Vec<String> = (0..200).map(text).collect();
    let [ours, theirs] = race(
        21,
        [
            &mut || {
                texts.iter().try_for_each(|text| {
                    Ok(notes.add_new(|id| Note { id, text: text.clone() }).map(drop)?)
                })
            },
            &mut || texts.iter().try_for_each(|text| add_by_hand(&sql, text)),
        ],
    )?;
    print_ratio("`add_new`", ours / 200.0, "FTS5 by hand", theirs / 200.0);
    Ok(())
}

fn word(number: u64) -> String {
    let mut random = fastrand::Rng::with_seed(number);
    (0..random.usize(4..9)).map(|_| random.lowercase()).collect()
}

/// Eight of 20,000 words.
fn text(id: i64) -> String {
    let mut random = fastrand::Rng::with_seed(id.cast_unsigned());
    [(); 8].map(|()| word(random.u64(..20_000))).join(" ")
}

fn each(words: &[String], search: impl Fn(&str) -> Result<Vec<Note>>) -> Result<()> {
    words.iter().try_for_each(|word| {
        ensure!(black_box(search(word)?).len() == 10);
        Ok(())
    })
}

fn best_by_hand(sql: &Connection, words: &str) -> Result<Vec<Note>> {
    let select = "SELECT n.id, n.text FROM words(+?) AS hit JOIN notes AS n ON n.id = hit.rowid ORDER BY rank LIMIT 10";
    let note = |row: &tablekeep::rusqlite::Row<'_>| Ok(Note { id: row.get(0)?, text: row.get(1)? });
    sql.prepare_cached(select)?.query_and_then([words], note)?.collect()
}

fn add_by_hand(sql: &Connection, text: &str) -> Result<()> {
    sql.prepare_cached("INSERT INTO notes (text) VALUES (?)")?.execute([text])?;
    Ok(())
}
