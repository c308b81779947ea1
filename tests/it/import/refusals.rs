//! What is never guessed at.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

#[track_caller]
fn assert_refused(json: impl AsRef<[u8]>, options: ImportOptions<'_>, message: &str) {
    let db = TestDb::new();
    let error = refusal(db.users().import(json.as_ref(), options));
    assert_contains(&error, message);
    assert!(!format!("{error:?}").contains(&HASH[7..20]) && db.users().is_empty().unwrap());
}

#[test]
fn text_that_is_not_json_is_named() {
    let user = account(1);
    for (json, message) in [
        (String::new(), "line 1: the file is empty"),
        ("\u{feff} \r\n".into(), "the file is empty"),
        (format!("// users\n[{user}]"), "line 1: JSON allows no comment"),
        (format!("[{user},\r\n\r\n{{/* x */}}]"), "record 2, line 3: JSON allows no comment"),
        (format!("```json\n[{user}]\n```"), "line 1: a Markdown code fence"),
        (format!("[{user},\n{{\"id\": 2,\n}}]"), "record 2, line 2: JSON allows no trailing comma"),
        (format!("[{user}"), "the file is cut off"),
        (format!("[{user}]\nx"), "line 2: this is not valid JSON"),
        (format!("[{user} {user}]"), "expected `,` or `]`"),
        ("[{'id': 1}]".into(), "straight double quotes"),
        (format!("[{user}, null]"), "record 2, line 1: a record must be an object"),
        (format!("[{{\"password\": {HASH}}}]"), "not valid JSON"),
        ("{\"a\": 1}".into(), "found no records"),
    ] {
        assert_refused(json, ImportOptions::new(), message);
    }
    for (bytes, message) in [
        (&b"[\0\0\0]\0\0\0"[..], "UTF-32"),
        (b"\x1f\x8b\x08\0", "compressed"),
        (b"\xff\xfe[\0\x00\xd8]\0", "save the file as UTF-8"),
    ] {
        assert_refused(bytes, ImportOptions::new(), message);
    }
}

#[test]
fn a_value_that_would_be_garbled_is_refused_with_its_field() {
    for (key, value, cause) in [
        ("id", json!(1.5), "is not an integer"),
        ("id", json!(u64::MAX), "is out of range"),
        ("id", json!(1), "is a duplicate"),
        ("email", json!(" U1@Example.com"), "is a duplicate"),
        ("email", json!("nobody"), "needs an @"),
        ("email", json!(null), "is missing"),
        ("name", json!(["Ada"]), "is a list"),
        ("active", json!(2), "is not true or false"),
        ("created_at", json!("03/04/2021"), "is not an unambiguous time"),
        ("created_at", json!(20_210_304), "is not an unambiguous time"),
        ("created_at", json!("2021-02-30 00:00:00"), "is not an unambiguous time"),
        ("created_at", json!("2021-03-04 05:06:07 CST"), "is not an unambiguous time"),
        ("created_at", json!("2021-03-04 05:06:07 PM"), "is not an unambiguous time"),
        ("created_at", json!("2021-03-04 05:06:07 +530"), "is not an unambiguous time"),
        ("Name", json!("Other"), "a second, different value"),
        ("password", json!(HASH.replace("2a", "2x")), "$2x$"),
        ("password", json!(HASH[..59]), "is malformed"),
        ("password", json!("$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA"), "Argon2"),
        ("password", json!("5f4dcc3b5aa765d61d8327deb882cf99"), "another system's hash"),
        ("password", json!({"hash": PASSWORD}), "is not a bcrypt hash"),
        ("password", json!("x ".repeat(513)), "1,024 bytes"),
        ("password", json!("a\0b"), "NUL"),
    ] {
        let mut second = account(2);
        second[key] = value;
        let db = TestDb::new();
        for on_conflict in [OnConflict::Fail, OnConflict::Skip, OnConflict::Update] {
            let options = ImportOptions::new().hash_plaintext(true).on_conflict(on_conflict);
            let error =
                refusal(db.users().import(format!("{}\n{second}", account(1)).as_bytes(), options));
            assert_contains(&error, cause);
            assert_eq!((error.record(), error.line()), (Some(2), Some(2)), "{error}");
            assert!(error.field().unwrap().eq_ignore_ascii_case(key), "{error}");
            assert!(!error.to_string().contains(PASSWORD) && db.users().is_empty().unwrap());
        }
    }
}

#[test]
fn an_ambiguous_file_asks_for_a_pointer() {
    let two = json!({"admins": [account(1)], "members": [account(2)]}).to_string();
    assert_refused(&two, ImportOptions::new(), "the pointer \"/members\"");
    assert_refused(&two, ImportOptions::new().at("/guests"), "nothing is at the pointer");
    assert_refused(&two, ImportOptions::new().at("admins"), "starts with a slash");
    let deep = json!({"data": {"page": {"users": [account(1)]}}}).to_string();
    assert_refused(deep, ImportOptions::new(), "the pointer \"/data/page/users\"");
}

#[test]
fn a_misspelt_mapping_is_refused() {
    let json = account(1).to_string();
    assert_refused(&json, ImportOptions::new().map("name", "ful_name"), "no record has it");
    assert_err!(
        TestDb::new().users().import(json.as_bytes(), ImportOptions::new().map("nmae", "name")),
        Error::UnknownField { nearest: Some("name"), .. }
    );
}

#[test]
fn a_reader_that_fails_writes_nothing() {
    struct Broken;
    impl std::io::Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::ErrorKind::ConnectionReset.into())
        }
    }
    let (db, json) = (TestDb::new(), accounts(1..10));
    let input = std::io::Read::chain(json.as_bytes(), Broken);
    assert_err!(db.users().import(input, ImportOptions::new()), Error::Io { .. });
    assert!(db.users().is_empty().unwrap());
}
