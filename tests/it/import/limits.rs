//! Input past a limit is refused without being read.

use std::io::{self, Read};

use serde_json::json;
use tablekeep::*;

use crate::support::*;

/// A start, and then pieces without end. Reading far into it fails the test.
fn endless(start: &str, mut piece: impl FnMut(usize) -> String) -> impl Read {
    struct TooFar;
    impl Read for TooFar {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("the importer has read over 4 MiB");
        }
    }
    let (mut text, mut count) = (String::from(start), 0);
    while text.len() < 4 << 20 {
        text += &piece(count);
        count += 1;
    }
    io::Cursor::new(text).chain(TooFar)
}

#[test]
fn an_endless_value_meets_a_limit() {
    let db = TestDb::new();
    for (start, piece, limit) in [
        ("\"", "x", "1 MiB"),
        ("[{\"name\": \"", "x", "1 MiB"),
        ("{\"note\": \"", "x", "1 MiB"),
        ("{\"", "x", "1 MiB"),
        ("[{\"id\": ", "1", "1 MiB"),
        ("[{\"list\": [", "\"0123456789\",", "1 MiB"),
        ("", "[", "64 levels"),
        ("", "{\"a\":", "64 levels"),
    ] {
        let input = endless(start, |_| piece.repeat(1000));
        let options = ImportOptions::new().largest_record(1 << 20);
        assert_contains(refusal(db.users().import(input, options)), limit);
    }
}

#[test]
fn endless_unknown_keys_meet_a_limit() {
    let db = TestDb::new();
    let in_records =
        endless("", |n| format!(r#"{{"email": "{n}@x", "password": "{HASH}", "key{n}": 1}}"#));
    let in_a_wrapper = endless("{", |n| format!(r#""key{n:0200}": 1,"#));
    assert_contains(
        refusal(db.users().import(in_records, ImportOptions::new())),
        "1000 unknown keys",
    );
    assert_contains(
        refusal(db.users().import(in_a_wrapper, ImportOptions::new())),
        "1000 unknown keys",
    );
}

#[test]
fn a_record_may_be_as_large_and_deep_as_the_limits() {
    let sized = |bytes: usize| {
        let mut record = account(1);
        record["name"] = json!("");
        record["name"] = json!("x".repeat(bytes - record.to_string().len()));
        json!([record]).to_string()
    };
    let nested = |depth: usize| {
        let inner = "[".repeat(depth - 1) + &"]".repeat(depth - 1);
        format!(r#"{{"email": "{ADA}", "password": "{HASH}", "deep": {inner}}}"#)
    };
    let db = TestDb::new();
    assert_contains(refusal(import(&db.users(), sized((16 << 20) + 1))), "16 MiB");
    assert_contains(refusal(import(&db.users(), nested(65))), "64 levels");
    assert_eq!(import(&db.users(), sized(16 << 20)).unwrap().added, 1);
    assert_eq!(import(&db.users(), nested(64)).unwrap().added, 1);
}

#[test]
fn a_wrapper_or_keyed_object_may_be_far_larger_than_a_record() {
    let record = |id| {
        format!(r#"{{"email": "u{id}@x", "password": "{HASH}", "bio": "{}"}}"#, "x".repeat(10_000))
    };
    let list = (0..500).map(record).collect::<Vec<_>>().join(",");
    let keyed =
        (0..500).map(|id| format!("\"{id}\": {}", record(id))).collect::<Vec<_>>().join(",");
    let padding = format!("\"{}\",", "x".repeat(10_000)).repeat(200);
    for json in [format!(r#"{{"log": [{padding} 0], "users": [{list}]}}"#), format!("{{{keyed}}}")]
    {
        assert_eq!(import(&TestDb::new().users(), json).unwrap().added, 500);
    }
}
