//! Encodings, shapes, keys and values that all mean the same.

use std::io::Read;

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

/// Imports into an empty table, and leaves out what depends on the clock.
#[track_caller]
fn read(json: impl Read, options: ImportOptions<'_>) -> (String, Vec<String>) {
    let db = TestDb::new();
    let report = db.users().import(json, options).unwrap();
    let fields = ExportOptions::new().fields(["id", "name", "email", "active"]).with_hashes(true);
    (exported(&db.users(), fields), report.ignored_keys)
}

#[track_caller]
fn one_user(extra: Value) -> User {
    let mut record = json!({"email": ADA, "password": HASH});
    record.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    let db = TestDb::new();
    assert_eq!(import(&db.users(), record).unwrap().ignored_keys, [""; 0]);
    db.users().get(0).unwrap().unwrap()
}

/// A pipe at its least helpful.
struct ByteByByte<'a>(&'a [u8]);

impl Read for ByteByByte<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let mut record = account(1);
    record["name"] = json!(format!("Zoë {}", "🔑".repeat(20_000)));
    let clean = format!("\n{:#}\n\n", json!([record, account(2)]));
    let expected = read(clean.as_bytes(), ImportOptions::new());
    for (mark, line_end) in [("", "\r\n"), ("\u{feff}", "\r")] {
        let text = format!("{mark}{}", clean.replace('\n', line_end));
        let utf_16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for bytes in [text.clone().into_bytes(), utf_16(u16::to_le_bytes), utf_16(u16::to_be_bytes)]
        {
            assert_eq!(read(ByteByByte(&bytes), ImportOptions::new()), expected);
        }
    }
}

