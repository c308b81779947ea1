//! Erasing a person, and finding the sign-ups that may go.

use tablekeep::*;

use crate::support::*;

const TRACES: [&str; 8] = [
    "Zuleika",
    "Dobson",
    "zuleika@",
    "former@",
    "Her laptop",
    "Her script",
    "203.0.113.77",
    "quixotic",
];

/// Gives her an account with a past, among others.
fn zuleika(db: &TestDb) -> i64 {
    let users = db.users().with_origin("203.0.113.77");
    import(&users, accounts(1..=300)).unwrap();
    users.keep_events(DAY).unwrap();
    let id = users.create_user("Zuleika", "former@example.com", PASSWORD).unwrap();
    let mut user = users.attempt_login("former@example.com", PASSWORD).unwrap();
    user.set_name("Miss Dobson ".repeat(1000));
    user.set_email("zuleika@example.com");
    users.save(&mut user).unwrap();
    users.mark_email_confirmed(id).unwrap();
    let ended = users.sessions().start(&user, "Her laptop").unwrap();
    users.sessions().end(ended.expose()).unwrap();
    record! { struct Profile in "profiles" { #[key] id: i64, owner: i64, text: String } }
    let profiles = Collection::<Profile>::define(db).unique(|p| p.text).searchable(|p| p.text);
    let profiles = profiles.references(&users, |p| p.owner, OnDelete::Cascade).create().unwrap();
    profiles.add(Profile { id: 1, owner: 1, text: "Hello".into() }).unwrap();
    profiles.add(Profile { id: 2, owner: id, text: "quixotic".into() }).unwrap();
    db.sql(&format!("UPDATE users SET active = 0 WHERE id = {id}"));
    assert!(users.request_password_reset("zuleika@example.com").unwrap().is_none());
    users.enable(id).unwrap();
    let user = users.attempt_login("zuleika@example.com", PASSWORD).unwrap();
    let _ = users.sessions().start(&user, "Her laptop").unwrap();
    let _ = users.api_keys().issue(&user, "Her script", ["read"], None).unwrap();
    let _ = users.request_password_reset("zuleika@example.com").unwrap();
    db.sql("ANALYZE");
    id
}

#[test]
fn no_byte_of_an_erased_person_stays_in_the_file_its_log_or_a_backup() {
    let db = TestDb::new();
    let id = zuleika(&db);
    let _ =
        db.users().mail_tokens::<i64>("invitation").issue("zuleika@example.com", &7, DAY).unwrap();
    assert!(TRACES.iter().all(|trace| db.holds(trace)));
    db.users().erase(id).unwrap();
    for file in [&db.copy(), &db] {
        assert_eq!(TRACES.iter().filter(|trace| file.holds(trace)).collect::<Vec<_>>(), [&""; 0]);
    }
    assert_eq!((db.users().len().unwrap(), db.check().unwrap().problems.len()), (300, 0));
}

#[test]
fn an_account_that_was_only_deleted_can_be_erased_later() {
    let db = TestDb::new();
    let id = zuleika(&db);
    db.users().delete(id).unwrap();
    assert!(db.holds("203.0.113.77"));
    assert_err!(db.users().with_role("admin").erase(id), Error::NotFound { .. });
    assert_err!(db.users().erase(id + 1), Error::NotFound { .. });
    db.users().erase(id).unwrap();
    assert!(!TRACES.iter().any(|trace| db.holds(trace)));
}

#[test]
fn an_account_that_a_foreign_key_needs_loses_nothing() {
    let db = TestDb::new();
    let id = zuleika(&db);
    db.sql(&format!(
        "CREATE TABLE orders (owner REFERENCES users); INSERT INTO orders VALUES ({id})"
    ));
    let events = db.users().events().len().unwrap();
    assert_err!(db.users().erase(id), Error::Constraint(_));
    assert_eq!(db.users().sessions().of_user(id).unwrap().len(), 1);
    assert_eq!(db.users().events().len().unwrap(), events);
}

#[test]
fn only_a_sign_up_that_is_known_never_to_have_been_confirmed_is_stale() {
    let db = TestDb::restored(include_str!("../../released/format-3.sql"));
    let users = db.users();
    assert!(!users.unconfirmed().is_empty().unwrap());
    import(&users, account(500)).unwrap();
    let [stale, confirmed, moved] = ["stale", "confirmed", "moved"]
        .map(|name| users.create_user(name, &format!("{name}@example.com"), PASSWORD).unwrap());
    users.mark_email_confirmed(confirmed).unwrap();
    users.mark_email_confirmed(moved).unwrap();
    db.sql(&format!("UPDATE users SET email = 'elsewhere@example.com' WHERE id = {moved}"));
    assert_eq!(ids(&users.never_confirmed()), [stale]);
    assert!(ids(&users.unconfirmed()).contains(&moved));
}
