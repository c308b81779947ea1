//! Other systems' hashes.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

fn schemes(db: &TestDb) -> String {
    tallied(db.check().unwrap().schemes)
}

#[test]
fn a_django_dump_moves_in() {
    let db = TestDb::new();
    let (users, new) = (db.users(), ImportOptions::new());
    let report = import_file(&users, "moving-django.json", new).unwrap();
    assert_eq!(tallied(report.schemes()), "Argon2 1, PBKDF2 2, bcrypt-SHA256 1, none 1, scrypt 1");
    assert_eq!((schemes(&db), ids(&users)), (tallied(report.schemes()), vec![1, 2, 3, 4, 5, 6]));

    let all = users.to_vec().unwrap();
    assert_eq!(
        (all[0].name(), &*all[0].created_at().to_string()),
        ("Ada Quill", "2021-03-04T05:06:07Z")
    );
    assert!(!all[4].active() && all[5].active() && !all[5].has_password());
    for user in &all[..4] {
        users.attempt_login(user.email(), PASSWORD).unwrap();
    }
    assert_eq!(schemes(&db), "PBKDF2 1, bcrypt 4, none 1");
}

#[test]
fn each_scheme_logs_in_and_is_then_bcrypt() {
    let db = TestDb::new();
    let users = db.users();
    import_file(&users, "moving-schemes.json", ImportOptions::new()).unwrap();
    import_file(&users, "moving-meteor.json", ImportOptions::new()).unwrap();
    assert!(users.is_email_confirmed(6).unwrap());
    for user in users.to_vec().unwrap() {
        let token = users.sessions().start(&user, "").unwrap();
        let upgraded = users.attempt_login(user.email(), PASSWORD).unwrap();
        assert!(
            is_signed_in(&users, token.expose()) && users.sessions().start(&upgraded, "").is_ok()
        );
        users.attempt_login(user.email(), PASSWORD).unwrap();
    }
    assert_eq!(schemes(&db), "bcrypt 6");
}

/// Each account's name is its password.
#[test]
fn the_real_libraries_hashes_verify_and_a_long_password_is_never_truncated() {
    let (db, copy) = (TestDb::new(), TestDb::new());
    import_file(&copy.users(), "real-hashes.jsonl", ImportOptions::new()).unwrap();
    let users = db.users();
    assert_eq!(import(&users, dump(&copy.users())).unwrap().added, 33);
    for user in users.to_vec().unwrap() {
        let (email, password) = (user.email(), user.name());
        for _ in 0..2 {
            for wrong in
                ["", user.password().hash(), &format!("{password}x"), &format!("{password}\0")]
            {
                assert_err!(users.attempt_login(email, wrong), Error::UserAuthenticationFailed);
            }
            let hash = users.attempt_login(email, password).unwrap().password().hash().to_owned();
            assert_eq!(
                (hash.starts_with("$2a$04$"), hash == user.password().hash()),
                (password.len() < 72, password.len() >= 72)
            );
        }
    }
}

#[test]
fn logins_that_race_to_replace_a_hash_all_get_a_session() {
    let db = TestDb::new();
    let users = db.users();
    import_file(&users, "moving-meteor.json", ImportOptions::new()).unwrap();
    assert!(at_once(8, |_| sign_in(&users)).iter().all(|token| is_signed_in(&users, token)));
}

#[test]
fn a_costly_short_or_malformed_hash_is_refused_at_import_and_at_login() {
    let (base64, hex) = ("A".repeat(43), "0".repeat(128));
    let argon2 =
        |costs: &str, digest: &str| format!("$argon2id$v=19${costs}$c2FsdHNhbHRzYWx0${digest}");
    let (db, users) = TestDb::with_ada();
    for (hash, problem) in [
        (argon2("m=4194304,t=1,p=1", &base64), HashProblem::TooCostly),
        (argon2("m=65536,t=99999999999,p=1", &base64), HashProblem::TooCostly),
        (argon2("m=64,t=1,p=1", "AAAAAAAA"), HashProblem::ShortDigest),
        (argon2("m=64,t=0,p=1", &base64), HashProblem::MalformedImport),
        (format!("pbkdf2_sha256$2000000000$salt${base64}="), HashProblem::TooCostly),
        (format!("pbkdf2_sha256$0$salt${base64}="), HashProblem::MalformedImport),
        (format!("pbkdf2:sha256:1000${}$00", "s".repeat(30)), HashProblem::ShortDigest),
        (format!("scrypt:16777216:8:1$salt${hex}"), HashProblem::TooCostly),
        (format!("scrypt:16:8:4294967295$salt${hex}"), HashProblem::TooCostly),
        (format!("scrypt:1000:8:1$salt${hex}"), HashProblem::MalformedImport),
        (format!("AQAAAAH/////AAAAE{}", "A".repeat(43)), HashProblem::TooCostly),
        (format!("$wp{}", HASH.replace("$04$", "$31$")), HashProblem::CostTooHigh(31)),
    ] {
        let options = ImportOptions::new().hash_plaintext(true).allow_no_password(true);
        let error = refusal(
            users
                .import(account_with(2, json!({"password": hash})).to_string().as_bytes(), options),
        );
        assert_contains(error, &problem.to_string());
        db.sql(&format!("UPDATE users SET password_hash = '{hash}'"));
        users.unlock(1).unwrap();
        assert_err!(users.attempt_login(ADA, PASSWORD), Error::DamagedHash { problem: found, .. } if found == problem);
    }
}

#[test]
fn the_schema_still_refuses_plaintext() {
    let (db, _users) = TestDb::with_ada();
    for text in [
        PASSWORD,
        "",
        "!x",
        "scrypt$1$a$b",
        "a passphrase that is longer than any of the hashes",
        &"f".repeat(64),
    ] {
        assert_contains(
            db.shell().execute("UPDATE users SET password_hash = ?", [text]).unwrap_err(),
            "CHECK",
        );
    }
}
