//! A database in format 3, as the sqlite3 shell dumps it. Never edit the dump.

use tablekeep::*;

use crate::support::*;

/// The dump's tokens and events were made to last 200 years.
const SESSION: &str = "306b313d7fa9d590123985b3f50da415abaeb5deb6ec776912968e98a05567c0";
const API_KEY: &str =
    "tablekeep_key_9862a4ee4bea3dba1c44a461d638974359ee4da2e69b2e7000b4cc7ad3c7de80";
const INVITATION: &str = "d649cf31256e9097613cd9ce8776862e60489bad8ddd3bc3ade33ac3a77dbf30";
const CURSOR: &str = "WzEsMV2G1n1lsaqmAg";
#[cfg(feature = "second-factor")]
const SECRET: &str = "LHRDHRT7O5AFRYPCVKPLF5G2XCFRSKMJ";
#[cfg(feature = "second-factor")]
const SPENT_AND_UNSPENT: [&str; 2] =
    ["35df96-593eb2-3d7074-9180f2-d32f32", "561973-318d6a-7605d6-b6ffd3-bf580d"];

record! {
    struct Note in "notes" { #[key] id: i64, text: String, points: u32, owner: i64, weight: f32 }
}

fn format_3() -> TestDb {
    TestDb::restored(include_str!("../../released/format-3.sql"))
}

#[test]
fn format_3_is_sound_and_has_the_schema_of_a_new_file() {
    let old = format_3();
    assert_eq!(old.check().unwrap().problems, [""; 0]);
    old.sql("DROP TABLE tablekeep_search_notes_index");
    old.assert_schema_is_new(&["notes"]);
}

#[test]
fn format_3_keeps_its_sessions_keys_tokens_events_and_policy() {
    let db = format_3();
    let users = db.users();
    let events = users.events().to_vec().unwrap();
    assert_eq!(events.len(), 7);
    let granted = events.iter().find(|event| event.kind == AccountEventKind::RoleGranted).unwrap();
    assert_eq!((granted.user, granted.detail.as_deref()), (Some(1), Some("admin")));

    let ages = 200 * 365 * DAY;
    let lifetimes = Lifetimes::default().session(ages).idle(ages);
    let policy = Policy::default().bcrypt_cost(4).lifetimes(lifetimes);
    assert_eq!(users.published_policy().unwrap(), Some(policy));

    assert_eq!(users.sessions().resume(SESSION).unwrap().unwrap().user().email(), ADA);
    assert!(users.api_keys().verify(API_KEY).unwrap().unwrap().allows("notes:read"));
    let (address, roles) =
        users.mail_tokens::<Vec<String>>("invitation").spend(INVITATION).unwrap();
    assert_eq!((&*address, roles), ("bo@example.com", vec!["editor".to_owned()]));
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::SecondFactorRequired);
}

#[cfg(feature = "second-factor")]
#[test]
fn format_3_keeps_its_second_factor() {
    use crate::factor::authenticator_app::{Enrolled, KEY, seconds};

    let db = format_3();
    // The machine's clock may be behind the one that spent the dump's last code.
    let last_code: u32 = db.value("SELECT spent_step FROM tablekeep_factors");
    let behind = (30 * u64::from(last_code)).saturating_sub(seconds(&db));
    db.advance_clock(std::time::Duration::from_secs(behind) + MINUTE);
    let users = db.users();
    let factor = users.second_factor("Notes", KEY);
    let ada = Enrolled { db, users, factor, secret: SECRET.into(), recovery: Vec::new() };
    assert_eq!(ada.log_in(&ada.code(0)).unwrap().id(), 1);
    assert_eq!(SPENT_AND_UNSPENT.map(|code| ada.log_in(code).is_ok()), [false, true]);
}

#[test]
fn format_3_keeps_a_changed_table_with_its_search_cursors_and_seeds() {
    let db = format_3();
    let definition = Collection::<Note>::define(&db)
        .version(2)
        .renamed(|n| n.text, "body")
        .dropped("colour")
        .converted(|n| n.points, |old: String| old.parse::<u32>())
        .default(|n| n.weight, 0.1f32)
        .index(|n| n.weight)
        .references(&db.users(), |n| n.owner, OnDelete::Cascade)
        .searchable(|n| n.text);
    assert_eq!(definition.sql().unwrap(), "");

    let notes = Collection::<Note>::new(&db);
    let found = notes.search("cafe").get(0).unwrap().unwrap();
    assert_eq!((found.id, found.points, found.weight), (2, 3, 0.1));
    let next_page = notes.order_by(|n| n.points.asc()).after_cursor(CURSOR);
    assert_eq!(next_page.get(0).unwrap().unwrap().id, 2);

    assert_eq!(notes.add_new(|id| Note { id, ..found }).unwrap(), 4);
    assert_eq!(notes.search("meeting").len().unwrap(), 2);
    assert_eq!(notes.seed_and_prune("[]").unwrap().removed, 1);
}
