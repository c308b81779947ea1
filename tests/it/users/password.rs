//! `Password`, `User` and `Authenticator` as values.

use std::collections::HashSet;

use tablekeep::*;

use crate::support::*;

#[test]
fn a_hash_is_2a_at_cost_12_with_a_fresh_salt() {
    let password = Password::new("weak").unwrap();
    let other = Password::hash_password("weak").unwrap();
    assert!(password.hash().starts_with("$2a$12$") && other.starts_with("$2a$12$"));
    assert_ne!(password.hash()[..29], other[..29]);
    assert!(password.matches("weak") && !password.matches("Weak"));
}

#[test]
fn nothing_is_truncated() {
    assert_err!(Password::new(&"é".repeat(36)), Error::PasswordTooLong);
    assert_err!(Password::new("ab\0ab"), Error::PasswordContainsNul);

    let db = TestDb::new();
    let (users, longest) = (db.users(), format!("Aa1!{}", "x".repeat(67)));
    assert_err!(users.create_user("", ADA, &format!("{longest}x")), Error::PasswordTooLong);
    assert_err!(users.create_user("", ADA, "Str0ng!\0pass"), Error::PasswordContainsNul);
    users.create_user("", ADA, &longest).unwrap();
    let ada = users.attempt_login(ADA, &longest).unwrap();
    for appended in ["x", "xx", "\0", "\0x", " "] {
        assert!(!ada.password().matches(&format!("{longest}{appended}")), "{appended:?}");
    }
}

#[test]
fn a_password_with_a_nul_never_matches() {
    let (_db, users) = TestDb::with_ada();
    let repeated = format!("{PASSWORD}\0{PASSWORD}");
    assert_err!(users.attempt_login(ADA, &repeated), Error::UserAuthenticationFailed);
}

#[test]
fn a_user_is_its_id_name_and_email() {
    let (_db, users) = TestDb::with_ada();
    let stored = users.find_by_id(1).unwrap().unwrap();
    let mut made = User::with_plaintext_password(1, "Ada", ADA, "other").unwrap();
    assert_eq!(made.to_string(), "Ada - ada@example.com");
    assert_eq!(HashSet::from([stored.clone(), made.clone()]).len(), 1);
    assert!(Authenticator::authenticate(&made, "other"));

    made.set_password(stored.password().clone());
    assert!(Authenticator::authenticate(&made, PASSWORD));
    assert!(!Authenticator::authenticate(&made, "other"));
    let edits: [fn(&mut User); 3] = [|u| u.set_id(2), |u| u.set_name("Bo"), |u| u.set_email("b@c")];
    for edit in edits {
        let mut edited = User::new(1, "Ada", ADA, stored.password().clone());
        edit(&mut edited);
        assert_ne!(edited, stored);
    }
}

#[test]
fn the_hash_is_neither_serialized_nor_debugged() {
    let (_db, users) = TestDb::with_ada();
    let ada = users.find_by_id(1).unwrap().unwrap();
    let new_user = users.prepare_user("", "bo@example.com", PASSWORD).unwrap();
    let json = serde_json::to_string(&ada).unwrap();
    let shown = format!("{json} {ada:#?} {:?} {new_user:?}", ada.password());
    assert!(json.contains(ADA) && !json.contains("password"), "{json}");
    assert!(!shown.contains("$2a$") && !shown.contains(PASSWORD), "{shown}");
}
