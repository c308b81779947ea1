//! Pruning a table that refers to itself.

use tablekeep::*;

use super::fixture::*;
use crate::support::*;

const ACTIONS: [OnDelete; 3] = [OnDelete::Cascade, OnDelete::SetNull, OnDelete::Restrict];

#[test]
fn a_users_child_or_grandchild_is_kept_and_named() {
    for (on_delete, parent) in ACTIONS.into_iter().flat_map(|action| [(action, 1), (action, 2)]) {
        let db = TestDb::new();
        let folders = define(&db, on_delete);
        let all = [folder(1, None), folder(2, Some(1)), folder(7, Some(parent))];
        folders.seed(json(&all[..2])).unwrap();
        folders.add_all([all[2].clone()]).unwrap();

        let error = folders.seed_and_prune("[]").unwrap_err();
        assert!(matches!(error, Error::Constraint(_)) && error.fields() == ["parent"], "{error}");
        assert_contains(error, &format!("row 7 of `folders` refers to row {parent},"));
        assert_eq!(folders.to_vec().unwrap(), all);

        folders.delete(7).unwrap();
        assert_eq!(folders.seed_and_prune("[]").unwrap().removed, 2);
    }
}

#[test]
fn a_row_outlives_its_parent_only_if_the_seed_moves_it() {
    for on_delete in ACTIONS {
        let db = TestDb::new();
        let folders = define(&db, on_delete);
        folders.seed(json(&[folder(1, None), folder(2, Some(1))])).unwrap();
        let error = folders.seed_and_prune(json(&[folder(2, Some(1))])).unwrap_err();
        assert_contains(error, "row 2 of `folders` refers to row 1,");
        assert_eq!(folders.seed_and_prune(json(&[folder(2, None)])).unwrap().removed, 1);
        assert_eq!(folders.to_vec().unwrap(), [folder(2, None)]);
    }
}

#[test]
fn a_cascade_from_another_table_runs() {
    let db = TestDb::new();
    let folders = define(&db, OnDelete::Cascade);
    folders.seed(json(&[folder(1, None), folder(2, None)])).unwrap();
    db.sql("CREATE TABLE files (folder REFERENCES folders ON DELETE CASCADE); INSERT INTO files VALUES (1), (2)");
    folders.seed_and_prune(json(&[folder(2, None)])).unwrap();
    assert_eq!(db.value::<String>("SELECT group_concat(folder) FROM files"), "2");
}

#[test]
fn a_trigger_that_calls_the_deletion_off_refuses_the_seed() {
    let db = TestDb::new();
    let folders = define(&db, OnDelete::Cascade);
    folders.seed(json(&[folder(1, None)])).unwrap();
    db.sql("CREATE TRIGGER stay BEFORE DELETE ON folders BEGIN SELECT raise(IGNORE); END");
    assert_err!(folders.seed_and_prune(json(&[folder(2, None)])), Error::Constraint(_));
    assert_eq!(folders.to_vec().unwrap(), [folder(1, None)]);
}

#[test]
fn a_cascade_may_not_come_back_through_another_table() {
    let (db, folders) = hosted(
        "name TEXT NOT NULL, place INTEGER NOT NULL, link REFERENCES links ON DELETE CASCADE",
        "CREATE TABLE links (id INTEGER PRIMARY KEY, folder REFERENCES folders ON DELETE CASCADE)",
    );
    folders.seed(json(&[folder(1, None)])).unwrap();
    db.sql("INSERT INTO links VALUES (1, 1); INSERT INTO folders (id, name, place, link) VALUES (9, '', 0, 1)");
    assert_contains(folders.seed_and_prune("[]").unwrap_err(), "through another table");
    assert_eq!(folders.len().unwrap(), 2);
}

#[test]
fn pruning_through_a_view_leaves_the_rows_outside_it() {
    record! { struct Plan in "plans" { #[key] id: i64, team: i64 } }
    let db = TestDb::new();
    let plans = Collection::<Plan>::define(&db).create().unwrap();
    plans.seed(r#"[{"id": 1, "team": 1}, {"id": 2, "team": 1}, {"id": 3, "team": 2}]"#).unwrap();
    let shorter = r#"[{"id": 1, "team": 1}]"#;
    assert_eq!(plans.filter(|p| p.team.eq(1)).seed_and_prune(shorter).unwrap().removed, 1);
    assert!(plans.find(3).unwrap().is_some());
    assert_eq!(plans.filter(|p| p.team.eq(2)).seed_and_prune(shorter).unwrap().removed, 1);
}
