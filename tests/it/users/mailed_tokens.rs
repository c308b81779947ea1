//! Resets, confirmations and changes of address.

use tablekeep::*;

use crate::support::*;

const NEW: &str = "new@example.com";

fn reset(users: &UserCollection) -> MailToken {
    users.request_password_reset(ADA).unwrap().unwrap()
}

#[test]
fn a_reset_works_once_and_puts_everything_right() {
    let (db, users) = TestDb::with_ada();
    let users = users.with_policy(quick().throttle(Some(Throttle::default().failures(1))));
    let (session, other) = (sign_in(&users), reset(&users));
    let change = users.request_email_change(1, PASSWORD, NEW).unwrap();
    users.attempt_login(ADA, "wrong").unwrap_err();
    let mail = users.request_password_reset(" ADA@Example.com").unwrap().unwrap();
    assert_eq!((mail.to(), mail.purpose()), (ADA, TokenPurpose::Reset));
    assert!(!db.holds(mail.expose()) && !format!("{mail:?}").contains(mail.expose()));

    assert_err!(users.reset_password(mail.expose(), "weak"), Error::PasswordTooSimple { .. });
    assert_eq!(users.peek_token(mail.expose()).unwrap().1.id(), 1);
    let ada = users.reset_password(mail.expose(), NEW_PASSWORD).unwrap();
    assert!(!is_signed_in(&users, &session) && users.is_email_confirmed(1).unwrap());
    assert!(
        users.sessions().start(&ada, "").is_ok() && users.attempt_login(ADA, NEW_PASSWORD).is_ok()
    );
    for spent in [mail, other, change] {
        assert_err!(users.peek_token(spent.expose()), Error::InvalidToken);
    }
}

#[test]
fn of_racing_uses_one_succeeds() {
    let (db, users) = TestDb::with_ada();
    let mail = reset(&users);
    let outcomes = at_once(6, |_| db.reopened_users().reset_password(mail.expose(), NEW_PASSWORD));
    assert_eq!(
        outcomes.iter().filter(|outcome| matches!(outcome, Err(Error::InvalidToken))).count(),
        5
    );
    let mail = users.request_email_confirmation(1).unwrap();
    assert_eq!(
        at_once(6, |_| db.reopened_users().confirm_email(mail.expose()))
            .into_iter()
            .flatten()
            .count(),
        1
    );
}

#[test]
fn every_bad_token_gives_one_error_before_any_hashing() {
    let (db, users) = TestDb::with_ada();
    let (session, for_reset, for_email) =
        (sign_in(&users), reset(&users), users.request_email_confirmation(1).unwrap());
    // Hashing at this cost would be another error.
    let unable = users.with_policy(quick().bcrypt_cost(0));
    for bad in ["", "\0", "é", &"0".repeat(64), &session, for_email.expose()] {
        assert_err!(unable.reset_password(bad, NEW_PASSWORD), Error::InvalidToken);
    }
    assert_err!(users.confirm_email(for_reset.expose()), Error::InvalidToken);
    assert!(!is_signed_in(&users, for_reset.expose()));

    let are_good = || [&for_reset, &for_email].map(|mail| users.peek_token(mail.expose()).is_ok());
    for (wait, good) in
        [(MINUTE * 59, [true, true]), (MINUTE, [false, true]), (MINUTE * 60 * 23, [false, false])]
    {
        db.advance_clock(wait);
        assert_eq!(are_good(), good);
    }
}

#[test]
fn a_change_to_the_account_voids_its_tokens() {
    for sql in [
        "UPDATE users SET email = 'b@x'; UPDATE users SET email = 'ada@example.com'".into(),
        "UPDATE users SET active = 0; UPDATE users SET active = 1".into(),
        format!("UPDATE users SET password_hash = '{HASH}'"),
        "DELETE FROM users".into(),
    ] {
        let (db, users) = TestDb::with_ada();
        let mail = reset(&users);
        db.sql(&sql);
        assert_err!(users.reset_password(mail.expose(), NEW_PASSWORD), Error::InvalidToken);
        assert_eq!(db.value::<i64>("SELECT count(*) FROM tablekeep_tokens"), 0);
    }
}

#[test]
fn known_unknown_and_disabled_addresses_are_limited_alike() {
    let (db, users) = TestDb::with_ada();
    users.disable(users.create_user("", "off@example.com", PASSWORD).unwrap()).unwrap();
    assert_err!(users.request_email_confirmation(2), Error::UserAuthenticationFailed);
    for (email, has_account) in
        [(ADA, true), ("nobody@example.com", false), ("off@example.com", false)]
    {
        let outcomes = at_once(8, |_| db.reopened_users().request_password_reset(email));
        let granted: Vec<_> = outcomes.iter().flatten().map(Option::is_some).collect();
        assert_eq!(granted, [has_account; 5]);
        assert_err!(users.request_password_reset(email), Error::TooManyAttempts { retry_after, .. } if retry_after > MINUTE * 50);
    }
    assert_err!(users.request_email_confirmation(1), Error::TooManyAttempts { .. });
    assert!(!db.holds("nobody@"));
    db.advance_clock(MINUTE * 60);
    assert_eq!(reset(&users).to(), ADA);
}

