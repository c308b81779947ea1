//! A long file is read in batches, on two threads, and must mean what a short one does.

use tablekeep::*;

use crate::support::*;

fn file(is_list: bool, before: i64, odd: &str, after: i64) -> String {
    let records =
        [accounts(1..=before), format!("{odd}\n"), accounts(10_000..10_000 + after)].concat();
    if is_list { format!("[{}]", records.trim_end().replace('\n', ",\n")) } else { records }
}

#[test]
fn a_late_fault_reads_as_an_early_one_does() {
    let db = TestDb::new();
    for odd in [
        r#"{"id": "x", "email": "a@example.com", "password": "!"}"#,
        r#"{"id": 9000, "email": "a@example.com", "password": "!", "banned": "perhaps"}"#,
        r#"{"id": 9000, "id": 9001}"#,
        r#"{"id": NaN}"#,
        r#"{"id": 9000 "email": 1}"#,
        r#"{"id": 9000,}"#,
        r#"{"email": "cut off"#,
        "7",
        "// note",
    ] {
        for (is_list, after) in [(true, 0), (false, 2100)] {
            let said = |before: i64| {
                refusal(import(&db.users(), file(is_list, before, odd, after))).to_string()
            };
            assert_eq!(said(2100).replace("2101", "#"), said(76).replace("77", "#"), "{odd}");
        }
    }
}

#[test]
fn a_key_that_only_a_late_record_has_is_mapped_or_reported() {
    let db = TestDb::new();
    let odd =
        r#"{"id": 9000, "email": "a@example.com", "password": "!", "handle": "Ada", "colour": 1}"#;
    let report = db
        .users()
        .import(file(true, 4500, odd, 10).as_bytes(), ImportOptions::new().map("name", "handle"))
        .unwrap();
    assert_eq!((report.added, report.ignored_keys), (4511, vec!["colour".into()]));
    assert_eq!(db.users().find(9000).unwrap().unwrap().name(), "Ada");
}
