//! A copy of a user that is kept while the account changes.

use tablekeep::*;

use crate::support::*;

fn signed_in(users: &UserCollection) -> (String, User) {
    let token = sign_in(users);
    let copy = users.sessions().resume(&token).unwrap().unwrap().user().clone();
    (token, copy)
}

fn with_address(mut copy: User) -> User {
    copy.set_email("thief@example.com");
    copy
}

/// Whether the copy gets a session, a key, a new address and a new password.
fn powers(users: &UserCollection, copy: &User) -> [bool; 4] {
    let mut with_password = copy.clone();
    with_password.set_plaintext_password(NEW_PASSWORD).unwrap();
    [
        users.sessions().start(copy, "").is_ok(),
        users.api_keys().issue(copy, "", ["read"], None).is_ok(),
        users.save(&mut with_address(copy.clone())).is_ok(),
        users.save(&mut with_password).is_ok(),
    ]
}

#[test]
fn a_copy_is_worth_nothing_once_its_session_is_revoked() {
    let endings: [fn(&TestDb, &UserCollection); 4] = [
        |_, users| _ = users.sessions().end_all(1).unwrap(),
        |_, users| users.disable(1).and_then(|()| users.enable(1)).unwrap(),
        |db, _| db.advance_clock(15 * DAY),
        |_, users| {
            let mail = users.request_password_reset(ADA).unwrap().unwrap();
            users.reset_password(mail.expose(), "An0ther!pass").unwrap();
        },
    ];
    for end in endings {
        let (db, users) = TestDb::with_ada();
        let (_, mut copy) = signed_in(&users);
        end(&db, &users);
        // Refreshing it, or passing it off as another account and back, renews nothing.
        copy.set_name("Ada Quill");
        users.save(&mut copy).unwrap();
        copy.set_id(2);
        copy.set_id(1);
        assert_eq!(powers(&users, &copy), [false; 4]);
    }
}

#[test]
fn a_live_sessions_copy_outlasts_any_number_of_rehashes() {
    let (_db, users) = TestDb::with_ada();
    let (_, copy) = signed_in(&users);
    for cost in [5, 6] {
        users.with_policy(quick().bcrypt_cost(cost)).attempt_login(ADA, PASSWORD).unwrap();
    }
    assert_eq!(powers(&users, &copy), [true; 4]);
}

#[test]
fn a_session_that_its_holder_ends_can_be_replaced_once_and_soon() {
    let (db, users) = TestDb::with_ada();
    let sessions = users.sessions();
    let (token, copy) = signed_in(&users);
    sessions.end(&token).unwrap();
    assert_err!(users.api_keys().issue(&copy, "", ["read"], None), Error::UserAuthenticationFailed);
    assert_err!(users.save(&mut with_address(copy.clone())), Error::UserAuthenticationFailed);
    assert!(is_signed_in(&users, sessions.start(&copy, "").unwrap().expose()));
    assert_err!(sessions.start(&copy, ""), Error::UserAuthenticationFailed);

    let (token, copy) = signed_in(&users);
    sessions.end(&token).unwrap();
    db.advance_clock(5 * MINUTE);
    assert_err!(sessions.start(&copy, ""), Error::UserAuthenticationFailed);
}

#[test]
fn a_copy_that_sets_the_password_can_start_a_session() {
    let (_db, users) = TestDb::with_ada();
    let (token, mut copy) = signed_in(&users);
    copy.set_plaintext_password(NEW_PASSWORD).unwrap();
    users.save(&mut copy).unwrap();
    assert!(!is_signed_in(&users, &token));
    assert!(is_signed_in(&users, users.sessions().start(&copy, "").unwrap().expose()));
}

#[cfg(feature = "second-factor")]
#[test]
fn a_login_from_before_the_second_factor_changes_nothing() {
    let (db, users) = TestDb::with_ada();
    let copy = users.attempt_login(ADA, PASSWORD).unwrap();
    let ada = crate::factor::authenticator_app::Enrolled::on((db, users));
    assert_eq!(powers(&ada.users, &copy), [false; 4]);
    assert_eq!(powers(&ada.users, &ada.log_in(&ada.code(0)).unwrap()), [true; 4]);
}

#[test]
fn where_addresses_must_be_confirmed_only_the_program_can_save_one() {
    let (db, _) = TestDb::with_ada();
    let db_with_policy = Database::clone(&db).with_policy(quick().require_confirmed_email(true));
    let users = UserCollection::new(&db_with_policy);
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::EmailNotConfirmed { .. });
    users.mark_email_confirmed(1).unwrap();
    for copy in [signed_in(&users).1, users.attempt_login(ADA, PASSWORD).unwrap()] {
        assert_err!(users.save(&mut with_address(copy)), Error::NewEmailNotConfirmed);
    }
    users.save(&mut with_address(users.find_by_id(1).unwrap().unwrap())).unwrap();
}

#[test]
fn a_save_that_is_rolled_back_can_be_tried_again() {
    let (db, users) = TestDb::with_ada();
    let (_, mut copy) = signed_in(&users);
    copy.set_name("Ada Quill");
    copy.set_plaintext_password(NEW_PASSWORD).unwrap();
    for _ in 0..2 {
        let failed = db.transaction(|tx| {
            users.within(tx).save(&mut copy)?;
            copy.set_email("quill@example.com");
            users.within(tx).save(&mut copy)?;
            users.within(tx).disable(99)
        });
        assert_err!(failed, Error::NotFound { .. });
    }
    users.save(&mut copy).unwrap();
    assert_eq!(users.attempt_login("quill@example.com", NEW_PASSWORD).unwrap().name(), "Ada Quill");
}

#[test]
fn a_save_that_has_committed_is_not_made_again() {
    let (db, users) = TestDb::with_ada();
    let mut copy = users.find_by_id(1).unwrap().unwrap();
    copy.set_name("Ada Quill");
    db.transaction(|tx| users.within(tx).save(&mut copy)).unwrap();
    db.sql("UPDATE users SET name = 'Ada'");
    users.save(&mut copy).unwrap();
    assert_eq!(copy.name(), "Ada");
}

#[test]
fn a_peeked_copy_ends_with_its_link() {
    let (_db, users) = TestDb::with_ada();
    let mail = users.request_password_reset(ADA).unwrap().unwrap();
    let (_, copy) = users.peek_token(mail.expose()).unwrap();
    assert!(users.sessions().start(&copy, "").is_ok());
    let mut owner = users.find(1).unwrap().unwrap();
    owner.set_email("safe@example.com");
    users.save(&mut owner).unwrap();
    assert_eq!(powers(&users, &copy), [false; 4]);
}

#[test]
fn a_copy_counts_for_as_long_as_later_uses_keep_its_session_alive() {
    let (db, users) = TestDb::with_ada();
    let users = users.with_policy(quick().lifetimes(Lifetimes::default().idle(30 * MINUTE)));
    let (token, copy) = signed_in(&users);
    for _ in 0..4 {
        db.advance_clock(10 * MINUTE);
        assert!(is_signed_in(&users, &token));
    }
    assert_eq!(powers(&users, &copy), [true; 4]);
}

#[test]
fn disabling_by_replace_ends_a_login_for_good() {
    let (db, users) = TestDb::with_ada();
    let copy = users.attempt_login(ADA, PASSWORD).unwrap();
    for active in [0, 1] {
        db.sql(&format!("REPLACE INTO users SELECT id, name, email, password_hash, {active}, created_at FROM users"));
        assert_eq!(powers(&users, &copy), [false; 4]);
    }
}
