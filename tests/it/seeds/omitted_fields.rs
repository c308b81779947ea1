//! Fields that a seed leaves out.

use tablekeep::*;

use super::fixture::*;
use crate::support::*;

#[test]
fn they_are_reset_in_seeded_rows_and_kept_in_others() {
    let db = TestDb::new();
    let folders = define(&db, OnDelete::Cascade);
    let red = |id| Folder { note: Some("old".into()), colour: "red".into(), ..folder(id, None) };
    folders.add_all([red(2)]).unwrap();
    folders.seed(json(&[red(1)])).unwrap();
    folders.seed(json(&[folder(1, None), folder(2, None)])).unwrap();
    assert_eq!(folders.to_vec().unwrap(), [folder(1, None), red(2)]);
}

#[test]
fn a_name_that_an_objects_key_gives_reaches_a_seeded_row() {
    let db = TestDb::new();
    let folders = define(&db, OnDelete::Cascade);
    folders.seed(r#"{"old": {"id": 1, "place": 1}}"#).unwrap();
    folders.seed(r#"{"f1": {"id": 1, "place": 1}}"#).unwrap();
    assert_eq!(folders.to_vec().unwrap(), [folder(1, None)]);
}

#[test]
fn a_default_that_varies_is_not_drawn_again() {
    let (_db, folders) =
        hosted("name TEXT NOT NULL DEFAULT (hex(randomblob(8))), place INTEGER NOT NULL", "");
    folders.seed(r#"{"id": 1, "place": 5}"#).unwrap();
    let name = folders.to_vec().unwrap().remove(0).name;
    folders.seed(r#"{"id": 1, "place": 1}"#).unwrap();
    assert_eq!(folders.to_vec().unwrap(), [Folder { name, ..folder(1, None) }]);
}
