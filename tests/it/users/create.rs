//! Signing up.

use tablekeep::*;

use crate::support::*;

#[test]
fn ids_count_up_and_only_a_hash_is_stored() {
    let (db, users) = TestDb::with_ada();
    let name = "  Bo'); DROP TABLE users; -- \u{1b}e\u{301}\0";
    assert_eq!(users.create_user(name, "bo@example.com", PASSWORD).unwrap(), 2);

    let bo = users.find_by_id(2).unwrap().unwrap();
    assert_eq!((bo.name(), bo.email(), bo.active()), (name, "bo@example.com", true));
    assert!(bo.password().hash().starts_with("$2a$04$"));
    assert!(bo.created_at() <= Timestamp::now());
    assert!(db.holds("bo@example.com") && !db.holds(PASSWORD));
}

#[test]
fn refusals_come_in_order() {
    let db = TestDb::new();
    let users = db.users();
    import(&users, format!(r#"{{"email": "a.b@intranet", "password": "{HASH}"}}"#)).unwrap();
    assert_err!(users.create_user("", "A.B@intranet", "weak"), Error::EmailNotAvailable);
    assert_err!(users.create_user("", "c.d@intranet", "weak"), Error::InvalidEmail { .. });
    assert_err!(users.create_user("", ADA, "weak"), Error::PasswordTooSimple { .. });
    assert_eq!(users.len().unwrap(), 1);
}

#[test]
fn a_refusal_names_the_field_of_the_form() {
    let (_db, users) = TestDb::with_ada();
    let too_long = PASSWORD.repeat(8);
    for (email, password, field) in [
        (ADA, PASSWORD, "email"),
        ("no address", PASSWORD, "email"),
        ("bo@example.com", "weak", "password"),
        ("bo@example.com", &too_long, "password"),
    ] {
        assert_eq!(users.create_user("Bo", email, password).unwrap_err().fields(), [field]);
    }
    assert!(users.attempt_login(ADA, "wrong").unwrap_err().fields().is_empty());
}

#[test]
fn an_address_outside_the_view_is_still_taken() {
    let (_db, users) = TestDb::with_ada();
    assert_err!(users.r#where("id", 9).create_user("", ADA, "weak"), Error::EmailNotAvailable);
}

#[test]
fn the_unique_index_has_the_last_word() {
    let db = TestDb::new();
    let users = db.users();
    let late = users.prepare_user("Late", "ADA@example.com", PASSWORD).unwrap();
    users.create_user("Ada", ADA, PASSWORD).unwrap();
    assert_err!(users.add(late), Error::EmailNotAvailable);
}

fn problem(policy: EmailPolicy, address: &str) -> Option<EmailProblem> {
    let users = UserCollection::new(&Database::in_memory().unwrap());
    match users.with_policy(quick().email(policy)).create_user("", address, PASSWORD) {
        Ok(_) => None,
        Err(Error::InvalidEmail { problem, .. }) => Some(problem),
        Err(other) => panic!("{address}: {other}"),
    }
}

#[test]
fn both_policies_agree_on_plain_and_on_broken_addresses() {
    use EmailProblem::*;
    for (address, expected) in [
        ("Ada_1@shop.co.uk", None),
        (&format!("a@b.{}", "c".repeat(24)), None),
        (&format!("a@b.{}", "c".repeat(25)), Some(NoTopLevelDomain)),
        ("", Some(NoDomain)),
        ("@example.com", Some(NoName)),
        ("ada", Some(NoDomain)),
        ("ada@", Some(NoDomain)),
        ("ada@.com", Some(NoDomain)),
        ("ada@example", Some(NoTopLevelDomain)),
        ("ada@example.c", Some(NoTopLevelDomain)),
        ("ada@example.c0m", Some(NoTopLevelDomain)),
        ("ada@example..com", Some(Character('.'))),
        ("a da@example.com", Some(Character(' '))),
        ("a@b@example.com", Some(Character('@'))),
        ("a\nb@example.com", Some(Character('\n'))),
        ("a\u{200b}b@example.com", Some(Character('\u{200b}'))),
        ("ada@-example.com", Some(Character('-'))),
        (&format!("{}@example.com", "a".repeat(243)), Some(TooLong)),
    ] {
        assert_eq!(problem(EmailPolicy::WordCharacters, address), expected, "{address}");
        assert_eq!(problem(EmailPolicy::Standard, address), expected, "{address}");
    }
}

#[test]
fn the_default_points_to_standard_for_real_addresses() {
    for address in [
        "jane.doe+news@my-firm.example",
        "o'brien@example.com",
        "josé@example.com",
        "用户@例子.广告",
        "अजय@डाटा.भारत",
        "a@example.xn--p1ai",
    ] {
        assert_eq!(problem(EmailPolicy::Standard, address), None, "{address}");
        assert_contains(problem(EmailPolicy::default(), address).unwrap(), "EmailPolicy::Standard");
    }
}

#[test]
fn every_missed_password_rule_is_listed() {
    use PasswordRule::*;
    let db = TestDb::new();
    for (password, expected) in [
        ("", &[Length, UpperCase, LowerCase, Digit, Symbol][..]),
        ("Aa1!ééé", &[Length]),
        ("str0ng!pass", &[UpperCase]),
        ("STR0NG!PASS", &[LowerCase]),
        ("Strong!pass", &[Digit]),
        ("Str0ng-pass", &[Symbol]),
    ] {
        assert_err!(
            db.users().create_user("", ADA, password),
            Error::PasswordTooSimple { missed, .. } if missed == expected
        );
    }
    assert_eq!(
        db.users().create_user("", ADA, "secretive").unwrap_err().to_string(),
        "the password needs an upper-case letter, a digit and one of !@#$%^&*()<>?"
    );
    for symbol in "!@#$%^&*()<>?".chars() {
        assert!(db.users().prepare_user("", ADA, &format!("Éa1{symbol}éééé")).is_ok());
    }
}

#[test]
fn a_cost_out_of_range_is_an_error() {
    let (_db, users) = TestDb::with_ada();
    for cost in [0, 3, 19, u32::MAX] {
        let users = users.with_policy(Policy::default().bcrypt_cost(cost));
        assert_err!(users.create_user("", "bo@example.com", PASSWORD), Error::InvalidCost { .. });
        assert_err!(users.attempt_login(ADA, PASSWORD), Error::InvalidCost { .. });
    }
}
