//! What seeds remember, and when they forget it.

use tablekeep::*;

use super::fixture::*;
use crate::support::*;

#[test]
fn a_table_that_is_made_anew_is_seeded_again() {
    let by_sql = "CREATE TABLE folders (id INTEGER PRIMARY KEY, name TEXT NOT NULL,
                  place INTEGER NOT NULL, parent INTEGER, note TEXT, colour TEXT NOT NULL DEFAULT 'grey')";
    // Version 0.2 did not note that a table has had the trigger.
    let as_in_format_2 = "DELETE FROM tablekeep_seeds WHERE source <> 'latest'";
    let (seed, own) = ([folder(1, None), folder(2, Some(1))], folder(3, None));
    for (create, age) in [("", ""), (by_sql, ""), (by_sql, as_in_format_2)] {
        let db = TestDb::new();
        define(&db, OnDelete::Cascade).seed(json(&seed)).unwrap();
        db.sql(&format!("DROP TABLE folders; {create}; {age}"));
        let folders =
            if create.is_empty() { define(&db, OnDelete::Cascade) } else { Collection::new(&db) };
        folders.add_all([own.clone()]).unwrap();
        assert_eq!(folders.seed(json(&seed)).unwrap().added, 2);
        assert_eq!(folders.seed_and_prune("[]").unwrap().removed, 2);
        assert_eq!(folders.to_vec().unwrap(), [folder(3, None)]);
    }
}

#[test]
fn a_seed_that_had_only_updated_rows_fills_the_new_table_too() {
    let db = TestDb::new();
    let (folders, seed) = (define(&db, OnDelete::Cascade), json(&[folder(1, None)]));
    folders.add_all([folder(1, None)]).unwrap();
    folders.seed(&seed).unwrap();
    db.sql("DROP TABLE folders");
    define(&db, OnDelete::Cascade).add_all([folder(2, None)]).unwrap();
    assert_eq!(folders.seed(&seed).unwrap().added, 1);
}

#[test]
fn an_unchanged_seed_takes_no_lock_and_brings_no_row_back() {
    let db = TestDb::new();
    let (folders, seed) = (define(&db, OnDelete::Cascade), json(&[folder(1, None)]));
    folders.seed(&seed).unwrap();
    folders.delete(1).unwrap();
    assert_eq!(db.transaction(|_| folders.seed(&seed)).unwrap(), ImportReport::default());
    assert!(folders.is_empty().unwrap());
}
