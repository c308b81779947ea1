//! Unique values that a seed moves from one row to another.

use tablekeep::*;

use super::fixture::*;
use crate::support::*;

/// Folders with the ids 1, 2 and so on, each named after its place.
fn placed(places: &[i64]) -> Vec<Folder> {
    let at = |(&place, id)| Folder { name: format!("f{place}"), place, ..folder(id, None) };
    places.iter().zip(1..).map(at).collect()
}

#[test]
fn they_move_and_swap_under_any_index_and_children_stay() {
    let plain = "name TEXT NOT NULL, place INTEGER NOT NULL";
    for (columns, index) in [
        ("name TEXT NOT NULL UNIQUE COLLATE NOCASE, place INTEGER NOT NULL", ""),
        (
            "name TEXT NOT NULL, place INTEGER NOT NULL UNIQUE ON CONFLICT REPLACE CHECK (place < 4)",
            "",
        ),
        ("name TEXT NOT NULL, place INTEGER NOT NULL UNIQUE REFERENCES places", ""),
        (plain, "CREATE UNIQUE INDEX one ON folders (colour, place)"),
        (plain, "CREATE UNIQUE INDEX one ON folders (upper(name))"),
        (plain, "CREATE UNIQUE INDEX one ON folders (colour) WHERE place = 2"),
    ] {
        let (db, folders) = hosted(columns, index);
        folders_have_files(&db, &folders);
        for places in [[1, 3, 2], [3, 1, 2], [1, 2, 3]] {
            folders.seed_and_prune(json(&placed(&places))).unwrap();
            assert_eq!(folders.to_vec().unwrap(), placed(&places), "{columns} {index}");
        }
        assert!(folders.seed(json(&placed(&[2, 2, 1]))).is_err(), "{columns} {index}");
        assert_eq!(folders.to_vec().unwrap(), placed(&[1, 2, 3]));
        assert_eq!(db.value::<String>("SELECT group_concat(folder) FROM files"), "1,2");
    }
}

fn folders_have_files(db: &TestDb, folders: &Collection<Folder>) {
    db.sql("CREATE TABLE places (id INTEGER PRIMARY KEY); INSERT INTO places VALUES (1), (2), (3)");
    folders.seed(json(&placed(&[1, 2]))).unwrap();
    db.sql("CREATE TABLE files (folder REFERENCES folders ON DELETE CASCADE); INSERT INTO files VALUES (1), (2)");
}

#[test]
fn checks_and_foreign_keys_still_hold_for_the_real_values() {
    for (rule, cause) in [("CHECK (place < 4)", "CHECK"), ("REFERENCES places", "FOREIGN KEY")] {
        let (db, folders) =
            hosted(&format!("name TEXT NOT NULL, place INTEGER NOT NULL UNIQUE {rule}"), "");
        folders_have_files(&db, &folders);
        assert_contains(refusal(folders.seed(json(&placed(&[2, 4])))), cause);
        assert_eq!(folders.to_vec().unwrap(), placed(&[1, 2]));
    }
}

#[test]
fn a_child_that_refers_to_the_value_follows_its_row() {
    let (db, folders) = hosted("name TEXT NOT NULL UNIQUE, place INTEGER NOT NULL", "");
    folders.seed(json(&placed(&[1, 2]))).unwrap();
    db.sql("CREATE TABLE links (name REFERENCES folders (name) ON UPDATE CASCADE); INSERT INTO links VALUES ('f1')");
    folders.seed(json(&placed(&[2, 1]))).unwrap();
    assert_eq!(db.value::<String>("SELECT name FROM links"), "f2");
}

#[test]
fn a_pruned_row_gives_up_its_value_and_a_users_row_does_not() {
    let db = TestDb::new();
    let folders = define(&db, OnDelete::Cascade);
    let named = |name: &str| [Folder { name: name.into(), ..folder(2, None) }];
    folders.seed(json(&[folder(1, None)])).unwrap();
    folders.add_all([folder(7, None)]).unwrap();
    assert_eq!(refusal(folders.seed_and_prune(json(&named("F7")))).field(), Some("name"));
    folders.seed_and_prune(json(&named("F1"))).unwrap();
    assert_eq!(folders.to_vec().unwrap(), [named("F1")[0].clone(), folder(7, None)]);
}

#[test]
fn elements_swap_their_symbols() {
    let (db, elements) = TestDb::with_elements();
    let swap = r#"[{"number": 1, "symbol": "He"}, {"number": 2, "symbol": "H"}]"#;
    ElementCollectionInitializer::from_reader(&db, swap.as_bytes()).unwrap();
    assert_eq!(symbols(&elements.limit(3)), "He H Li");
}
