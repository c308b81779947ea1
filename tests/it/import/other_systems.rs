//! The keys and shapes of other systems' exports.

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

fn one(record: &Value, options: ImportOptions<'_>) -> (TestDb, User) {
    let db = TestDb::new();
    db.users().import(json!([record]).to_string().as_bytes(), options).unwrap();
    let user = db.users().get(0).unwrap().unwrap();
    (db, user)
}

#[test]
fn the_usual_keys_of_each_system_need_no_option() {
    let (time, uuid) = ("2021-03-04 05:06:07", "0b6f6c1e-58a1-4c0e-9d57-2f3a8f1c7e42");
    for (record, name, is_confirmed) in [
        (
            json!({"email": ADA, "encrypted_password": HASH, "confirmed_at": time, "locked_at": null}),
            "",
            true,
        ),
        (
            json!({"name": "Ada", "email": ADA, "password": HASH, "email_verified_at": null}),
            "Ada",
            false,
        ),
        (
            json!({"id": uuid, "aud": "authenticated", "email": ADA, "encrypted_password": HASH, "confirmed_at": time,
                "email_confirmed_at": null, "raw_user_meta_data": {"full_name": "Ada", "email_verified": true}}),
            "Ada",
            false,
        ),
        (
            json!({"email": ADA, "passwordHash": HASH, "email_verified": true, "given_name": "Ada", "family_name": "Quill"}),
            "Ada Quill",
            true,
        ),
        (
            json!({"Id": uuid, "UserName": "ada", "Email": ADA, "EmailConfirmed": 1, "PasswordHash": HASH,
                "SecurityStamp": "X", "LockoutEnabled": 1, "LockoutEnd": null}),
            "ada",
            true,
        ),
        (
            json!({"ID": "1", "user_login": "ada", "user_pass": HASH, "user_email": ADA, "user_status": "0", "display_name": "Ada"}),
            "Ada",
            false,
        ),
        (
            json!({"email": ADA, "password": {"password_hash": HASH}, "emails": [{"address": "x@x", "verified": true}]}),
            "",
            false,
        ),
    ] {
        let (db, user) = one(&record, ImportOptions::new());
        assert_eq!(
            (user.id(), user.name(), db.users().is_email_confirmed(1).unwrap()),
            (1, name, is_confirmed),
            "{record}"
        );
        db.users().attempt_login(ADA, PASSWORD).unwrap();
    }
}

#[test]
fn roles_come_in_only_when_asked_for_and_leave_with_the_hashes() {
    let record = account_with(
        1,
        json!({"roles": ["editor", {"name": "a, b"}], "is_staff": true, "is_admin": false, "confirmed": true}),
    );
    assert_eq!(one(&record, ImportOptions::new()).0.users().roles(1).unwrap(), [""; 0]);

    let (db, user) = one(&record, ImportOptions::new().with_roles(true));
    let (users, token) = (db.users(), db.users().sessions().start(&user, "").unwrap());
    assert_eq!(users.roles(1).unwrap(), ["a, b", "editor", "staff"]);
    assert!(
        !exported(&users, ExportOptions::new()).contains("editor")
            && !dump(&users).contains(token.expose())
    );
    for format in [ExportFormat::Json, ExportFormat::Csv] {
        let (copy, text) = (
            TestDb::new(),
            exported(&users, ExportOptions::new().with_hashes(true).format(format)),
        );
        copy.users()
            .import(text.as_bytes(), ImportOptions::new().with_roles(true).strict(true))
            .unwrap();
        assert!(dump(&copy.users()) == dump(&users) && copy.users().is_email_confirmed(1).unwrap());
    }

    let demoted = json!({"id": 1, "role": "reader"}).to_string();
    users.import(demoted.as_bytes(), updating()).unwrap();
    assert_eq!(users.roles(1).unwrap().len(), 3);
    users.import(demoted.as_bytes(), updating().with_roles(true)).unwrap();
    assert_eq!(users.roles(1).unwrap(), ["reader"]);
}

#[test]
fn accounts_without_a_password_import_unless_that_looks_like_a_mistake() {
    let db = TestDb::new();
    let (users, allowing) = (db.users(), || ImportOptions::new().allow_no_password(true));
    let report =
        import(&users, json!([{"email": "a@x"}, account(5), {"email": "b@x", "password": ""}]))
            .unwrap();
    assert_eq!(tallied(report.schemes()), "bcrypt 1, none 2");

    for (record, hint) in [
        (json!({"email": "c@x", "pwd": HASH}), ImportHint::Map("password_hash")),
        (
            json!({"email": "d@x", "password": "$P$B55D6LjfHDkINU5wF.v2BuuzO0/XPk/"}),
            ImportHint::AllowNoPassword,
        ),
    ] {
        assert_eq!(refusal(import(&users, json!([record]))).hint(), Some(&hint));
        assert_eq!(
            tallied(
                users.import(json!([record]).to_string().as_bytes(), allowing()).unwrap().schemes()
            ),
            "none 1"
        );
    }
}

#[test]
fn an_update_with_a_mask_keeps_the_password() {
    let (_db, users) = TestDb::with_ada();
    users
        .import(json!({"email": ADA, "password": "********"}).to_string().as_bytes(), updating())
        .unwrap();
    users.attempt_login(ADA, PASSWORD).unwrap();
}

#[test]
fn records_without_an_address_are_skipped_on_request() {
    let (db, json) = (
        TestDb::new(),
        json!([account(1), account_with(2, json!({"email": ""})), {"id": 3, "password": "x"}]),
    );
    assert_contains(refusal(import(&db.users(), &json)), "record 2, line 1: `email` is missing");
    let report = db
        .users()
        .import(json.to_string().as_bytes(), ImportOptions::new().skip_without_email(true))
        .unwrap();
    assert_eq!((counts(&report), report.without_email()), ([1, 0, 2], 2));
}

#[test]
fn a_table_may_be_column_names_and_rows() {
    let (names, row) = (
        json!(["AtomicNumber", "Symbol", "Name", "AtomicMass", "Density"]),
        json!(["1", "H", "Hydrogen", "1.008(1)", "N/A"]),
    );
    for text in [
        format!(r#"{{"columns": {names}, "index": [0], "data": [{row}]}}"#),
        format!(r#"{{"Table": {{"Columns": {{"Column": {names}}}, "Row": [{{"Cell": {row}}}]}}}}"#),
        json!([names, row]).to_string(),
    ] {
        let db = TestDb::new();
        ElementCollection::new(&db).import(text.as_bytes(), ImportOptions::new()).unwrap();
        let hydrogen = ElementCollection::new(&db).find(1).unwrap().unwrap();
        assert_eq!(
            (hydrogen.name(), hydrogen.atomic_mass(), hydrogen.density()),
            ("Hydrogen", 1.008, None)
        );
    }
}

#[test]
fn nan_and_infinity_are_named() {
    for word in ["NaN", "Infinity", "-Infinity"] {
        let json = format!(
            r#"[{{"number": 1, "name": "H", "symbol": "H", "atomic_mass": 1, "melt": {word}}}]"#
        );
        let outcome =
            ElementCollection::new(&TestDb::new()).import(json.as_bytes(), ImportOptions::new());
        assert_contains(refusal(outcome), word.trim_start_matches('-'));
    }
}

#[cfg(not(feature = "foreign-hashes"))]
#[test]
fn without_the_feature_a_foreign_hash_is_refused_by_name() {
    let outcome = import_file(&TestDb::new().users(), "moving-schemes.json", ImportOptions::new());
    assert_contains(refusal(outcome), "`foreign-hashes` feature");
}
