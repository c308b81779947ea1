//! Databases that releases have written, as the sqlite3 shell dumps them. Never edit a dump.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, PartialEq)]
    struct Level in "levels" {
        #[key]
        number: u32,
        title: String,
        rewards: Vec<String>,
        opens_at: Option<Timestamp>,
    }
}

/// The content that the dump's `levels` was seeded from.
const LEVELS: &str = r#"[{"number": 1, "title": "Caves", "rewards": ["lamp"], "opens_at": "2026-01-02T03:04:05.5Z"}]"#;

fn format_1() -> TestDb {
    TestDb::restored(include_str!("../../released/format-1.sql"))
}

#[test]
fn format_1_is_sound_and_has_the_schema_of_a_new_file() {
    let old = format_1();
    assert_eq!(old.check().unwrap().problems, [""; 0]);
    old.assert_schema_is_new(&["levels", "profiles"]);
}

#[test]
fn format_1_keeps_its_elements_and_brings_back_no_deleted_one() {
    let db = format_1();
    let elements = ElementCollectionInitializer::generate(&db).unwrap();
    assert_eq!(symbols(&elements), "He Fe");

    let iron = elements.find_by_name("iron").unwrap().unwrap();
    assert_eq!((iron.atomic_mass(), iron.melt(), iron.group()), (55.845, Some(1811.15), Some(8)));
    assert_eq!(iron.shells(), Some(&[2, 8, 14, 2][..]));
    let helium = elements.find_by_symbol("he").unwrap().unwrap();
    assert_eq!((helium.melt(), helium.ionization_energies()), (None, Some(&[2372.3, 5250.5][..])));
}

#[test]
fn format_1_keeps_its_accounts() {
    let db = format_1();
    let users = db.users();
    assert_eq!(ids(&users), [1, 2, 3, 4]);
    let ada = users.attempt_login(ADA, PASSWORD).unwrap();
    assert_eq!(ada.created_at().to_string(), "2026-12-21T14:13:21Z");
    assert_eq!(users.attempt_login("JOSÉ@example.org", PASSWORD).unwrap().name(), "José");
    assert_err!(users.attempt_login("off@example.com", PASSWORD), Error::UserAuthenticationFailed);

    assert_contains(refusal(import(&users, account(5))), "deleted account");
    assert_eq!(users.create_user("", "new@example.com", PASSWORD).unwrap(), 6);
}

#[test]
fn format_1_keeps_its_failed_logins() {
    let db = format_1();
    db.sql("UPDATE tablekeep_login_attempts SET last_attempt_ms = strftime('%s') * 1000");
    let outcome = db.users().attempt_login("locked@example.com", PASSWORD);
    assert_err!(outcome, Error::TooManyAttempts { .. });
}

#[test]
fn format_1_keeps_the_tables_of_its_host() {
    let db = format_1();
    let levels = Collection::<Level>::new(&db);
    assert_eq!(counts(&levels.seed(LEVELS).unwrap()), [0, 0, 0]);
    let opens_at = "2026-01-02T03:04:05.5Z".parse().ok();
    let caves = Level { number: 1, title: "Caves".into(), rewards: vec!["lamp".into()], opens_at };
    assert_eq!(levels.to_vec().unwrap(), [caves]);
    assert_eq!(db.value::<String>("SELECT bio FROM profiles WHERE user_id = 1"), "Analyst");
}
