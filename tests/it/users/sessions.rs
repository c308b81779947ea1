//! Starting, resuming and ending sessions.

use std::time::Duration;

use serde_json::json;
use tablekeep::*;

use crate::support::*;

const SECOND: Duration = Duration::from_secs(1);

#[test]
fn a_session_resumes_in_any_process_and_only_its_digest_is_kept() {
    let (db, users) = TestDb::with_ada();
    let token =
        users.sessions().start(&users.attempt_login(ADA, PASSWORD).unwrap(), "<Firefox>").unwrap();
    let secret = token.expose();
    let session = db.reopened_users().sessions().resume(secret).unwrap().unwrap();
    assert_eq!((session.user().email(), session.label()), (ADA, "<Firefox>"));
    assert!(
        session.started_at() == session.last_used_at()
            && session.started_at() < session.expires_at()
    );

    assert_eq!(secret.len() * 4, 256);
    assert!(!db.holds(secret) && !format!("{token:?}{session:?}").contains(secret));
    let digest: String = db.value("SELECT lower(hex(digest)) FROM tablekeep_sessions");
    for wrong in ["", " ", &secret[1..], &secret.to_uppercase(), &digest, &session.id().to_string()]
    {
        assert!(!is_signed_in(&users, wrong) && !users.sessions().end(wrong).unwrap());
    }
}

#[test]
fn a_login_that_has_been_overtaken_gets_none() {
    let changes: [fn(&UserCollection) -> Result<()>; 3] = [
        |users| users.set_password(1, NEW_PASSWORD),
        |users| users.disable(1),
        |users| users.delete(1),
    ];
    for change in changes {
        let (_db, users) = TestDb::with_ada();
        let ada = users.attempt_login(ADA, PASSWORD).unwrap();
        change(&users).unwrap();
        assert_err!(users.sessions().start(&ada, ""), Error::UserAuthenticationFailed);
    }
}

#[test]
fn it_ends_after_30_days_or_14_without_use() {
    let (db, users) = TestDb::with_ada();
    let (used, unused) = (sign_in(&users), sign_in(&users));
    // The limits are the session's own, whatever the policy of whoever reads it.
    let users =
        users.with_policy(quick().lifetimes(Lifetimes::default().session(DAY * 999).idle(SECOND)));
    db.advance_clock(DAY * 14 - MINUTE);
    assert!(is_signed_in(&users, &used));
    db.advance_clock(MINUTE);
    assert!(!is_signed_in(&users, &unused));
    for days in [13, 2] {
        db.advance_clock(DAY * days);
        assert!(is_signed_in(&users, &used));
    }
    db.advance_clock(DAY);
    assert!(!is_signed_in(&users, &used) && users.sessions().of_user(1).unwrap().is_empty());

    sign_in(&users);
    assert_eq!(db.value::<i64>("SELECT count(*) FROM tablekeep_sessions"), 1);
}

#[test]
fn resuming_writes_once_a_minute_or_a_tenth_of_the_idle_time() {
    for (idle, step) in [(DAY, MINUTE), (SECOND * 300, SECOND * 30)] {
        let (db, users) = TestDb::with_ada();
        let token = sign_in(&users.with_policy(quick().lifetimes(Lifetimes::default().idle(idle))));
        let used = || db.value::<i64>("SELECT used_us FROM tablekeep_sessions");
        let before = used();
        db.advance_clock(step / 2);
        assert!(is_signed_in(&users, &token) && used() == before);
        db.advance_clock(step / 2);
        assert!(is_signed_in(&users, &token) && used() > before);
    }
}

#[test]
fn resuming_never_waits_for_a_writer_and_works_read_only() {
    let (db, users) = TestDb::with_ada();
    let token = sign_in(&users);
    let resumes = |options: OpenOptions, around: fn(&Database, &dyn Fn())| {
        // A wait would not end.
        let other = options.busy_timeout(DAY).open(&db.path).unwrap();
        other.advance_clock(DAY);
        around(&other, &|| {
            assert!(at_once(1, |_| is_signed_in(&UserCollection::new(&other), &token))[0])
        });
    };
    resumes(OpenOptions::new().read_only(true), |_, resume| resume());
    resumes(OpenOptions::new(), |db, resume| {
        db.transaction(|_| {
            resume();
            Ok::<_, Error>(())
        })
        .unwrap()
    });
    let shell = db.shell();
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    resumes(OpenOptions::new(), |_, resume| resume());
}

#[test]
fn a_change_by_any_route_ends_every_session_for_good() {
    let import = |users: &UserCollection, record: serde_json::Value| {
        users.import(record.to_string().as_bytes(), updating()).map(drop)
    };
    type Change<'a> = &'a dyn Fn(&UserCollection) -> Result<()>;
    let by_library: [Change<'_>; 7] = [
        &|users| users.set_password(1, PASSWORD),
        &|users| users.change_password(1, PASSWORD, NEW_PASSWORD),
        &|users| users.disable(1).and_then(|()| users.enable(1)),
        &|users| users.delete(1),
        &|users| users.delete_all().map(drop),
        &|users| import(users, json!({"id": 1, "password": HASH})),
        &|users| import(users, json!({"id": 1, "banned": true})),
    ];
    let ends = |change: &dyn Fn(&TestDb)| {
        let (db, users) = TestDb::with_ada();
        let token = sign_in(&users);
        change(&db);
        assert!(!is_signed_in(&users, &token));
        assert_eq!(db.value::<i64>("SELECT count(*) FROM tablekeep_sessions"), 0);
    };
    by_library.iter().for_each(|change| ends(&|db| change(&db.users()).unwrap()));
    for sql in [
        format!("UPDATE users SET password_hash = '{HASH}'"),
        "UPDATE users SET active = 0; UPDATE users SET active = 1".into(),
        "UPDATE users SET id = 2; UPDATE users SET id = 1".into(),
        "DELETE FROM users".into(),
        format!("REPLACE INTO users (id, email, password_hash) VALUES (1, 'bo@x', '{HASH}')"),
    ] {
        ends(&|db| db.sql(&sql));
    }
}