#[test]
fn a_seal_lasts_as_long_as_its_token_and_none_piles_up() {
    let (db, users) = TestDb::with_ada();
    let seals = || db.value::<i64>("SELECT count(*) FROM tablekeep_token_seals");
    for number in 0..10 {
        users.request_password_reset(&format!("nobody{number}@example.com")).unwrap();
    }
    assert_eq!(seals(), 1);
    let _ = reset(&users);
    db.advance_clock(MINUTE * 59);
    let _ = reset(&users);
    assert_eq!(seals(), 2);
    db.advance_clock(MINUTE * 2);
    let _ = reset(&users);
    assert_eq!(seals(), 2);
}

#[test]
fn confirmation_belongs_to_the_address() {
    let (db, users) = TestDb::with_ada();
    let strict = users.with_policy(quick().require_confirmed_email(true));
    assert_err!(strict.attempt_login(ADA, "wrong"), Error::UserAuthenticationFailed);
    assert_err!(strict.attempt_login(ADA, PASSWORD), Error::EmailNotConfirmed { id: 1, .. });
    assert_err!(
        strict.sessions().start(&users.find(1).unwrap().unwrap(), ""),
        Error::EmailNotConfirmed { .. }
    );

    let mut ada =
        users.confirm_email(users.request_email_confirmation(1).unwrap().expose()).unwrap();
    assert!(is_signed_in(&strict, &sign_in(&strict)));
    let stale = users.request_email_confirmation(1).unwrap();
    ada.set_email(NEW);
    users.save(&mut ada).unwrap();
    assert_err!(users.confirm_email(stale.expose()), Error::InvalidToken);
    assert!(!users.is_email_confirmed(1).unwrap());

    users.mark_email_confirmed(1).unwrap();
    db.sql("UPDATE users SET email = 'b@x'; UPDATE users SET email = 'new@example.com'");
    assert!(!users.is_email_confirmed(1).unwrap());
}

#[test]
fn an_address_changes_only_when_the_new_one_confirms() {
    let (_db, users) = TestDb::with_ada();
    let (old_reset, mistyped) =
        (reset(&users), users.request_email_change(1, PASSWORD, "typo@example.com").unwrap());
    let mail = users.request_email_change(1, PASSWORD, "New@Example.com").unwrap();
    assert_eq!((mail.to(), mail.replaces()), (NEW, Some(ADA)));
    assert_eq!(users.peek_token(mail.expose()).unwrap().1.email(), ADA);
    assert_err!(users.confirm_email(mistyped.expose()), Error::InvalidToken);

    let rival = users.create_user("", NEW, PASSWORD).unwrap();
    assert_err!(users.confirm_email(mail.expose()), Error::EmailNotAvailable);
    users.delete(rival).unwrap();
    assert_eq!(users.confirm_email(mail.expose()).unwrap().email(), NEW);
    assert!(users.is_email_confirmed(1).unwrap() && users.attempt_login(NEW, PASSWORD).is_ok());
    assert_err!(users.reset_password(old_reset.expose(), NEW_PASSWORD), Error::InvalidToken);
}

#[test]
fn asking_for_a_change_is_throttled_as_a_login_is() {
    let (_db, users) = TestDb::with_ada();
    let users = users.with_policy(quick().throttle(Some(Throttle::default().failures(1))));
    assert_err!(users.request_email_change(1, PASSWORD, "nonsense"), Error::InvalidEmail { .. });
    assert_err!(users.request_email_change(1, "wrong", ADA), Error::UserAuthenticationFailed);
    assert_err!(users.request_email_change(1, PASSWORD, NEW), Error::TooManyAttempts { .. });
}

#[test]
fn an_account_without_a_password_gets_one_through_a_reset() {
    let db = TestDb::new();
    let users = db.users();
    users.create_user_without_password("Ada", ADA).unwrap();
    for guess in ["", "!"] {
        assert_err!(users.attempt_login(ADA, guess), Error::UserAuthenticationFailed);
    }
    assert!(users.reset_password(reset(&users).expose(), PASSWORD).unwrap().has_password());
    assert!(is_signed_in(&users, &sign_in(&users)));
}

#[test]
fn registering_tells_only_the_mailbox_whether_it_has_an_account() {
    let (_db, users) = TestDb::with_ada();
    let before = dump(&users);
    for (email, purpose) in [(ADA, TokenPurpose::Reset), (NEW, TokenPurpose::Confirmation)] {
        assert_err!(users.register("Eve", email, "weak"), Error::PasswordTooSimple { .. });
        let mail = users.register("Eve", email, NEW_PASSWORD).unwrap().unwrap();
        assert_eq!((mail.to(), mail.purpose()), (email, purpose));
    }
    assert_eq!((dump(&users.limit(1)), ids(&users)), (before, vec![1, 2]));
}
