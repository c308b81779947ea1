//! The index is only a copy, so `repair` can always make it again.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tablekeep::*;

use crate::support::*;

record! { struct Note in "notes" { #[key] id: i64, text: String } }
record! { struct Page in "pages" { #[key] path: String, text: String } }

const ROWS: i64 = 2000;

fn start(db: &Database) -> (Collection<Note>, Collection<Page>) {
    let notes = Collection::<Note>::define(db).searchable(|n| n.text);
    db.create_all((notes, Collection::<Page>::define(db).searchable(|p| p.text))).unwrap()
}

/// The keys have gaps, so that a copy that numbers the rows anew goes wrong.
fn filled() -> TestDb {
    let db = TestDb::new();
    // The shell's `.clone` may leave out the table that follows one of FTS5, so ours come first.
    db.create_all((Collection::<Note>::define(&db), Collection::<Page>::define(&db))).unwrap();
    let (notes, pages) = start(&db);
    notes.add_all((1..=ROWS).map(|n| Note { id: n * 3, text: format!("all w{n}x") })).unwrap();
    pages
        .add_all((0..=ROWS).map(|n| Page { path: format!("/{n}"), text: format!("all w{n}x") }))
        .unwrap();
    pages.delete("/0").unwrap();
    db
}

#[track_caller]
fn assert_all_are_found(db: &Database, case: &str) {
    assert_eq!(db.check().unwrap().problems, [""; 0], "{case}");
    let (notes, pages) = (Collection::<Note>::new(db), Collection::<Page>::new(db));
    for n in (1..=ROWS).step_by(7) {
        let word = format!("w{n}x");
        assert_eq!(notes.search(&word).get(0).unwrap().map(|note| note.id), Some(n * 3), "{case}");
        assert_eq!(
            pages.search(&word).get(0).unwrap().map(|page| page.path),
            Some(format!("/{n}")),
            "{case}"
        );
    }
    assert_eq!(notes.search("all").to_vec().unwrap().len(), ROWS as usize, "{case}");
}

#[test]
fn check_finds_each_kind_of_damage_and_repair_mends_it() {
    let whole = filled();
    for damage in [
        "DELETE FROM @_idx",
        "DELETE FROM @_idx WHERE term > x''",
        "UPDATE @_idx SET pgno = 2",
        "DELETE FROM @_data",
        "DELETE FROM @_data WHERE id = (SELECT max(id) FROM @_data)",
        "DELETE FROM @_data WHERE id = 1",
        "UPDATE @_data SET block = x'00000000000000' WHERE id = 10",
        "UPDATE @_data SET block = zeroblob(length(block)) WHERE id > 10",
        "UPDATE @_data SET block = CAST(replace(CAST(block AS TEXT), 'all', 'alm') AS BLOB) WHERE id > 10",
        "DELETE FROM @_docsize WHERE id % 2",
        "DELETE FROM @_content WHERE id % 2",
        "UPDATE @_content SET c0 = x'ff'",
        "UPDATE @_config SET v = 99",
        "DROP TABLE @_config",
        "DROP TABLE @_data",
        "DROP TABLE @_docsize",
        "DROP TABLE @",
        "PRAGMA writable_schema = ON; DELETE FROM sqlite_schema WHERE name = '@'",
        "DELETE FROM tablekeep_search_pages_keys WHERE number % 2",
    ] {
        let copy = whole.copy();
        copy.shell().execute_batch(&damage.replace('@', "tablekeep_search_notes_index")).unwrap();
        let db = Database::open(&copy.path).unwrap();
        assert_contains(
            format!("{damage}: {:?}", db.check().unwrap().problems),
            "the search index of",
        );
        // The table can be written all the same.
        Collection::<Note>::new(&db).add(Note { id: 1, text: "new".into() }).expect(damage);
        assert_eq!(db.repair().expect(damage).repaired.len(), 1, "{damage}");
        assert_all_are_found(&db, damage);
        assert_eq!(start(&db).0.search("new").len().unwrap(), 1, "{damage}");
    }
}

/// The shell complains about the index, and goes on.
fn in_forgiving_shell(path: &Path, script: &str) {
    let mut shell = Command::new("sqlite3");
    shell.arg(path).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    let mut shell = shell.spawn().unwrap();
    shell.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    shell.wait().unwrap();
}

#[test]
#[ignore = "needs the sqlite3 shell"]
fn every_copy_by_the_shell_starts_and_is_whole_after_repair() {
    let db = filled();
    for case in ["clone", "vacuum and clone", "defensive reload"] {
        for starts_first in [false, true] {
            let (_folder, path) = unused_path();
            match case {
                "clone" => in_forgiving_shell(&db.path, &format!(".clone {}", path.display())),
                "vacuum and clone" => in_forgiving_shell(
                    &db.copy().path,
                    &format!("VACUUM;\n.clone {}", path.display()),
                ),
                _ => in_forgiving_shell(
                    &path,
                    &format!(".dbconfig defensive on\n{}", db.in_shell(".dump")),
                ),
            }
            let copy = Database::open(&path).expect(case);
            if starts_first {
                start(&copy);
            }
            copy.repair().expect(case);
            assert_all_are_found(&copy, case);
        }
    }
}

#[test]
#[ignore = "needs the sqlite3 shell"]
fn a_shell_that_trusts_no_schema_can_write() {
    let db = filled();
    db.in_shell("PRAGMA trusted_schema = OFF; INSERT INTO notes VALUES (1, 'Łódź'); DELETE FROM notes WHERE id = 3");
    let notes = Collection::<Note>::new(&db);
    assert_eq!(["lodz", "w1x"].map(|word| notes.search(word).len().unwrap()), [1, 0]);
}

#[test]
fn repair_mends_an_index_with_a_page_of_zeros() {
    let (whole, (_folder, path)) = (filled(), unused_path());
    whole.backup(&path).unwrap();
    let page: u32 = whole.value(
        "SELECT rootpage FROM sqlite_schema WHERE name = 'tablekeep_search_notes_index_content'",
    );
    let mut bytes = std::fs::read(&path).unwrap();
    bytes[(page as usize - 1) * 4096..][..4096].fill(0);
    std::fs::write(&path, bytes).unwrap();
    let db = Database::open(&path).unwrap();
    db.repair().unwrap();
    assert_all_are_found(&db, "a page of zeros");
}

#[test]
fn repair_leaves_the_index_of_a_column_that_the_shell_has_renamed() {
    let db = filled();
    db.sql("ALTER TABLE notes RENAME text TO body");
    db.repair().unwrap();
    db.sql("UPDATE notes SET body = 'new' WHERE id = 3; ALTER TABLE notes RENAME body TO text");
    assert_eq!(start(&db).0.search("new").len().unwrap(), 1);
}
