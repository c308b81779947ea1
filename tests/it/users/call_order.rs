//! Calls that hold alone, made in another order or by another person.

use std::time::Duration;

use tablekeep::*;

use crate::support::*;

const STRANGERS: &str = "Str4nger!pass";

#[test]
fn a_second_sign_up_leaves_only_a_link_that_replaces_the_password() {
    let db = TestDb::new();
    let users = db.users();
    let first = users.register("Eve", ADA, STRANGERS).unwrap().unwrap();
    let second = users.register("Ada", ADA, PASSWORD).unwrap().unwrap();
    assert_err!(users.confirm_email(first.expose()), Error::InvalidToken);
    users.reset_password(second.expose(), PASSWORD).unwrap();
    assert_err!(users.attempt_login(ADA, STRANGERS), Error::UserAuthenticationFailed);
}

#[test]
fn a_confirmation_with_a_password_is_throttled_and_spent_only_by_the_right_one() {
    let db = TestDb::new();
    let users = db.users().with_policy(quick().throttle(Some(Throttle::default().failures(1))));
    let mail = users.register("Eve", ADA, STRANGERS).unwrap().unwrap();
    let confirm = |password| users.confirm_email_with_password(mail.expose(), password);
    assert_err!(confirm(PASSWORD), Error::UserAuthenticationFailed);
    assert_err!(confirm(STRANGERS), Error::TooManyAttempts { .. });
    assert_eq!(ids(&users.unconfirmed()), [1]);

    db.advance_clock(MINUTE);
    let token = users.sessions().start(&confirm(STRANGERS).unwrap(), "").unwrap();
    assert!(users.sessions().resume(token.expose()).unwrap().unwrap().password_age().is_some());
    assert!(users.unconfirmed().is_empty().unwrap());
    assert_err!(confirm(STRANGERS), Error::InvalidToken);
}

#[test]
fn removing_a_password_ends_all_that_it_gave_even_if_there_was_none() {
    let (_db, users) = TestDb::with_ada();
    let (session, mail) = (sign_in(&users), users.request_email_confirmation(1).unwrap());
    users.remove_password(1).unwrap();
    assert!(!is_signed_in(&users, &session) && users.peek_token(mail.expose()).is_err());
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::UserAuthenticationFailed);

    let session = users.sessions().start(&users.find(1).unwrap().unwrap(), "").unwrap();
    users.remove_password(1).unwrap();
    assert!(!is_signed_in(&users, session.expose()));
    assert_err!(users.remove_password(2), Error::NotFound { .. });
}

#[test]
fn saving_does_not_revive_a_login_that_a_reset_has_overtaken() {
    let (_db, users) = TestDb::with_ada();
    let mut copy = users.attempt_login(ADA, PASSWORD).unwrap();
    users.save(&mut copy).unwrap();
    let token = users.sessions().start(&copy, "").unwrap();
    assert!(users.sessions().resume(token.expose()).unwrap().unwrap().password_age().is_some());

    users.set_password(1, NEW_PASSWORD).unwrap();
    for _ in 0..2 {
        users.save(&mut copy).unwrap();
        assert_err!(users.sessions().start(&copy, ""), Error::UserAuthenticationFailed);
    }
    let mut moved = copy.clone();
    moved.set_email("eve@example.com");
    assert_err!(users.save(&mut moved), Error::StalePassword);
    copy.set_plaintext_password(STRANGERS).unwrap();
    assert_err!(users.save(&mut copy), Error::StalePassword);
}

#[test]
fn a_change_to_a_taken_address_is_counted_and_voids_the_earlier_link() {
    let (_db, users) = TestDb::with_ada();
    users.create_user("Bo", "taken@example.com", PASSWORD).unwrap();
    let request = |address| users.request_email_change(1, PASSWORD, address);
    let [.., earlier] = ["free@example.com"; 5].map(|address| request(address).unwrap());
    for _ in 0..5 {
        assert_err!(request("taken@example.com"), Error::EmailNotAvailable);
    }
    assert_err!(users.peek_token(earlier.expose()), Error::InvalidToken);
    for address in ["free@example.com", "taken@example.com"] {
        assert_err!(request(address), Error::TooManyAttempts { .. });
    }
}

#[test]
fn unlocking_frees_an_accounts_mail() {
    let (_db, users) = TestDb::with_ada();
    while users.request_password_reset(ADA).is_ok() {}
    users.unlock(1).unwrap();
    assert!(users.request_password_reset(ADA).unwrap().is_some());
}

#[test]
fn a_use_beside_a_writer_is_kept_until_it_can_be_written() {
    for is_our_writer in [true, false] {
        let (db, users) = TestDb::with_ada();
        let users = users.with_policy(quick().lifetimes(Lifetimes::default().idle(MINUTE * 15)));
        let (token, shell) = (sign_in(&users), db.shell());
        let is_written =
            || db.value::<bool>("SELECT max(used_us > started_us) FROM tablekeep_sessions");
        db.advance_clock(MINUTE * 14);
        if is_our_writer {
            db.transaction(|_| Ok(at_once(1, |_| assert!(is_signed_in(&users, &token))))).unwrap();
        } else {
            shell.execute_batch("BEGIN IMMEDIATE").unwrap();
            assert!(is_signed_in(&users, &token));
            shell.execute_batch("COMMIT").unwrap();
        }
        assert_eq!(is_written(), is_our_writer);
        db.advance_clock(MINUTE * 2);
        sign_in(&users);
        assert!(is_signed_in(&users, &token) && is_written());
    }
}

#[test]
fn a_login_gives_up_on_a_check_that_has_been_silent_for_the_busy_timeout() {
    let (db, users) = TestDb::with_ada();
    users.attempt_login(ADA, "wrong").unwrap_err();
    db.sql("UPDATE tablekeep_login_attempts SET failures = 10, in_progress = 1");
    db.advance_clock(Duration::from_secs(5));
    // Waiting the check out would end in a login.
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::TooManyAttempts { retry_after, .. } if retry_after.as_secs() <= 25);
}

#[test]
fn a_long_first_wait_is_kept() {
    let (_db, users) = TestDb::with_ada();
    let users = users.with_policy(
        quick().throttle(Some(Throttle::default().failures(1).first_wait(MINUTE * 60))),
    );
    users.attempt_login(ADA, "wrong").unwrap_err();
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::TooManyAttempts { retry_after, .. } if retry_after > MINUTE * 50);
}

#[test]
fn a_second_sign_up_voids_the_confirmation_even_at_the_limit_on_mail() {
    let db = TestDb::new();
    let users = db.users();
    let first = users.register("Eve", ADA, STRANGERS).unwrap().unwrap();
    while users.request_password_reset(ADA).is_ok() {}
    assert_err!(users.register("Ada", ADA, PASSWORD), Error::TooManyAttempts { .. });
    assert_err!(users.confirm_email(first.expose()), Error::InvalidToken);
}

#[test]
fn moving_in_without_passwords_confirms_no_strangers() {
    let db = TestDb::new();
    let users = db.users();
    let _mail = users.register("Eve", ADA, STRANGERS).unwrap();
    let csv = format!("email,verified\n{ADA},true\n");
    let move_in = || users.import(csv.as_bytes(), updating().allow_no_password(true));
    assert_contains(refusal(move_in()), "a stranger may have chosen");
    users.remove_password(1).unwrap();
    move_in().unwrap();
    assert!(users.is_email_confirmed(1).unwrap());
}
