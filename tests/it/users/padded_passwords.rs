//! Padding does not make a common password a passphrase.

use tablekeep::*;

use crate::support::*;

fn missed(users: &UserCollection, password: &str) -> Vec<PasswordRule> {
    match users.prepare_user("Adaline", ADA, password) {
        Ok(_) => Vec::new(),
        Err(Error::PasswordTooSimple { missed, .. }) => missed,
        Err(other) => panic!("{other}"),
    }
}

fn users(db: &TestDb) -> UserCollection {
    db.users().with_policy(Policy::recommended().shortest_passphrase(8).bcrypt_cost(4))
}

#[test]
fn a_common_password_stays_common_with_any_padding() {
    let db = TestDb::new();
    let users = users(&db);
    for word in ["password", "letmein", "Dragon", "p@ssw0rd", "iloveyou"] {
        for pad in [".", "!", " ", "x", "d", "7", "?!", "-=+", "🙂"] {
            for pad in [4, 7, 8, 9, 17].map(|count| pad.repeat(count)) {
                for shape in ["WP", "PW", "PWP", "W1985P", "WP1985", "WP####"] {
                    let password = shape.replace('P', &pad).replace('W', word);
                    if password.len() < 72 {
                        assert!(
                            missed(&users, &password).contains(&PasswordRule::NotCommon),
                            "{password}"
                        );
                    }
                }
            }
        }
    }
    for (password, rule) in [
        ("!@#$%^&*", PasswordRule::NotCommon),
        ("p..a..s..s..w..o..r..d", PasswordRule::NotCommon),
        ("password!@#$%^&*()", PasswordRule::NotCommon),
        ("adaline..........", PasswordRule::NotPersonal),
        ("xk3q!!!!!!!!!!!!", PasswordRule::NotRepetitive),
    ] {
        assert!(missed(&users, password).contains(&rule), "{password}");
    }
}

#[test]
fn a_good_passphrase_may_have_punctuation() {
    let db = TestDb::new();
    for password in [
        "plums... on a slate roof!!!",
        "*** wet slate, cold plums ***",
        "plums!!!!!!!!slate!!!!!!!!roof",
        "tall elephant hums",
        "my password is a wet slate",
        "password%$(]~^?<;|#{*=&",
        "k;9]~w?<2|#{z=&",
    ] {
        assert_eq!(missed(&users(&db), password), [], "{password}");
    }
}

#[test]
fn years_and_repeats_do_not_save_a_common_word() {
    let db = TestDb::new();
    for password in [
        "password12345678910",
        "Password123!Password",
        "password20242025",
        "password01011990",
        "2024password2025",
        "password!!!aaa111",
        "password!!!???...",
        "monkeymonkeymonkey1",
        "passwordpassword123",
        "Password123456789!",
        "passwordabcdefgh",
        "password       x",
        "qwerty123456789!",
    ] {
        assert!(missed(&users(&db), password).contains(&PasswordRule::NotCommon), "{password}");
    }
    for password in [
        "correct horse battery stapler",
        "aaah what a lovely day!!!",
        "8302957164820573",
        "7Gq!x#2Lp@9Zr$4v",
        "plums and slate 1985",
    ] {
        assert_eq!(missed(&users(&db), password), [], "{password}");
    }
}
