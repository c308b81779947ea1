//! Which codes are good, how often, and under which key.

use std::process::Command;

use tablekeep::*;

use super::authenticator_app::*;
use crate::support::*;

#[test]
fn a_step_is_spent_with_every_earlier_one() {
    let ada = Enrolled::new();
    assert_err!(ada.log_in(&ada.code(2)), Error::WrongCode);
    assert_eq!(ada.log_in(&ada.code(0)).unwrap().id(), 1);
    assert_err!(ada.log_in(&ada.code(0)), Error::WrongCode);
    assert_err!(ada.log_in(&ada.code(-1)), Error::WrongCode);
    ada.log_in(&ada.code(1)).unwrap();
}

#[test]
fn the_code_that_turned_it_on_is_spent() {
    let (db, users) = TestDb::with_ada();
    let factor = users.second_factor("Notes", KEY);
    let code = code_at(factor.begin(1, PASSWORD).unwrap().secret(), seconds(&db));
    factor.confirm(1, &code).unwrap();
    assert_err!(factor.turn_off(1, PASSWORD, &code), Error::WrongCode);
}

#[test]
fn spaces_do_not_make_a_new_code() {
    let ada = Enrolled::new();
    let code = ada.code(0);
    ada.log_in(&format!(" {} {}", &code[..3], &code[3..])).unwrap();
    assert_err!(ada.log_in(&code), Error::WrongCode);
    assert_err!(ada.log_in(&format!("{code} ")), Error::WrongCode);
}

#[test]
fn of_racing_logins_one_spends_a_code() {
    let ada = Enrolled::new();
    for code in [ada.code(0), ada.recovery[0].expose().into()] {
        let challenges = [(); 4].map(|()| ada.challenge());
        let log_in = |at: usize| ada.factor.complete_login(&challenges[at], &code).is_ok();
        assert_eq!(at_once(4, log_in).into_iter().filter(|&won| won).count(), 1);
    }
}

#[test]
fn wrong_codes_count_across_challenges_passwords_and_policies() {
    let ada = Enrolled::on({
        let (db, users) = TestDb::with_ada();
        (db, users.with_policy(quick().throttle(None)))
    });
    for _ in 0..5 {
        assert_err!(ada.log_in(""), Error::WrongCode);
    }
    let reset = ada.users.request_password_reset(ADA).unwrap().unwrap();
    ada.users.reset_password(reset.expose(), PASSWORD).unwrap();
    assert_err!(ada.log_in(&ada.code(0)), Error::TooManyAttempts { retry_after, .. } if retry_after <= STEP);
    ada.db.advance_clock(STEP);
    assert_err!(ada.factor.turn_off(1, PASSWORD, "12345"), Error::WrongCode);
    assert_err!(ada.log_in(&ada.code(0)), Error::TooManyAttempts { retry_after, .. } if retry_after > STEP);
    // A stranger who keeps the account waiting does not lock its owner out.
    ada.log_in(ada.recovery[0].expose()).unwrap();
    ada.log_in(&ada.code(0)).unwrap();
}

#[test]
fn recovery_codes_work_once_and_can_be_counted_and_replaced() {
    let ada = Enrolled::new();
    let [first, second, third] = [0, 1, 2].map(|at| ada.recovery[at].expose());
    assert!(4 * first.chars().filter(char::is_ascii_hexdigit).count() >= 112);
    ada.log_in(&first.to_uppercase().replace('-', " ")).unwrap();
    assert_err!(ada.log_in(first), Error::WrongCode);
    assert_eq!(ada.factor.recovery_codes_left(1).unwrap(), 9);
    let new = ada.factor.replace_recovery_codes(1, PASSWORD, second).unwrap();
    assert_err!(ada.log_in(third), Error::WrongCode);
    ada.log_in(new[9].expose()).unwrap();
}

#[test]
fn a_challenge_is_short_lived_and_ends_with_the_password() {
    let ada = Enrolled::new();
    let ends: [&dyn Fn(&str); 4] = [
        &|challenge| _ = ada.factor.complete_login(challenge, ada.recovery[1].expose()).unwrap(),
        &|_| ada.db.advance_clock(5 * MINUTE),
        &|_| ada.users.set_password(1, PASSWORD).unwrap(),
        &|_| ada.db.sql("UPDATE users SET active = 0; UPDATE users SET active = 1"),
    ];
    for end in ends {
        let challenge = ada.challenge();
        end(&challenge);
        assert_err!(
            ada.factor.complete_login(&challenge, ada.recovery[0].expose()),
            Error::InvalidToken
        );
    }
    assert_eq!(ada.factor.recovery_codes_left(1).unwrap(), 9);
}

#[test]
fn a_wrong_key_is_no_way_in_and_the_key_can_be_changed() {
    let ada = Enrolled::new();
    let bo = ada.users.create_user("Bo", "bo@example.com", PASSWORD).unwrap();
    let other = ada.users.second_factor("Notes", [8; 32]);
    for code in [&ada.code(0), ada.recovery[0].expose()] {
        assert_err!(other.complete_login(&ada.challenge(), code), Error::WrongKey);
    }
    assert_err!(other.begin(bo, PASSWORD), Error::WrongKey);
    assert_err!(other.change_key([9; 32]), Error::WrongKey);
    for _ in 0..2 {
        ada.factor.change_key([8; 32]).unwrap();
    }
    assert_err!(ada.log_in(&ada.code(0)), Error::WrongKey);
    other.complete_login(&ada.challenge(), &ada.code(0)).unwrap();

    ada.db.sql(
        "INSERT INTO tablekeep_factors SELECT 2, enrolment, secret, 0, 0, 0 FROM tablekeep_factors",
    );
    assert_err!(other.turn_off(bo, PASSWORD, &ada.code(0)), Error::WrongKey);
}

#[test]
#[ignore = "needs oathtool and the sqlite3 shell"]
fn oathtool_agrees_and_a_dump_shows_no_secret() {
    let ada = Enrolled::new();
    let oathtool = |option: &str| {
        let now = format!("--now=@{}", seconds(&ada.db));
        let output = Command::new("oathtool")
            .args(["--totp", "--base32", option, &now, &ada.secret])
            .output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    for _ in 0..20 {
        ada.db.advance_clock(7 * STEP);
        ada.log_in(&oathtool("--digits=6")).unwrap();
    }
    let in_hex = oathtool("--verbose").split_whitespace().nth(2).unwrap().to_owned();
    assert_eq!(4 * in_hex.len(), 160);
    let mut secrets = vec![in_hex, ada.secret.to_lowercase(), ada.session(), ada.challenge()];
    secrets.extend(ada.recovery.iter().map(|code| code.expose().replace('-', "")));
    let dump = ada.db.in_shell(".dump").to_lowercase().replace('-', "");
    assert_contains(&dump, "insert into tablekeep_recovery_codes");
    assert!(secrets.iter().all(|secret| !dump.contains(secret)));
}
