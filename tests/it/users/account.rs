//! An account's life after sign-up.

use tablekeep::*;

use crate::support::*;

#[test]
fn saving_applies_the_policy_to_a_changed_address() {
    let (_db, users) = TestDb::with_ada();
    users.create_user("Bo", "bo@example.com", PASSWORD).unwrap();
    let mut ada = users.find_by_id(1).unwrap().unwrap();
    ada.set_name("Ada Quill");
    ada.set_email("BO@example.com");
    assert_err!(users.save(&mut ada), Error::EmailNotAvailable);
    ada.set_email("ada.quill@example.com");
    assert_err!(users.save(&mut ada), Error::InvalidEmail { .. });
    assert_eq!(users.find_by_id(1).unwrap().unwrap().name(), "Ada");

    ada.set_email(" Quill@example.com");
    users.save(&mut ada).unwrap();
    assert_eq!(ada.to_string(), "Ada Quill - quill@example.com");
    assert_eq!(users.attempt_login("quill@example.com", PASSWORD).unwrap(), ada);
}

#[test]
fn an_imported_address_need_not_meet_the_policy_to_be_saved() {
    let db = TestDb::new();
    let users = db.users();
    import(&users, format!(r#"{{"email": "a.b@intranet", "password": "{HASH}"}}"#)).unwrap();
    let mut user = users.find_by_id(1).unwrap().unwrap();
    user.set_name("Named");
    user.set_email("A.B@intranet");
    users.save(&mut user).unwrap();
    assert_eq!(user.to_string(), "Named - a.b@intranet");
}

#[test]
fn saving_applies_the_rules_to_a_changed_password() {
    let (_db, users) = TestDb::with_ada();
    let mut ada = users.find_by_id(1).unwrap().unwrap();
    ada.set_plaintext_password("weak").unwrap();
    assert_err!(users.save(&mut ada), Error::PasswordTooSimple { .. });
    ada.set_password(ada.password().clone());
    assert_err!(users.save(&mut ada), Error::UncheckedPassword);
    ada.set_plaintext_password(NEW_PASSWORD).unwrap();
    users.save(&mut ada).unwrap();
    assert!(users.attempt_login(ADA, NEW_PASSWORD).is_ok());
}

#[test]
fn a_stale_copy_undoes_nothing() {
    let (_db, users) = TestDb::with_ada();
    let mut stale = users.find_by_id(1).unwrap().unwrap();
    let mut with_password = stale.clone();
    let mut rebuilt = User::new(1, "Ada", ADA, stale.password().clone());
    users.set_password(1, NEW_PASSWORD).unwrap();
    users.disable(1).unwrap();

    stale.set_name("Renamed");
    users.save(&mut stale).unwrap();
    with_password.set_plaintext_password("Oth3r!password").unwrap();
    assert_err!(users.save(&mut with_password), Error::StalePassword);
    assert_err!(users.save(&mut rebuilt), Error::UncheckedPassword);

    let stored = users.find_by_id(1).unwrap().unwrap();
    assert_eq!((stored.name(), stored.active()), ("Renamed", false));
    assert!(stored.password().matches(NEW_PASSWORD));
}

#[test]
fn changing_a_password_needs_the_current_one() {
    let (_db, users) = TestDb::with_ada();
    assert_err!(users.change_password(1, "wrong", NEW_PASSWORD), Error::UserAuthenticationFailed);
    assert_err!(users.change_password(1, PASSWORD, "weak"), Error::PasswordTooSimple { .. });
    assert_err!(users.set_password(1, "weak"), Error::PasswordTooSimple { .. });
    users.change_password(1, PASSWORD, NEW_PASSWORD).unwrap();
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::UserAuthenticationFailed);
    assert!(users.attempt_login(ADA, NEW_PASSWORD).is_ok());
}

#[test]
fn of_rival_password_changes_only_one_succeeds() {
    let (_db, users) = TestDb::with_ada();
    let new = |thread| format!("{NEW_PASSWORD}{thread}");
    let changed = at_once(4, |thread| users.change_password(1, PASSWORD, &new(thread)).is_ok());
    let stored = users.find_by_id(1).unwrap().unwrap();
    assert!(changed.contains(&true));
    assert_eq!(changed, [0, 1, 2, 3].map(|thread| stored.password().matches(&new(thread))));
}

#[test]
fn a_disabled_account_keeps_its_address_and_cannot_log_in() {
    let (_db, users) = TestDb::with_ada();
    users.disable(1).unwrap();
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::UserAuthenticationFailed);
    assert_err!(users.change_password(1, PASSWORD, NEW_PASSWORD), Error::UserAuthenticationFailed);
    assert_err!(users.create_user("", ADA, PASSWORD), Error::EmailNotAvailable);
    assert!(!Authenticator::authenticate(&users.find_by_id(1).unwrap().unwrap(), PASSWORD));
    users.enable(1).unwrap();
    assert!(users.attempt_login(ADA, PASSWORD).is_ok());
}

#[test]
fn a_deleted_id_is_never_used_again() {
    let (db, users) = TestDb::with_ada();
    users.delete(1).unwrap();
    let users = db.reopened_users();
    assert_contains(refusal(import(&users, account(1))), "deleted account");
    assert_eq!(users.create_user("Ada", ADA, PASSWORD).unwrap(), 2);
    db.sql("DELETE FROM users");
    import(&users, format!(r#"{{"email": "{ADA}", "password": "{HASH}"}}"#)).unwrap();
    assert_eq!(ids(&users), [3]);
}

#[test]
fn an_account_that_is_missing_or_out_of_view_is_not_found() {
    let (_db, all) = TestDb::with_ada();
    let mut ada = all.find_by_id(1).unwrap().unwrap();
    let others = all.filter(|u| u.id.ne(1));
    assert_err!(others.save(&mut ada), Error::NotFound { .. });
    for (users, id) in [(&all, 9), (&others, 1)] {
        for outcome in [
            users.disable(id),
            users.enable(id),
            users.unlock(id),
            users.delete(id),
            users.set_password(id, NEW_PASSWORD),
            users.change_password(id, PASSWORD, NEW_PASSWORD),
        ] {
            assert_err!(outcome, Error::NotFound { table: "users", .. });
        }
    }
    assert_err!(others.attempt_login(ADA, PASSWORD), Error::UserAuthenticationFailed);
}
