//! A database in format 2, as the sqlite3 shell dumps it. Never edit the dump.

use tablekeep::*;

use crate::support::*;

/// The dump's tokens were made to last 200 years.
const SESSION: &str = "803ff3f253dbfe615a53a59ff8366b392d6cd7bd537d08615181ab4447985b1d";
const RESET: &str = "b592b05eb81717417efad6bd9fe65376d07cbcc276616e8dbb422a929dcf2acd";
const EMAIL_CHANGE: &str = "8beb45f51bfb83158dfdc4e4d386e52dac1513a5f1ba94c5f267af288a0bf6e1";

field_type! {
    #[derive(Debug, PartialEq)]
    enum Status { Stocked, Recalled }
}
record! {
    struct Sample in "samples" {
        #[key] id: i64, barcode: String, owner: Option<i64>, status: Status,
        grams: f32, made: Date, seen: Timestamp, photo: Bytes,
    }
}

fn format_2() -> TestDb {
    TestDb::restored(include_str!("../../released/format-2.sql"))
}

#[test]
fn format_2_is_sound_and_has_the_schema_of_a_new_file() {
    let old = format_2();
    let mut problems = old.check().unwrap().problems;
    if !cfg!(feature = "foreign-hashes") {
        assert_contains(problems.remove(0), "user 3 needs tablekeep's `foreign-hashes`");
    }
    assert_eq!(problems, [""; 0]);
    old.assert_schema_is_new(&["samples"]);
}

#[test]
fn format_2_keeps_its_sessions_tokens_roles_and_hashes() {
    let db = format_2();
    let users = db.users();
    let session = users.sessions().resume(SESSION).unwrap().unwrap();
    assert_eq!((session.user().email(), session.label()), (ADA, "Firefox on Linux"));
    assert!(users.is_email_confirmed(1).unwrap() && users.has_role(1, "admin").unwrap());
    assert_eq!(users.confirm_email(EMAIL_CHANGE).unwrap().email(), "ada@example.org");

    assert!(!users.find(2).unwrap().unwrap().has_password());
    assert_eq!(users.reset_password(RESET, NEW_PASSWORD).unwrap().name(), "Flo");
    let moved = users.attempt_login("moved@example.com", PASSWORD);
    assert_eq!(moved.is_ok(), cfg!(feature = "foreign-hashes"));
}

#[test]
fn format_2_keeps_a_defined_table_with_its_keys_and_seeds() {
    let db = format_2();
    let definition = Collection::<Sample>::define(&db)
        .unique(|s| s.barcode.ignoring_case())
        .index(|s| s.seen)
        .default(|s| s.status, Status::Stocked)
        .references(&db.users(), |s| s.owner, OnDelete::SetNull);
    assert_eq!(definition.sql().unwrap(), "");

    let samples = Collection::<Sample>::new(&db);
    let stored = samples.find(2).unwrap().unwrap();
    assert_eq!(
        (&stored.status, stored.grams, &stored.photo[..]),
        (&Status::Recalled, 0.1, &[0, 255][..])
    );
    assert_eq!(stored.made.to_string(), "2026-01-02");
    let seen_then = samples.filter(|s| s.seen.eq(stored.seen));
    assert_eq!(seen_then.len().unwrap(), 1);
    assert_contains(seen_then.plan().unwrap(), "samples_by_seen");

    assert_eq!(samples.add_new(|id| Sample { id, barcode: "D4".into(), ..stored }).unwrap(), 4);
    assert_eq!(samples.seed_and_prune("[]").unwrap().removed, 1);
}
