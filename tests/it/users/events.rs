//! The record of what has happened to accounts.

use std::time::Duration;

use tablekeep::AccountEventKind::*;
use tablekeep::*;

use crate::support::*;

fn recording() -> (TestDb, UserCollection) {
    let (db, users) = TestDb::with_ada();
    users.keep_events(90 * DAY).unwrap();
    (db, users)
}

fn kinds(users: &UserCollection) -> Vec<AccountEventKind> {
    users.events().iter().map(|event| event.unwrap().kind).collect()
}

#[test]
fn nothing_is_recorded_until_it_is_asked_for() {
    let (db, users) = TestDb::with_ada();
    sign_in(&users);
    users.disable(1).unwrap();
    assert_eq!(kinds(&users), []);
    users.keep_events(DAY).unwrap();
    db.reopened_users().enable(1).unwrap();
    assert_eq!(kinds(&users), [Enabled]);
    assert_err!(users.events().delete_all(), Error::InvalidQuery { .. });
    users.keep_events(Duration::ZERO).unwrap();
    users.disable(1).unwrap();
    assert_eq!(kinds(&users), []);
}

#[test]
fn the_library_and_the_shell_record_alike() {
    let (db, users) = recording();
    users.with_policy(quick().bcrypt_cost(5)).attempt_login(ADA, PASSWORD).unwrap();
    assert!(users.change_password(1, "wrong", NEW_PASSWORD).is_err());
    users.change_password(1, PASSWORD, NEW_PASSWORD).unwrap();
    for _ in 0..2 {
        users.grant_role(1, "admin").unwrap();
        users.mark_email_confirmed(1).unwrap();
    }
    users.import(dump(&users).as_bytes(), updating().with_roles(true)).unwrap();
    assert_eq!(
        kinds(&users),
        [LoginSucceeded, LoginFailed, PasswordChanged, RoleGranted, EmailConfirmed]
    );
    db.sql("UPDATE users SET email = 'bo@example.com', password_hash = '!', active = 0; DELETE FROM tablekeep_roles; DELETE FROM users");
    assert_eq!(kinds(&users)[5..], [EmailChanged, PasswordChanged, Disabled, RoleRevoked, Deleted]);
    assert_eq!(users.events().filter(|e| e.user.eq(1).and(e.detail.eq("admin"))).len().unwrap(), 2);
}

#[test]
fn an_event_commits_with_its_change() {
    let (db, users) = recording();
    let undone = db.transaction(|tx| users.within(tx).disable(1).and(Err::<(), _>(Error::Busy)));
    assert!(undone.is_err() && kinds(&users).is_empty());
    db.sql("CREATE TRIGGER broken BEFORE INSERT ON tablekeep_events BEGIN SELECT RAISE(ABORT, 'no'); END");
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::Constraint(_));
    assert!(users.disable(1).is_err() && users.find(1).unwrap().unwrap().active());
}

#[test]
fn an_event_has_its_own_origin_and_nothing_that_was_typed() {
    let (db, users) = recording();
    let unthrottled = users.with_origin(&"é".repeat(500)).with_policy(quick().throttle(None));
    assert!(unthrottled.attempt_login("typed-by-mistake", "a-wrong-one").is_err());
    db.transaction(|tx| {
        users.with_origin("admin 7").within(tx).disable(1).and(users.within(tx).enable(1))
    })
    .unwrap();
    let events = users.events().to_vec().unwrap();
    let seen = Vec::from_iter(events.iter().map(|event| (event.user, event.origin.clone())));
    assert_eq!(
        seen,
        [(None, Some("é".repeat(128))), (Some(1), Some("admin 7".into())), (Some(1), None)]
    );
    assert!(!db.holds("typed-by-mistake") && !db.holds("a-wrong-one"));
    assert_eq!(kinds(&users.filter(|u| u.name.eq("Ada"))), [Disabled, Enabled]);
}

#[test]
fn old_events_go_without_a_job() {
    let (db, users) = recording();
    users.disable(1).unwrap();
    db.advance_clock(89 * DAY);
    users.enable(1).unwrap();
    assert_eq!(kinds(&users), [Disabled, Enabled]);
    db.advance_clock(2 * DAY);
    sign_in(&users);
    assert_eq!(kinds(&users), [Enabled, LoginSucceeded, SessionStarted]);
}

#[test]
fn a_flood_of_failures_is_bounded_and_pushes_nothing_else_out() {
    let (db, users) = recording();
    users.disable(1).unwrap();
    db.sql(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
         INSERT INTO tablekeep_events (kind, failure) SELECT 'LoginFailed', i FROM n",
    );
    assert!(users.attempt_login("nobody@example.com", "").is_err());
    assert_eq!(
        users.events().count_by(|e| e.kind).unwrap(),
        [(Disabled, 1), (LoginFailed, 100_000)]
    );
}

#[test]
fn a_large_import_is_recorded_and_leaves_every_trigger() {
    let db = TestDb::new();
    db.users().keep_events(DAY).unwrap();
    import(&db.users().with_origin("move"), accounts(1..=10_000)).unwrap();
    assert_eq!(
        db.users().events().filter(|e| e.origin.eq("move")).count_by(|e| e.kind).unwrap(),
        [(Created, 10_000)]
    );
    db.assert_schema_is_new(&[]);
}

#[test]
fn a_change_that_would_go_unrecorded_waits_for_a_repair() {
    let (db, users) = recording();
    db.sql("DROP TRIGGER tablekeep_event_user_changes");
    assert_err!(users.disable(1), Error::Declaration { .. });
    assert!(!db.repair().unwrap().signed_everyone_out);
    users.disable(1).unwrap();
    assert_eq!(kinds(&users), [Disabled]);
}

#[test]
fn no_id_is_given_twice() {
    let (db, users) = recording();
    users.disable(1).unwrap();
    db.sql("DELETE FROM tablekeep_events");
    users.enable(1).unwrap();
    assert_eq!(users.events().min(|e| e.id).unwrap(), Some(2));
}
