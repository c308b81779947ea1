//! `backup` and `check`.

use std::fs;
use std::io::ErrorKind::AlreadyExists;

use tablekeep::*;

use crate::support::*;

#[test]
fn a_backup_of_a_live_database_is_consistent() {
    let db = TestDb::new();
    let users = db.users();
    let copies = [0, 1, 2, 3].map(|number| db.folder.path().join(format!("{number}.db")));
    import(&users, accounts(0..100)).unwrap();
    at_once(2, |thread| match thread {
        0 => (1..20).for_each(|n| drop(import(&users, accounts(n * 100..(n + 1) * 100)).unwrap())),
        _ => copies.iter().for_each(|copy| db.backup(copy).unwrap()),
    });
    for copy in copies.map(|path| Database::open(path).unwrap()) {
        let count = UserCollection::new(&copy).len().unwrap();
        assert!(count >= 100 && count.is_multiple_of(100), "{count}");
        assert!(copy.check().unwrap().problems.is_empty());
    }
}

#[test]
fn a_backup_overwrites_nothing() {
    let (folder, path) = unused_path();
    let db = Database::in_memory().unwrap();
    for taken in [path.clone(), folder.path().join("test.db-wal")] {
        fs::write(&taken, "precious").unwrap();
        assert_err!(db.backup(&path), Error::Io { source, .. } if source.kind() == AlreadyExists);
        assert_eq!(fs::read_to_string(&taken).unwrap(), "precious");
        fs::remove_file(taken).unwrap();
    }
    assert_err!(db.backup(folder.path().join("missing/copy.db")), Error::Io { .. });
    db.backup(&path).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn check_names_broken_keys_and_rows_that_cannot_be_used() {
    let (db, elements) = TestDb::with_elements();
    import(&db.users(), accounts(1..=3)).unwrap();
    assert!(db.check().unwrap().problems.is_empty());
    db.sql(
        r#"PRAGMA foreign_keys = OFF;
           CREATE TABLE notes (user_id REFERENCES users);
           INSERT INTO notes VALUES (9);
           UPDATE elements SET shells = '["many"]' WHERE number = 26;
           UPDATE users SET password_hash = replace(password_hash, '$04$', '$31$') WHERE id = 1;
           UPDATE users SET name = CAST(x'ff' AS TEXT) WHERE id = 2;
           UPDATE users SET email = 'Ա@example.com' WHERE id = 3;"#,
    );
    assert_err!(elements.find(26), Error::UnreadableRow { field: "shells", .. });

    let problems = db.check().unwrap().problems;
    let places = [
        "row 1 of `notes`",
        "row 26 of `elements`",
        "hash of user 1",
        "row 2 of `users`",
        "address of user 3",
    ];
    assert_eq!(problems.len(), places.len(), "{problems:?}");
    problems.iter().zip(places).for_each(|(problem, place)| assert_contains(problem, place));
}

#[test]
fn damage_to_any_page_is_found_and_never_a_panic() {
    let (db, _) = TestDb::with_elements();
    import(&db.users(), accounts(1..=100)).unwrap();
    let (_folder, path) = unused_path();
    db.backup(&path).unwrap();
    let sound = fs::read(&path).unwrap();

    for page in (0..sound.len()).step_by(4096) {
        let mut damaged = sound.clone();
        damaged[page..page + 200].fill(0xAB);
        fs::write(&path, damaged).unwrap();
        if let Ok(db) = OpenOptions::new().read_only(true).open(&path) {
            assert!(!db.check().unwrap().problems.is_empty(), "page at {page}");
        }
    }
}