#[test]
fn every_shape_reads_alike() {
    let (first, second) = (account(1), account(2));
    let (expected, _) = read(json!([first, second]).to_string().as_bytes(), ImportOptions::new());
    let nameless = |id| json!({"id": id, "email": format!("u{id}@example.com"), "password": HASH});
    for (json, pointer, ignored) in [
        (format!("{first}\n\n{second}\n"), "", &[][..]),
        (format!("{first:#}{second:#}"), "", &[]),
        (format!("\u{feff}{first}\n\u{feff}{second}"), "", &[]),
        (
            format!(
                r#"{{"name": "dump", "tags": [1], "rows": [{first}, {second}], "next": {{"page": 2}}}}"#
            ),
            "",
            &["name", "next", "tags"],
        ),
        (format!(r#"{{"v": 1, "User 1": {}, "other": {second}}}"#, nameless(1)), "", &["v"]),
        (format!(r#"{{"old": [{first}], "a/b": [0, [{first}, {second}]]}}"#), "/a~1b/1", &[]),
    ] {
        let (users, keys) = read(json.as_bytes(), ImportOptions::new().at(pointer));
        assert_eq!(
            (&users, keys),
            (&expected, ignored.iter().map(|&key| key.into()).collect()),
            "{json}"
        );
    }
    for empty in ["[]", r#"{"users": []}"#] {
        assert_eq!(read(empty.as_bytes(), ImportOptions::new()).0, "[]\n");
    }
}

#[test]
fn keys_and_numbers_may_be_written_in_any_style() {
    let db = TestDb::new();
    let elements = ElementCollection::new(&db);
    let json = r#"[
        {"Symbol": "C", "NAME": "Carbon", "atomicNumber": "6", "Atomic Mass": " 12.011 ", "period": 2.0,
         "melt": "", "boil": null, "molar-heat": 8, "shells": ["2", 4.0], "ionizationEnergies": 1086.5}
    ]"#;
    elements.import(json.as_bytes(), ImportOptions::new().strict(true)).unwrap();
    let expected = json!({"number": 6, "name": "Carbon", "symbol": "C", "atomic_mass": 12.011, "period": 2,
                          "molar_heat": 8, "shells": [2, 4], "ionization_energies": [1086.5]});
    assert_eq!(elements.to_vec().unwrap(), [serde_json::from_value(expected).unwrap()]);
}

#[test]
fn a_hash_may_have_any_usual_key_or_prefix() {
    for key in
        ["password", "password_hash", "passwordHash", "encrypted_password", "password_digest"]
    {
        for hash in [
            json!(HASH),
            json!({"hash": format!("{{bcrypt}}{HASH}")}),
            json!(format!("bcrypt${HASH}")),
        ] {
            let (stored, _) =
                read(json!({"email": ADA, key: hash}).to_string().as_bytes(), ImportOptions::new());
            assert_contains(stored, &format!("\"{HASH}\""));
        }
    }
}

#[test]
fn flags_may_be_inverted_numbers_or_text() {
    for (extra, active) in [
        (json!({}), true),
        (json!({"active": null}), true),
        (json!({"is_active": 0}), false),
        (json!({"isActive": "1"}), true),
        (json!({"active": "FALSE"}), false),
        (json!({"blocked": true}), false),
        (json!({"disabled": "no", "active": true}), true),
    ] {
        assert_eq!(one_user(extra.clone()).active(), active, "{extra}");
    }
}

#[test]
fn times_become_utc_and_keep_their_fraction() {
    for (time, stored) in [
        (json!("2021-03-04T07:06:07+02:00"), "2021-03-04T05:06:07Z"),
        (json!("2021-03-04T10:36:07.5+0530"), "2021-03-04T05:06:07.5Z"),
        (json!("2021-03-04T04:06:07-01"), "2021-03-04T05:06:07Z"),
        (json!("2021-03-04 00:06:07 -0500"), "2021-03-04T05:06:07Z"),
        (json!("2021-03-04 06:06:07 +01:00"), "2021-03-04T05:06:07Z"),
        (json!("2021-03-04 05:06:07 UTC"), "2021-03-04T05:06:07Z"),
        (json!("2021-03-04 05:06:07"), "2021-03-04T05:06:07Z"),
        (json!("2021-03-04 06:06:07.123456+01"), "2021-03-04T05:06:07.123456Z"),
        (json!({"$date": "2021-03-04T05:06:07.500Z"}), "2021-03-04T05:06:07.5Z"),
        (json!({"$date": 1_614_834_367_000_i64}), "2021-03-04T05:06:07Z"),
        (json!({"$date": {"$numberLong": "1614834367001"}}), "2021-03-04T05:06:07.001Z"),
    ] {
        assert_eq!(one_user(json!({"createdAt": time})).created_at().to_string(), stored);
    }
}

#[test]
fn a_new_id_collides_with_none_later_in_the_file() {
    let db = TestDb::new();
    import(&db.users(), json!([{"email": ADA, "password": HASH}, account(1), account(7)])).unwrap();
    assert_eq!(db.users().find_by_email(ADA).unwrap().unwrap().to_string(), " - ada@example.com");
    assert_eq!(ids(&db.users()), [1, 7, 8]);
    assert_eq!(db.users().create_user("", "next@example.com", PASSWORD).unwrap(), 9);
}

#[test]
fn nested_paths_can_be_mapped_or_ignored_and_the_rest_is_reported() {
    let json = json!({"email": "not this", "emails": [{"value": ADA, "kind": "work"}], "noise": 1,
                      "auth": {"bcrypt": HASH, "token": "t", "salt": "s"}});
    let options =
        ImportOptions::new().map("email", "emails.0.value").map("password", "auth.bcrypt");
    let (users, ignored) =
        read(json.to_string().as_bytes(), options.ignore("noise").ignore("auth.token"));
    assert_contains(users, ADA);
    assert_eq!(ignored, ["auth.salt", "email", "emails.0.kind"]);
}

#[test]
fn a_key_in_the_last_record_is_reported_or_refused() {
    let json = accounts(1..5000)
        + &json!({"email": ADA, "password": {"hash": HASH, "x": 1}, "late": 1}).to_string();
    assert_eq!(read(json.as_bytes(), ImportOptions::new()).1, ["late", "password.x"]);
    let error =
        refusal(TestDb::new().users().import(json.as_bytes(), ImportOptions::new().strict(true)));
    assert_eq!(
        (error.record(), error.line(), error.field()),
        (Some(5000), Some(5000), Some("late"))
    );
}