#[test]
fn a_rehash_a_rename_or_a_change_that_is_rolled_back_ends_none() {
    let (db, users) = TestDb::with_ada();
    let token = sign_in(&users);
    let ada = users.with_policy(quick().bcrypt_cost(5)).attempt_login(ADA, PASSWORD).unwrap();
    assert!(ada.password().hash().starts_with("$2a$05$"));
    db.sql("UPDATE users SET name = 'A', active = 1, password_hash = password_hash");
    db.sql(&format!("BEGIN; UPDATE users SET password_hash = '{HASH}'; ROLLBACK"));
    assert!(is_signed_in(&users, &token));
}

#[test]
fn without_its_triggers_no_session_is_trusted() {
    let (db, users) = TestDb::with_ada();
    let token = sign_in(&users);
    db.migrate(|c| c.execute_batch("DROP TRIGGER tablekeep_password_changes")).unwrap();
    assert_contains(
        users.sessions().resume(&token).unwrap_err(),
        "`tablekeep_password_changes` is missing",
    );
    assert_contains(db.check().unwrap().problems.concat(), "`tablekeep_password_changes`");
}

#[test]
fn sessions_are_listed_and_ended_one_by_one_or_together() {
    let (db, users) = TestDb::with_ada();
    let (sessions, bo) =
        (users.sessions(), users.create_user_without_password("Bo", "bo@example.com").unwrap());
    let bos = sessions.start(&users.find(bo).unwrap().unwrap(), "").unwrap();
    let tokens: Vec<_> = (0..5).map(|_| sign_in(&users)).collect();
    db.advance_clock(MINUTE);
    let current = sessions.resume(&tokens[0]).unwrap().unwrap();
    let listed = sessions.of_user(1).unwrap();
    assert_eq!((listed.len(), listed[0].id()), (5, current.id()));

    assert!(
        !sessions.end_by_id(bo, listed[1].id()).unwrap()
            && sessions.end_by_id(1, listed[1].id()).unwrap()
    );
    assert!(sessions.end(&tokens[1]).unwrap() && !sessions.end(&tokens[1]).unwrap());
    assert_eq!(sessions.end_others(&current).unwrap(), 2);
    assert_eq!((sessions.end_all(1).unwrap(), is_signed_in(&users, bos.expose())), (1, true));

    let only_ada = users.r#where("id", 1);
    assert!(!is_signed_in(&only_ada, bos.expose()));
    assert_eq!(
        (only_ada.sessions().end_for_everyone().unwrap(), sessions.end_for_everyone().unwrap()),
        (0, 1)
    );
}

#[test]
fn a_session_knows_how_long_ago_its_password_was_given() {
    let (db, users) = TestDb::with_ada();
    let age = |token: &str| users.sessions().resume(token).unwrap().unwrap().password_age();
    let token = sign_in(&users);
    db.advance_clock(DAY);
    assert!((DAY..DAY * 2).contains(&age(&token).unwrap()));
    assert_eq!(
        age(users.sessions().start(&users.find(1).unwrap().unwrap(), "").unwrap().expose()),
        None
    );
}

#[test]
fn the_cap_drops_the_least_recently_used() {
    let (db, users) = TestDb::with_ada();
    let users = users.with_policy(quick().most_sessions(2));
    let (first, second) = (sign_in(&users), sign_in(&users));
    db.advance_clock(MINUTE);
    assert!(is_signed_in(&users, &first));
    let third = sign_in(&users);
    assert_eq!(
        [first, second, third].map(|token| is_signed_in(&users, &token)),
        [true, false, true]
    );
    at_once(8, |_| sign_in(&db.reopened_users().with_policy(quick().most_sessions(2))));
    assert_eq!(users.sessions().of_user(1).unwrap().len(), 2);
}

#[test]
fn no_race_leaves_a_session_that_should_have_ended() {
    let (db, users) = TestDb::with_ada();
    for _ in 0..rounds(20) {
        let (token, ada) = (sign_in(&users), users.attempt_login(ADA, PASSWORD).unwrap());
        db.advance_clock(MINUTE);
        at_once(3, |thread| {
            if thread == 0 {
                users.sessions().end(&token).unwrap()
            } else {
                is_signed_in(&users, &token)
            }
        });
        assert!(!is_signed_in(&users, &token));

        at_once(3, |thread| match thread {
            0 => users.set_password(1, PASSWORD).unwrap(),
            _ => drop(users.sessions().start(&ada, "")),
        });
        assert_eq!(users.sessions().of_user(1).unwrap().len(), 0);
    }
}

#[test]
fn extreme_limits_and_labels_do_not_panic() {
    let (db, users) = TestDb::with_ada();
    let lasting =
        |span| users.with_policy(quick().lifetimes(Lifetimes::default().session(span).idle(span)));
    assert!(
        is_signed_in(&users, &sign_in(&lasting(Duration::MAX)))
            && !is_signed_in(&users, &sign_in(&lasting(Duration::ZERO)))
    );
    db.advance_clock(Duration::MAX);
    assert!(is_signed_in(&users, &sign_in(&lasting(Duration::MAX))));
    let outcome = users.sessions().start(&users.find(1).unwrap().unwrap(), &"x".repeat(1025));
    assert_err!(outcome, Error::InvalidValue { field: "label", .. });
}
