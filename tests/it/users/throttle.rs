//! Slowing down guesses. Time passes by editing the table, never by waiting.

use std::time::Duration;

use tablekeep::*;

use crate::support::*;

const ROWS: &str = "SELECT count(*) FROM tablekeep_login_attempts";

#[track_caller]
fn fail(users: &UserCollection, email: &str, times: usize) {
    for _ in 0..times {
        assert_err!(users.attempt_login(email, "wrong"), Error::UserAuthenticationFailed);
    }
}

#[track_caller]
fn assert_waits(users: &UserCollection, email: &str, seconds: u64) {
    // Some of the wait has passed since the last failure, but not half.
    assert_err!(
        users.attempt_login(email, PASSWORD),
        Error::TooManyAttempts { retry_after, .. } if (seconds / 2 + 1..=seconds).contains(&retry_after.as_secs())
    );
}

fn pass(db: &TestDb, seconds: u64) {
    db.sql(&format!(
        "UPDATE tablekeep_login_attempts SET last_attempt_ms = last_attempt_ms - {seconds}000"
    ));
}

#[test]
fn the_wait_doubles_from_30_seconds_to_15_minutes_for_any_address() {
    let (db, users) = TestDb::with_ada();
    for email in [ADA, "unknown@example.com"] {
        fail(&users, email, 9);
        for seconds in [30, 60, 120, 240, 480, 900, 900] {
            fail(&users, email, 1);
            assert_waits(&users, &email.to_uppercase(), seconds);
            pass(&db, seconds);
        }
    }
    assert!(users.attempt_login(ADA, PASSWORD).is_ok());
}

#[test]
fn it_survives_a_restart_and_spares_other_addresses() {
    let (db, users) = TestDb::with_ada();
    users.create_user("", "bo@example.com", PASSWORD).unwrap();
    fail(&users, ADA, 10);
    assert_waits(&db.reopened_users(), ADA, 30);
    assert!(users.attempt_login("bo@example.com", PASSWORD).is_ok());
}

#[test]
fn success_unlocking_or_a_new_password_clears_it() {
    let (db, users) = TestDb::with_ada();
    let save = || {
        let mut ada = users.find_by_id(1)?.unwrap();
        ada.set_plaintext_password(PASSWORD)?;
        users.save(&mut ada)
    };
    fail(&users, ADA, 9);
    users.attempt_login(ADA, PASSWORD).unwrap();
    let ways: [&dyn Fn() -> Result<()>; 3] =
        [&|| users.unlock(1), &|| users.set_password(1, PASSWORD), &save];
    for clear in ways {
        fail(&users, ADA, 10);
        assert_waits(&users, ADA, 30);
        clear().unwrap();
    }
    assert_eq!(db.value::<i64>(ROWS), 0);
}

#[test]
fn it_covers_the_check_of_the_current_password() {
    let (_db, users) = TestDb::with_ada();
    for _ in 0..10 {
        assert_err!(
            users.change_password(1, "wrong", NEW_PASSWORD),
            Error::UserAuthenticationFailed
        );
    }
    assert_err!(users.change_password(1, PASSWORD, NEW_PASSWORD), Error::TooManyAttempts { .. });
    assert_waits(&users, ADA, 30);
}

#[test]
fn the_policy_tunes_it_or_turns_it_off() {
    let (db, users) = TestDb::with_ada();
    fail(&users.with_policy(quick().throttle(None)), ADA, 12);
    assert_eq!(db.value::<i64>(ROWS), 0);

    let throttle = Throttle::default().failures(2).first_wait(Duration::MAX);
    let users =
        users.with_policy(quick().throttle(Some(throttle.longest_wait(Duration::from_secs(5000)))));
    fail(&users, ADA, 2);
    assert_waits(&users, ADA, 5000);
}

#[test]
fn parallel_guesses_get_no_more_than_the_limit_of_checks() {
    let (db, _) = TestDb::with_ada();
    // Two handles share nothing but the file, as two processes do.
    let handles =
        [db.users(), db.reopened_users()].map(|users| users.with_policy(quick().bcrypt_cost(7)));
    let errors = at_once(32, |thread| handles[thread % 2].attempt_login(ADA, "wrong").unwrap_err());
    let checked = errors.iter().filter(|error| matches!(error, Error::UserAuthenticationFailed));
    let refused = errors.iter().filter(|error| matches!(error, Error::TooManyAttempts { .. }));
    assert_eq!((checked.count(), refused.count()), (10, 22));
}

#[test]
fn sixteen_threads_with_the_right_password_all_get_in() {
    let db = TestDb::new();
    let users = db.users().with_policy(quick().bcrypt_cost(8));
    users.create_user("", ADA, PASSWORD).unwrap();
    for earlier_failures in [0, 9] {
        fail(&users, ADA, earlier_failures);
        assert_eq!(at_once(16, |_| users.attempt_login(ADA, PASSWORD).unwrap().id()), [1; 16]);
        assert_eq!(db.value::<i64>(ROWS), 0);
    }
}

#[test]
fn the_table_holds_digests_and_stays_bounded() {
    let db = TestDb::new();
    db.sql(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
         INSERT INTO tablekeep_login_attempts SELECT i, CAST(printf('%06d', i) AS BLOB), 1, 0, strftime('%s') * 1000 FROM n",
    );
    fail(&db.users(), "my-s3cret-password", 1);
    assert_eq!(db.value::<i64>(ROWS), 100_000);
    assert!(!db.holds("my-s3cret-password"));

    pass(&db, 24 * 60 * 60 + 1);
    fail(&db.users(), ADA, 1);
    assert_eq!(db.value::<i64>(ROWS), 1);
}
