//! Passphrases that are longer than bcrypt reads.

use tablekeep::*;

use crate::support::*;

const CYRILLIC: &str = "горячий чай на веранде остывает медленнее, чем кажется поутру нам";

fn at_cost(db: &TestDb, cost: u32) -> UserCollection {
    db.users().with_policy(Policy::recommended().bcrypt_cost(cost))
}

fn phrase(bytes: usize) -> String {
    let words: String = (1..300).map(|number| format!("plum{} ", number * 37)).collect();
    words[..bytes].into()
}

#[test]
fn every_byte_counts_up_to_1024() {
    let db = TestDb::new();
    let users = at_cost(&db, 4);
    for (bytes, start) in
        [(71, "$2a$04$"), (72, "bcrypt_sha256$$2a$04$"), (1024, "bcrypt_sha256$$2a$04$")]
    {
        let (email, password) = (format!("u{bytes}@example.com"), phrase(bytes));
        users.create_user("", &email, &password).unwrap();
        let user = users.attempt_login(&email, &password).unwrap();
        assert!(user.password().hash().starts_with(start));
        for wrong in [phrase(bytes - 1), phrase(bytes + 1), phrase(bytes - 1) + "#"] {
            assert!(!user.password().matches(&wrong));
        }
    }
    let outcome = users.create_user("", ADA, &phrase(1025));
    assert_err!(outcome, error @ Error::PasswordTooLong if error.to_string().contains("1,024"));
    assert_err!(users.create_user("", ADA, &(phrase(99) + "\0")), Error::PasswordContainsNul);
    for weak in ["ж".repeat(512), format!("{:.<1024}", "password"), CYRILLIC.repeat(8)] {
        assert_err!(users.create_user("", ADA, &weak), Error::PasswordTooSimple { .. });
    }
}

#[test]
fn every_call_takes_one() {
    let db = TestDb::new();
    let users = at_cost(&db, 4);
    let log_in = |password: &str| users.attempt_login(ADA, password).unwrap();
    users.register("Ada", ADA, CYRILLIC).unwrap();
    users.change_password(1, CYRILLIC, &phrase(100)).unwrap();
    log_in(&phrase(100));
    users.set_password(1, &phrase(200)).unwrap();
    log_in(&phrase(200));
    let mail = users.request_password_reset(ADA).unwrap().unwrap();
    users.reset_password(mail.expose(), &phrase(300)).unwrap();

    let (mut ada, last) = (log_in(&phrase(300)), phrase(400) + "A!");
    ada.set_plaintext_password(&last).unwrap();
    assert_err!(db.users().save(&mut ada), Error::PasswordTooLong);
    users.save(&mut ada).unwrap();
    assert_eq!(log_in(&last).password().hash(), ada.password().hash());
}

#[test]
fn its_hash_survives_an_export_and_follows_the_cost_upwards() {
    let (db, copy) = (TestDb::new(), TestDb::new());
    at_cost(&db, 5).create_user("", ADA, CYRILLIC).unwrap();
    import(&copy.users(), dump(&db.users())).unwrap();
    let hash_after_login = |cost| {
        at_cost(&copy, cost).attempt_login(ADA, CYRILLIC).unwrap().password().hash().to_owned()
    };
    let first = db.value::<String>("SELECT password_hash FROM users");
    assert_eq!([4, 5].map(hash_after_login), [first.as_str(); 2]);
    let raised = hash_after_login(6);
    assert!(raised.starts_with("bcrypt_sha256$$2a$06$"));
    assert_eq!(hash_after_login(6), raised);
}
