//! Addresses that would pass for someone else's.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

fn standard(db: &TestDb) -> UserCollection {
    db.users().with_policy(quick().email(EmailPolicy::Standard))
}

#[track_caller]
fn assert_refused_everywhere(users: &UserCollection, address: &str, wanted: EmailProblem) {
    let mut ada = users.find(1).unwrap().unwrap();
    ada.set_email(address);
    for outcome in [
        users.check_new_email(address),
        users.create_user("", address, PASSWORD).map(drop),
        users.create_user_without_password("", address).map(drop),
        users.register("", address, PASSWORD).map(drop),
        users.request_email_change(1, PASSWORD, address).map(drop),
        users.save(&mut ada),
    ] {
        assert_err!(outcome, Error::InvalidEmail { problem, .. } if problem == wanted);
    }
    assert_eq!(ids(users), [1]);
}

#[test]
fn an_invisible_character_is_refused_in_any_part() {
    let (db, _) = TestDb::with_ada();
    let users = standard(&db);
    for unseen in "\u{ad}\u{34f}\u{115f}\u{17b4}\u{180b}\u{200b}\u{2800}\u{3164}\u{fe0f}\u{ffa0}\u{16fe4}\u{e0100}".chars() {
        for shape in ["*ada@example.com", "ada*@example.com", "ada@ex*ample.com", "ada@example.com*"] {
            let address = shape.replace('*', &unseen.to_string());
            assert_refused_everywhere(&users, &address, EmailProblem::Character(unseen));
        }
    }
    let outcome = import_file(&users, "zero-width-in-email.csv", ImportOptions::new());
    assert_contains(refusal(outcome), "U+200B");
}

#[test]
fn a_final_sigma_is_refused_in_a_domain_only() {
    let (db, _) = TestDb::with_ada();
    let users = standard(&db);
    for address in ["ada@βόλος.gr", "ada@example.ελλάς"] {
        assert_refused_everywhere(&users, address, EmailProblem::FinalSigma);
    }
    assert_contains(
        refusal(import(&users, json!({"email": "a@βόλος.gr", "password": HASH}))),
        "xn--",
    );
    for address in ["ada@xn--nxasmm1c.gr", "βόλος@example.gr", "ada@βόλοσ.gr"] {
        users.create_user("", address, PASSWORD).unwrap();
    }
}

#[test]
fn an_account_that_is_already_stored_stays_reachable() {
    for (stored, typed) in
        [("ada\u{fe0f}@example.com", "ada\u{fe0f}@example.com"), ("ada@βόλοσ.gr", "ada@βόλος.gr")]
    {
        let (db, users) = TestDb::with_ada();
        db.sql(&format!("UPDATE users SET email = '{stored}'"));
        assert_eq!(import(&TestDb::new().users(), dump(&users)).unwrap().added, 1);
        let mut ada = users.attempt_login(typed, PASSWORD).unwrap();
        ada.set_name("Ada King");
        ada.set_email(typed);
        users.save(&mut ada).unwrap();
        let mail = users.request_password_reset(typed).unwrap().unwrap();
        assert_eq!(users.reset_password(mail.expose(), NEW_PASSWORD).unwrap().email(), stored);
    }
}
