//! Rows that others have written, and the indexes of format 3.

use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug)] struct Page in "pages" { #[key] path: String, text: String } }
record! { struct Note in "notes" { #[key] id: i64, text: String, points: u32, owner: i64, weight: f32 } }

fn define(db: &Database) -> Definition<Page> {
    Collection::<Page>::define(db).searchable(|p| p.text)
}

fn noted(db: &TestDb) -> i64 {
    db.value("SELECT count(*) FROM tablekeep_rows_to_index")
}

const MANY: &str =
    "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 6000)
                    INSERT INTO pages SELECT '/' || i, 'Straße ' || i FROM n";

#[test]
fn a_small_write_takes_on_only_some_of_what_the_shell_has_left_and_a_start_the_rest() {
    let db = TestDb::new();
    let pages = define(&db).create().unwrap();
    db.shell().execute_batch(MANY).unwrap();
    pages.add(Page { path: "/".into(), text: "strasse".into() }).unwrap();
    assert!((5700..6000).contains(&noted(&db)));
    let ranked = pages.search("strasse");
    assert_eq!((ranked.len().unwrap(), ranked.offset(5995).to_vec().unwrap().len()), (6001, 6));
    assert_eq!(db.check().unwrap().problems, [""; 0]);

    // It waits for no lock to do so.
    let shell = db.shell();
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    define(&db).create().unwrap();
    drop(shell);
    assert!(noted(&db) > 0);
    define(&db).create().unwrap();
    assert_eq!((noted(&db), ranked.len().unwrap()), (0, 6001));
}

#[test]
fn the_programs_own_sql_is_indexed_with_its_write() {
    let db = TestDb::new();
    let pages = define(&db).create().unwrap();
    db.migrate(|c| c.execute_batch(MANY)).unwrap();
    assert_eq!(noted(&db), 0);
    db.transaction(|tx| {
        tx.connection()
            .execute("UPDATE OR ROLLBACK pages SET text = 'Weg' WHERE path < '/2'", [])?;
        assert_eq!(pages.within(tx).search("weg").len()?, 1111);
        Ok::<_, Error>(tx.connection().execute("DELETE FROM pages WHERE text = 'Weg'", [])?)
    })
    .unwrap();
    assert_eq!((noted(&db), pages.search("weg").len().unwrap()), (0, 0));
    assert_eq!(db.value::<i64>("SELECT count(*) FROM tablekeep_search_pages_keys"), 6000 - 1111);
}

#[test]
fn a_noted_row_is_not_found_by_its_former_words_and_follows_its_table() {
    record! { struct Leaf in "leaves" { #[key] path: String, text: String } }
    let db = TestDb::new();
    let pages = define(&db).create().unwrap();
    pages.add(Page { path: "/".into(), text: "old".into() }).unwrap();
    db.shell().execute_batch("UPDATE pages SET text = 'new'").unwrap();
    assert_eq!(["old", "new"].map(|word| pages.search(word).len().unwrap()), [0, 1]);

    let leaves = Collection::<Leaf>::define(&db).step(1, |s| s.rename_table("pages", "leaves"));
    let leaves = leaves.searchable(|l| l.text).create().unwrap();
    assert_eq!(["old", "new"].map(|word| leaves.search(word).len().unwrap()), [0, 1]);
}

#[test]
fn an_index_of_format_3_is_searched_as_it_is_and_replaced_by_the_upgrade() {
    let (_folder, path) = unused_path();
    let shell = rusqlite::Connection::open(&path).unwrap();
    shell.execute_batch(include_str!("../../released/format-3.sql")).unwrap();
    let shell = rusqlite::Connection::open(&path).unwrap();
    shell.execute_batch("UPDATE notes SET text = 'Große Übersicht' WHERE id = 1").unwrap();
    let hits = |db: &Database| {
        assert_eq!(db.check().unwrap().problems, [""; 0]);
        let notes = Collection::<Note>::new(db);
        [notes.search("UBERSICHT"), notes.search_as_typed("caf"), notes.search("grosse")]
            .map(|view| view.len().unwrap())
    };
    assert_eq!(hits(&OpenOptions::new().read_only(true).open(&path).unwrap()), [1, 1, 0]);
    assert_eq!(hits(&Database::open(&path).unwrap()), [1, 1, 1]);
}

#[test]
fn keys_that_are_not_utf_8_are_indexed_like_others() {
    let db = TestDb::new();
    define(&db).create().unwrap();
    db.sql(&MANY.replace("'/' || i", "CAST(x'6dfc' AS TEXT) || i").replace("6000", "70"));
    assert_eq!(define(&db).create().unwrap().search("strasse").len().unwrap(), 70);
    assert_eq!(noted(&db), 0);
}

#[test]
fn erasing_takes_the_words_of_a_row_that_replace_has_pushed_out() {
    let (db, users) = TestDb::with_ada();
    define(&db).create().unwrap().add(Page { path: "/a".into(), text: "zebulon".into() }).unwrap();
    db.sql("CREATE UNIQUE INDEX one ON pages (length(path)); REPLACE INTO pages VALUES ('/b', 'other')");
    users.erase(1).unwrap();
    assert!(!db.holds("zebulon"));
}
