//! The recommended policy.

use tablekeep::PasswordRule::*;
use tablekeep::*;

use crate::support::*;

const NAME: &str = "Adaline Quillfeather";
const EMAIL: &str = "ada.q+news@lovelace-labs.example";

fn missed(policy: Policy, password: &str) -> Vec<PasswordRule> {
    let db = Database::in_memory().unwrap();
    match UserCollection::new(&db)
        .with_policy(policy.bcrypt_cost(4))
        .prepare_user(NAME, EMAIL, password)
    {
        Ok(_) => Vec::new(),
        Err(Error::PasswordTooSimple { missed, .. }) => missed,
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_passphrase_needs_no_composition() {
    for password in [
        "Correct-horse_battery.staple9",
        "plums on a slate roof",
        "горячий чай на веранде",
        "839201746550128",
        "adaline likes cold rhubarb",
        "%$(]~^?<;|#{*=&",
    ] {
        assert_eq!(missed(Policy::recommended(), password), [], "{password}");
    }
    assert_eq!(
        missed(Policy::default().email(EmailPolicy::Standard), "Correct-horse_battery.staple9"),
        [Symbol]
    );
}

#[test]
fn each_rule_is_named() {
    let policy = Policy::recommended().forbidden_words(&["Element Notes"]);
    for (password, rule) in [
        ("éééé wet slate", PassphraseLength),
        ("ManchesterUnited", NotCommon),
        ("password123456789", NotCommon),
        ("zzzzzzzzzzzzzzzzzz", NotRepetitive),
        ("wet slate wet slate", NotRepetitive),
        ("ponmlkjihgfedcba", NotRepetitive),
        ("qwertyuiopasdfghj", NotRepetitive),
        ("               ", NotRepetitive),
        ("Quillfeather, Adaline 1985", NotPersonal),
        (EMAIL, NotPersonal),
        ("element notes 2026!", NotForbidden),
    ] {
        assert!(
            missed(policy, password).contains(&rule),
            "{password}: {:?}",
            missed(policy, password)
        );
    }
}

#[test]
fn the_length_is_adjustable_down_to_8() {
    let shortest = |count| Policy::recommended().shortest_passphrase(count);
    assert_eq!(
        (missed(shortest(1), "wet slat"), missed(shortest(1), "wet sla")),
        (vec![], vec![PassphraseLength])
    );
    assert_eq!(missed(shortest(8), "iloveyou"), [NotCommon]);
    let outcome =
        TestDb::new().users().with_policy(shortest(20)).create_user("", ADA, "plums on a roof");
    assert_contains(outcome.unwrap_err(), "the password needs at least 20 characters");
}

#[test]
fn every_way_of_setting_a_password_applies_the_rules_and_the_cost() {
    let (_db, users) = TestDb::with_ada();
    let users = users.with_policy(Policy::recommended().bcrypt_cost(5));
    let (mut ada, mail) =
        (users.find(1).unwrap().unwrap(), users.request_password_reset(ADA).unwrap().unwrap());
    ada.set_plaintext_password(ADA).unwrap();
    for outcome in [
        users.set_password(1, ADA),
        users.change_password(1, PASSWORD, ADA),
        users.reset_password(mail.expose(), ADA).map(drop),
        users.save(&mut ada),
    ] {
        assert_err!(outcome, Error::PasswordTooSimple { missed, .. } if missed == [NotPersonal]);
    }
    ada.set_plaintext_password("plums on a slate roof").unwrap();
    assert!(!format!("{ada:?}").contains("plums"));
    users.save(&mut ada).unwrap();
    assert!(
        ada.password().hash().starts_with("$2a$05$")
            && ada.password().matches("plums on a slate roof")
    );
}
