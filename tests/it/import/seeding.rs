//! The initializers.

use tablekeep::*;

use crate::support::*;

#[test]
fn the_sample_accounts_log_in_with_their_addresses() {
    let db = TestDb::new();
    let users = UserCollectionInitializer::generate(&db).unwrap();
    assert!(ids(&users).into_iter().eq(1..=1000));
    for user in users.to_vec().unwrap() {
        assert!(
            user.email().contains("@example.") && user.password().hash().starts_with("$2a$12$")
        );
    }
    let last = users.find_by_id(1000).unwrap().unwrap();
    assert_eq!(users.attempt_login(last.email(), last.email()).unwrap(), last);
    assert_eq!(db.users().create_user("Ada", ADA, PASSWORD).unwrap(), 1001);
}

#[test]
fn generating_again_overwrites_nothing_and_brings_nothing_back() {
    let (db, users) = TestDb::with_ada();
    users.delete(users.create_user("", "gone@example.com", PASSWORD).unwrap()).unwrap();
    UserCollectionInitializer::generate(&db).unwrap();
    assert_eq!(ids(&users.limit(2)), [1, 3]);
    assert!(users.attempt_login(ADA, PASSWORD).is_ok());

    users.delete(5).unwrap();
    users.set_password(6, PASSWORD).unwrap();
    ElementCollectionInitializer::generate(&db).unwrap().delete(26).unwrap();
    let (before, reopened) = (dump(&users), Database::open(&db.path).unwrap());
    assert_eq!(dump(&UserCollectionInitializer::generate(&reopened).unwrap()), before);
    assert_eq!(ElementCollectionInitializer::generate(&reopened).unwrap().len().unwrap(), 117);
}

#[test]
fn a_callers_accounts_are_seeded_without_touching_stored_ones() {
    let db = TestDb::new();
    let users = UserCollectionInitializer::from_path(&db, input("users-clean.json")).unwrap();
    users.delete(2).unwrap();
    UserCollectionInitializer::from_reader(&db, accounts(1..=3).as_bytes()).unwrap();
    assert_eq!(ids(&users), [1, 3]);
    assert_eq!(users.find_by_id(1).unwrap().unwrap().email(), ADA);
    assert_err!(UserCollectionInitializer::from_path(&db, "missing.json"), Error::Io { .. });
}

#[test]
fn a_seed_that_fails_is_tried_again() {
    let db = TestDb::new();
    db.sql("CREATE TRIGGER no BEFORE INSERT ON elements WHEN new.number = 99 BEGIN SELECT raise(ABORT, 'no'); END");
    assert_err!(ElementCollectionInitializer::generate(&db), Error::Import(_));
    assert!(ElementCollection::new(&db).is_empty().unwrap());
    db.sql("DROP TRIGGER no");
    assert_eq!(ElementCollectionInitializer::generate(&db).unwrap().len().unwrap(), 118);
}
