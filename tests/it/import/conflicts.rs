//! Importing into a table that has rows, all or nothing.

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

fn import_with(db: &TestDb, on_conflict: OnConflict, json: Value) -> Result<ImportReport> {
    db.users().import(json.to_string().as_bytes(), ImportOptions::new().on_conflict(on_conflict))
}

#[test]
fn a_conflict_fails_the_whole_file_or_is_skipped() {
    let (db, users) = TestDb::with_ada();
    let before = dump(&users);
    let json = json!([account(2), {"id": 1, "email": "ADA@example.com", "password": HASH}]);
    let error = refusal(import_with(&db, OnConflict::Fail, json.clone()));
    assert_eq!((error.record(), error.field()), (Some(2), Some("id")));
    assert_eq!((error.hint(), dump(&users)), (Some(&ImportHint::OnConflict), before.clone()));

    assert_eq!(counts(&import_with(&db, OnConflict::Skip, json).unwrap()), [1, 0, 1]);
    assert_eq!((ids(&users), dump(&users.limit(1))), (vec![1, 2], before));
}

#[test]
fn skipping_hides_no_other_constraint() {
    let db = TestDb::new();
    let json = r#"[{"number": 0, "name": "Nothing", "symbol": "No", "atomic_mass": 1}]"#;
    let options = ImportOptions::new().on_conflict(OnConflict::Skip);
    let error = refusal(ElementCollection::new(&db).import(json.as_bytes(), options));
    assert_contains(
        error,
        "record 1, line 1: the table refuses it: CHECK constraint failed: number_is_positive",
    );
}

#[test]
fn updating_keeps_ids_child_rows_and_fields_not_given() {
    let (db, users) = TestDb::with_ada();
    users.disable(1).unwrap();
    let before = dump(&users);
    db.sql("CREATE TABLE notes (user_id REFERENCES users ON DELETE CASCADE); INSERT INTO notes VALUES (1)");
    for (record, name) in [
        (json!({"id": 1, "name": "By id"}), "By id"),
        (json!({"id": 50, "email": "ADA@example.com", "name": "By address"}), "By address"),
    ] {
        assert_eq!(
            counts(&import_with(&db, OnConflict::Update, json!([record])).unwrap()),
            [0, 1, 0]
        );
        assert_eq!(dump(&users), before.replace("\"Ada\"", &format!("{name:?}")));
    }
    assert_eq!(db.value::<i64>("SELECT count(*) FROM notes"), 1);
}

#[test]
fn an_update_tells_null_from_a_missing_key() {
    let (_db, elements) = TestDb::with_elements();
    let options = ImportOptions::new().on_conflict(OnConflict::Update);
    elements.import(&br#"[{"number": 26, "melt": null}]"#[..], options).unwrap();
    let iron = elements.find(26).unwrap().unwrap();
    assert!(iron.melt().is_none() && iron.boil().is_some());
}

#[test]
fn an_update_that_could_mean_two_things_is_refused() {
    let (db, users) = TestDb::with_ada();
    import(&users, account(2)).unwrap();
    let before = dump(&users);
    for (json, message) in [
        (json!([{"id": 2, "email": ADA}]), "`email` belongs to a stored row with another key"),
        (json!([{"id": 1, "name": "A"}, {"email": ADA, "name": "B"}]), "record 1 has updated"),
        (json!([{"id": 1, "name": "A"}, {"id": 3, "name": "New"}]), "`email` is missing"),
    ] {
        assert_contains(refusal(import_with(&db, OnConflict::Update, json)), message);
        assert_eq!(dump(&users), before);
    }
}

#[test]
fn a_dry_run_reports_and_writes_nothing() {
    let (db, users) = TestDb::with_ada();
    let options = ImportOptions::new().on_conflict(OnConflict::Update).dry_run(true);
    let before = dump(&users);
    let report = users.import(accounts(1..=3).replace("u1@", "ada@").as_bytes(), options).unwrap();
    assert_eq!((counts(&report), report.passwords_replaced()), ([2, 1, 0], 1));
    assert_eq!(dump(&users), before);
    assert_eq!(db.users().create_user("", "bo@example.com", PASSWORD).unwrap(), 2);
}

#[test]
fn a_large_import_keeps_every_constraint() {
    let db = TestDb::new();
    let schema = || {
        db.value::<String>(
            "SELECT group_concat(sql) FROM (SELECT sql FROM sqlite_schema ORDER BY name)",
        )
    };
    let (before, json) = (schema(), accounts(1..=10_000));
    let repeat = json!({"email": "U17@example.com", "password": HASH});
    let error = refusal(import(&db.users(), format!("{json}{repeat}")));
    assert_contains(
        error,
        "record 10001, line 10001: `email` is a duplicate: it repeats that of record 17",
    );
    assert_eq!((db.users().len().unwrap(), schema()), (0, before.clone()));

    assert_eq!(import(&db.users(), json).unwrap().added, 10_000);
    assert_eq!((schema(), db.check().unwrap().problems), (before, vec![]));
    let plaintext = db.transaction(|tx| {
        Ok(tx.connection().execute("UPDATE users SET password_hash = 'x'", [])?)
    });
    assert_err!(plaintext, Error::Constraint(_));
}

#[test]
fn a_fault_deep_in_a_large_import_is_laid_to_its_own_record() {
    let db = TestDb::new();
    db.sql("ALTER TABLE users ADD COLUMN guard INTEGER CHECK (name <> 'Root')");
    let line = |n: i64, name: &str| {
        format!(r#"{{"name":"{name}","email":"u{n}@example.com","password":"{HASH}"}}"#) + "\n"
    };
    let file = |root: i64| -> String {
        (1..=10_030).map(|n| line(n, if n == root { "Root" } else { "User" })).collect()
    };
    for root in [1, 64, 5_021, 10_030] {
        let error = refusal(import(&db.users(), file(root)));
        assert_contains(error, &format!("record {root}, line {root}: the table refuses it"));
        assert_eq!(db.users().len().unwrap(), 0);
    }
    let repeat = accounts((1..=10_000).map(|id| if id == 5_021 { 5_020 } else { id }));
    assert_contains(refusal(import(&db.users(), repeat)), "record 5021, line 5021");

    assert_eq!(import(&db.users(), file(0)).unwrap().added, 10_030);
    let in_place = "SELECT count(*) FROM users WHERE email = 'u' || id || '@example.com'";
    assert_eq!(db.value::<i64>(in_place), 10_030);
}

#[test]
fn progress_is_reported_and_hashing_holds_no_lock() {
    let (db, mut seen) = (TestDb::new(), Vec::new());
    let record =
        |id| json!({"email": format!("u{id}@example.com"), "password": format!("secret {id}")});
    let json = json!((1..=20).map(record).collect::<Vec<_>>()).to_string();
    let options =
        ImportOptions::new().hash_plaintext(true).on_progress(|progress| match progress {
            ImportProgress::Reading { records, .. } => {
                db.sql("BEGIN IMMEDIATE; ROLLBACK");
                seen.push(format!("read {records}"));
            }
            ImportProgress::Writing { records, total, .. } => {
                seen.push(format!("wrote {records} of {total}"))
            }
            _ => {}
        });
    db.users().import(json.as_bytes(), options).unwrap();

    assert_eq!(seen[seen.len() - 2..], ["read 20", "wrote 20 of 20"]);
    for user in db.users().to_vec().unwrap() {
        assert!(user.password().matches(&format!("secret {}", user.id())));
    }
}
