//! A long file must mean what a short one does.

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

#[test]
fn a_hosts_type_is_parsed_on_the_callers_thread() {
    thread_local!(static UNIT: std::cell::Cell<i64> = const { std::cell::Cell::new(1) });
    struct Length(i64);
    impl std::str::FromStr for Length {
        type Err = std::num::ParseIntError;
        fn from_str(text: &str) -> Result<Self, Self::Err> {
            if text == "unit" { Ok(Self(UNIT.get())) } else { text.parse().map(Self) }
        }
    }
    impl std::fmt::Display for Length {
        fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            self.0.fmt(formatter)
        }
    }
    record! { struct Rod in "rods" { #[key] id: i64, lengths: Option<Vec<Text<Length>>> } }

    let db = TestDb::new();
    let rods = Collection::<Rod>::define(&db).create().unwrap();
    let lines: String =
        (1..=2500).map(|id| format!("{{\"id\": {id}, \"lengths\": [\"unit\"]}}\n")).collect();
    UNIT.set(12);
    rods.import(lines.as_bytes(), ImportOptions::new()).unwrap();
    assert_eq!(db.value::<String>("SELECT group_concat(DISTINCT lengths) FROM rods"), r#"["12"]"#);
}
