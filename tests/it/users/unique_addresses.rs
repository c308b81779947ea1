//! One address, one account.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

#[test]
fn every_way_in_agrees_on_an_address() {
    let db = TestDb::new();
    let users = db.users().with_policy(quick().email(EmailPolicy::Standard));
    for spellings in [
        [
            "JOSÉ@example.com",
            " josé@EXAMPLE.com\t",
            "jose\u{301}@example.com",
            "JOSE\u{301}@example.com",
        ],
        ["ΟΔΟΣ@example.com", "οδος@example.com", "οδοσ@example.com", "\u{a0}Οδος@example.com"],
    ] {
        let id = users.create_user("", spellings[0], PASSWORD).unwrap();
        for address in spellings {
            assert_err!(users.create_user("", address, PASSWORD), Error::EmailNotAvailable);
            assert_eq!(users.find_by_email(address).unwrap().unwrap().id(), id);
            assert_eq!(users.attempt_login(address, PASSWORD).unwrap().id(), id);
            assert_eq!(ids(&users.r#where("email", address)), [id]);
            assert_eq!(ids(&users.filter(|u| u.email.is_in([address]))), [id]);
            let conflict = refusal(import(&users, json!({"email": address, "password": HASH})));
            assert_eq!(conflict.field(), Some("email"));
        }
    }
}

#[test]
fn letters_that_only_look_alike_are_other_addresses() {
    let db = TestDb::new();
    let users = db.users().with_policy(quick().email(EmailPolicy::Standard));
    for (name, id) in ["mike", "mıke", "mİke", "miké", "strasse", "straße"].into_iter().zip(1..)
    {
        let address = format!("{name}@example.com");
        assert_eq!(users.create_user("", &address, PASSWORD).unwrap(), id);
        assert_eq!(users.attempt_login(&address, PASSWORD).unwrap().id(), id);
    }
    assert_eq!(users.find_by_email("MIKE@example.com").unwrap().unwrap().id(), 1);
}

#[test]
fn an_account_added_in_the_shell_logs_in() {
    let db = TestDb::new();
    db.sql(&format!(
        "INSERT INTO users (email, password_hash) VALUES ('Ada@Example.com', '{HASH}')"
    ));
    assert_eq!(db.users().attempt_login(ADA, PASSWORD).unwrap().id(), 1);
    assert!(db.check().unwrap().problems.is_empty());
}
