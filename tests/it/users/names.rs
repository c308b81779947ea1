//! How long a name may be.

use tablekeep::*;

use crate::support::*;

const LONGEST: usize = 64 << 10;

#[test]
fn every_call_refuses_a_longer_name_before_anything_else() {
    let (_db, users) = TestDb::with_ada();
    let (name, before) = ("é".repeat(LONGEST / 2) + "x", dump(&users));
    let mut ada = users.find(1).unwrap().unwrap();
    ada.set_name(&name);
    ada.set_email("no address");
    for outcome in [
        users.create_user(&name, ADA, "weak").map(drop),
        users.prepare_user(&name, ADA, "weak").map(drop),
        users.register(&name, "no address", "weak").map(drop),
        users.create_user_without_password(&name, ADA).map(drop),
        users.save(&mut ada),
    ] {
        assert_err!(outcome, Error::InvalidValue { field: "name", reason, .. } if reason.contains("65536"));
    }
    assert_eq!(dump(&users), before);
}

#[test]
fn the_longest_name_survives_an_export() {
    let (db, copy) = (TestDb::new(), TestDb::new());
    let name = "\u{1}".repeat(LONGEST);
    db.users().register(&name, ADA, PASSWORD).unwrap();
    import(&copy.users(), dump(&db.users())).unwrap();
    assert_eq!(copy.users().find(1).unwrap().unwrap().name(), name);
}

#[test]
fn an_account_that_has_a_longer_name_can_still_be_edited() {
    let (db, users) = TestDb::with_ada();
    db.sql("UPDATE users SET name = hex(zeroblob(40000))");
    let mut ada = users.attempt_login(ADA, PASSWORD).unwrap();
    ada.set_email("new@example.com");
    users.save(&mut ada).unwrap();
    assert_eq!((ada.email(), ada.name().len()), ("new@example.com", 80_000));
}
