//! The files in `tests/inputs`, each as some other program saves it.

use std::fs::File;

use tablekeep::*;

use crate::support::*;

fn load(name: &str, options: ImportOptions<'_>) -> (TestDb, Result<ImportReport>) {
    let db = TestDb::new();
    let outcome = db.users().import(File::open(input(name)).unwrap(), options);
    (db, outcome)
}

/// Each account as `id: name - email`, after checking that it logs in if it is active.
#[track_caller]
fn people(name: &str, options: ImportOptions<'_>) -> Vec<String> {
    let (db, outcome) = load(name, options);
    outcome.unwrap();
    let describe = |user: User| {
        assert_eq!(db.users().attempt_login(user.email(), PASSWORD).is_ok(), user.active());
        format!("{}: {user}{}", user.id(), if user.active() { "" } else { " (disabled)" })
    };
    db.users().to_vec().unwrap().into_iter().map(describe).collect()
}

#[track_caller]
fn refused(name: &str, options: ImportOptions<'_>) -> ImportError {
    let (db, outcome) = load(name, options);
    let error = refusal(outcome);
    let shown = format!("{error} {error:?}");
    assert!(db.users().is_empty().unwrap());
    assert!(
        !shown.contains(PASSWORD) && !shown.contains("$04$") && !shown.contains("pbkdf2_"),
        "{shown}"
    );
    error
}

const BOTH: [&str; 2] =
    ["1: Ada Quill - ada@example.com", "2: Zoë Marsh - zoe.marsh@mail-box.example.org"];

#[test]
fn every_form_of_the_clean_file_gives_the_same_users() {
    for name in [
        "clean.json",
        "bom-crlf.json",
        "utf16.json",
        "wrapped.json",
        "lines.jsonl",
        "loose.json",
        "prefixed.json",
    ] {
        assert_eq!(people(&format!("users-{name}"), ImportOptions::new()), BOTH, "{name}");
    }
    assert_eq!(people("users-single.json", ImportOptions::new()), BOTH[..1]);
}

#[test]
fn a_hosted_services_export() {
    let name = "users-hosted-export.jsonl";
    assert_eq!(
        people(name, ImportOptions::new()),
        ["1:  - ada@example.com", "2:  - bo@example.com (disabled)"]
    );
    assert_eq!(load(name, ImportOptions::new()).1.unwrap().ignored_keys, ["_id"]);
}

#[test]
fn a_php_export() {
    let name = "users-php-export.json";
    assert_eq!(refused(name, ImportOptions::new()).hint(), Some(&ImportHint::At("/2/data".into())));
    let (db, _) = load(name, ImportOptions::new().at("/2/data"));
    let user = db.users().attempt_login(ADA, PASSWORD).unwrap();
    assert_eq!((user.id(), user.created_at().to_string()), (7, "2021-03-04T05:06:07Z".into()));
}

#[test]
fn ids_that_are_uuids() {
    let error = refused("users-uuid.json", ImportOptions::new());
    assert_contains(&error, "`id` is not an integer");
    assert_eq!(error.hint(), Some(&ImportHint::Ignore("id".into())));
    let options = ImportOptions::new().ignore("id").map("name", "raw_user_meta_data.full_name");
    assert_eq!(people("users-uuid.json", options), BOTH[..1]);
}

#[test]
fn a_long_password_logs_in_before_and_after_its_upgrade() {
    let (db, _) = load("users-long-password.json", ImportOptions::new());
    let users = db.users().with_policy(quick().bcrypt_cost(5));
    for _ in 0..2 {
        let user = users.attempt_login(ADA, &"Aa1!".repeat(25)).unwrap();
        assert!(user.password().hash().starts_with("$2a$05$"));
    }
}

#[test]
fn plaintext_is_hashed_only_on_request() {
    let name = "users-plaintext.json";
    let error = refused(name, ImportOptions::new());
    assert_contains(&error, "not a bcrypt hash");
    assert_eq!(error.hint(), Some(&ImportHint::HashPlaintext));
    assert_eq!(people(name, ImportOptions::new().hash_plaintext(true)), BOTH[..1]);
    assert!(!load(name, ImportOptions::new().hash_plaintext(true)).0.holds(PASSWORD));
}

#[test]
fn elements_keyed_by_name() {
    let db = TestDb::new();
    let elements =
        ElementCollectionInitializer::from_path(&db, input("elements-keyed.json")).unwrap();
    let [hydrogen, helium] = &elements.to_vec().unwrap()[..] else { panic!("not two elements") };
    assert_eq!((hydrogen.name(), hydrogen.shells()), ("Hydrogen", Some(&[1][..])));
    assert_eq!((helium.name(), helium.shells()), ("Helium", Some(&[2][..])));
    assert_eq!((helium.atomic_mass(), helium.melt()), (4.0026, None));
}

#[test]
fn bad_files_are_refused_with_their_place_and_cause() {
    for (name, message) in [
        (
            "cp1252",
            "record 2, line 12: the text is not UTF-8 (or well-formed UTF-16); save the file as UTF-8",
        ),
        ("trailing-comma", "line 17: JSON allows no trailing comma"),
        ("truncated", "record 2, line 15: the file is cut off"),
        (
            "duplicate-email",
            "record 2, line 10: `email` is a duplicate: it repeats that of record 1",
        ),
        ("salt", "record 2, line 10: `password` has a character outside bcrypt's alphabet"),
        ("cost", "record 2, line 10: `password` has a cost of 31, over the limit of 18"),
        ("other-scheme", "record 2, line 10: `password` holds a PBKDF2 hash"),
        ("big-id", "record 2, line 10: `id` is out of range"),
        ("repeated-key", "record 2, line 10: `email` is given twice"),
    ] {
        for hashes in [false, true] {
            let options = ImportOptions::new().hash_plaintext(hashes);
            assert_contains(refused(&format!("bad-{name}.json"), options), message);
        }
    }
}
