//! Roles.

use tablekeep::*;

use crate::support::*;

#[test]
fn roles_are_granted_listed_tested_and_revoked() {
    let (_db, users) = TestDb::with_ada();
    let bo = users.create_user("Bo", "bo@example.com", PASSWORD).unwrap();
    for (id, role) in [(1, "editor"), (1, "admin"), (1, "admin"), (bo, "editor"), (bo, "x' OR '1")]
    {
        users.grant_role(id, role).unwrap();
    }
    assert_eq!(users.roles(1).unwrap(), ["admin", "editor"]);
    assert_eq!(
        [(1, "admin"), (1, "Admin"), (bo, "admin"), (9, "admin")]
            .map(|(id, role)| users.has_role(id, role).unwrap()),
        [true, false, false, false]
    );
    assert_eq!(
        (ids(&users.with_role("editor")), ids(&users.with_role("editor").with_role("admin"))),
        (vec![1, bo], vec![1])
    );
    assert_err!(
        users.with_role("admin").attempt_login("bo@example.com", PASSWORD),
        Error::UserAuthenticationFailed
    );

    let admins = users.with_role("admin");
    let token = sign_in(&admins);
    assert!(is_signed_in(&admins, &token) && users.revoke_role(1, "admin").unwrap());
    assert!(!is_signed_in(&admins, &token) && !users.revoke_role(1, "admin").unwrap());
}

#[test]
fn a_bad_name_or_user_is_refused() {
    let (_db, users) = TestDb::with_ada();
    for role in ["", " admin", "a\nb", &"x".repeat(101)] {
        assert_err!(users.grant_role(1, role), Error::InvalidValue { field: "role", .. });
    }
    assert_err!(users.grant_role(2, "admin"), Error::NotFound { .. });
}

#[test]
fn roles_follow_their_transaction_and_go_with_their_account() {
    let (db, users) = TestDb::with_ada();
    let outcome = db.transaction(|tx| {
        users.within(tx).grant_role(1, "admin").and_then(|()| users.within(tx).disable(9))
    });
    assert!(outcome.is_err() && !users.has_role(1, "admin").unwrap());

    let mut stale = users.find(1).unwrap().unwrap();
    users.grant_role(1, "admin").unwrap();
    stale.set_name("A");
    users.save(&mut stale).unwrap();
    assert!(users.has_role(1, "admin").unwrap());

    db.sql(&format!("DELETE FROM users; INSERT INTO users (id, email, password_hash) VALUES (1, 'bo@x', '{HASH}')"));
    assert_eq!(users.roles(1).unwrap(), [""; 0]);
}
