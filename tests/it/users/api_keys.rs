//! Issuing, verifying and ending API keys.

use tablekeep::*;

use crate::support::*;

fn issue(users: &UserCollection, id: i64, lifetime: Option<std::time::Duration>) -> Result<String> {
    let user = users.find_by_id(id)?.unwrap();
    Ok(users.api_keys().issue(&user, "test", ["issues:read"], lifetime)?.expose().into())
}

fn works(users: &UserCollection, text: &str) -> bool {
    users.api_keys().verify(text).unwrap().is_some()
}

fn rows(db: &TestDb) -> i64 {
    db.value("SELECT count(*) FROM tablekeep_api_keys")
}

#[test]
fn a_key_verifies_in_any_process_and_only_its_digest_is_kept() {
    let (db, users) = TestDb::with_ada();
    let ada = users.attempt_login(ADA, PASSWORD).unwrap();
    let token = users.api_keys().issue(&ada, "<laptop>", ["b", "a", "b"], None).unwrap();
    let text = token.expose();
    let key = db.reopened_users().api_keys().verify(text).unwrap().unwrap();
    assert_eq!((key.user().email(), key.label(), key.expires_at()), (ADA, "<laptop>", None));
    assert_eq!(key.scopes(), ["a", "b"]);

    let secret = text.strip_prefix("tablekeep_key_").unwrap();
    assert!(secret.len() == 64 && secret.bytes().all(|byte| byte.is_ascii_hexdigit()));
    assert!(!db.holds(secret) && !format!("{token:?}{key:?}").contains(secret));
    let digest: String = db.value("SELECT lower(hex(digest)) FROM tablekeep_api_keys");
    for wrong in ["", "tablekeep_key_", secret, &text.to_uppercase(), &digest] {
        assert!(!works(&users, wrong));
    }
    assert!(!works(&users.filter(|u| u.id.eq(2)), text));
    db.sql("UPDATE tablekeep_api_keys SET digest = zeroblob(32)");
    assert!(!works(&users, text));
}

#[test]
fn scopes_match_whole_and_none_allow_nothing() {
    let (_db, users) = TestDb::with_ada();
    let (keys, ada) = (users.api_keys(), users.find_by_id(1).unwrap().unwrap());
    let with = |scopes: &[&str]| {
        keys.verify(keys.issue(&ada, "", scopes, None).unwrap().expose()).unwrap().unwrap()
    };
    let (some, none) = (with(&["issues:read", "*", "a b"]), with(&[]));
    assert!(some.allows("issues:read") && !none.allows("issues:read"));
    for scope in ["", "issues", "issues:", "issues:read:all", "Issues:read", "read", "a"] {
        assert!(!some.allows(scope) && !none.allows(scope), "{scope}");
    }
}

#[test]
fn revoking_checks_the_owner() {
    let (_db, users) = TestDb::with_ada();
    let bo = users.create_user("Bo", "bo@example.com", PASSWORD).unwrap();
    let [first, second, bos] = [1, 1, bo].map(|id| issue(&users, id, None).unwrap());
    let keys = users.api_keys();
    let id = keys.verify(&first).unwrap().unwrap().id();
    assert_eq!(keys.of_user(1).unwrap()[1].id(), id);

    assert!(!keys.revoke(bo, id).unwrap());
    assert_err!(users.filter(|u| u.id.eq(bo)).api_keys().revoke(1, id), Error::NotFound { .. });
    assert!(works(&users, &first));
    assert!(keys.revoke(1, id).unwrap() && !keys.revoke(1, id).unwrap());
    assert!(!works(&users, &first) && works(&users, &second));
    assert_eq!(keys.revoke_all(1).unwrap(), 1);
    assert!(!works(&users, &second) && works(&users, &bos));
}

#[test]
fn a_key_is_never_a_session_and_makes_no_other_key() {
    let (_db, users) = TestDb::with_ada();
    let (keys, text) = (users.api_keys(), issue(&users, 1, None).unwrap());
    assert!(!is_signed_in(&users, &text) && !works(&users, &sign_in(&users)));
    let verified = keys.verify(&text).unwrap().unwrap().user().clone();
    let mut saved = verified.clone();
    saved.set_name("Countess");
    users.save(&mut saved).unwrap();
    for copy in [&verified, &saved, keys.of_user(1).unwrap()[0].user()] {
        assert_err!(users.sessions().start(copy, ""), Error::UserAuthenticationFailed);
        assert_err!(keys.issue(copy, "", ["all"], None), Error::UserAuthenticationFailed);
    }
}

#[test]
fn an_overtaken_login_or_one_without_its_code_gets_none() {
    let (db, users) = TestDb::with_ada();
    let ada = users.attempt_login(ADA, PASSWORD).unwrap();
    users.set_password(1, NEW_PASSWORD).unwrap();
    assert_err!(users.api_keys().issue(&ada, "", ["a"], None), Error::UserAuthenticationFailed);
    db.sql("INSERT INTO tablekeep_factors VALUES (1, 1, x'00', 0, 0, 0)");
    assert_err!(issue(&users, 1, None), Error::SecondFactorRequired);
    assert_eq!(rows(&db), 0);
}

#[test]
fn a_new_password_disabling_and_deleting_end_keys() {
    let changes: [fn(&UserCollection) -> Result<()>; 5] = [
        |users| users.set_password(1, NEW_PASSWORD),
        |users| users.remove_password(1),
        |users| {
            let mail = users.request_password_reset(ADA)?.unwrap();
            users.reset_password(mail.expose(), PASSWORD).map(drop)
        },
        |users| users.disable(1).and_then(|()| users.enable(1)),
        |users| users.delete(1),
    ];
    for change in changes {
        let (db, users) = TestDb::with_ada();
        let text = issue(&users, 1, None).unwrap();
        change(&users).unwrap();
        assert!(!works(&users, &text) && rows(&db) == 0);
    }
}

#[test]
fn the_shell_ends_keys_and_undoing_its_change_revives_none() {
    for change in [
        "UPDATE users SET active = 0; UPDATE users SET active = 1".into(),
        format!(
            "UPDATE users SET password_hash = '{HASH}';
             UPDATE users SET password_hash = (SELECT password_hash FROM copy)"
        ),
        "UPDATE users SET id = 2; UPDATE users SET id = 1".into(),
        "REPLACE INTO users SELECT * FROM copy".into(),
        "DELETE FROM users; INSERT INTO users SELECT * FROM copy".into(),
    ] {
        let (db, users) = TestDb::with_ada();
        let text = issue(&users, 1, None).unwrap();
        db.in_shell("UPDATE users SET name = 'Countess'");
        assert!(works(&users, &text));
        db.in_shell(&format!("CREATE TEMP TABLE copy AS SELECT * FROM users; {change}"));
        assert!(!works(&users, &text) && rows(&db) == 0, "{change}");
    }
}

#[test]
fn a_change_that_no_trigger_saw_ends_keys_and_a_lost_trigger_refuses_them() {
    let (db, users) = TestDb::with_ada();
    let text = issue(&users, 1, None).unwrap();
    db.in_shell("UPDATE tablekeep_api_keys SET hash_end = 'another hash'");
    assert!(!works(&users, &text));

    let text = issue(&users, 1, None).unwrap();
    assert_eq!(rows(&db), 1);
    db.sql("DROP TRIGGER tablekeep_holder_changes");
    assert_err!(users.api_keys().verify(&text), Error::Declaration { .. });
    assert_err!(issue(&users, 1, None), Error::Declaration { .. });
}

#[test]
fn a_rehash_at_login_keeps_them() {
    let (db, users) = TestDb::with_ada();
    let text = issue(&users, 1, None).unwrap();
    users.with_policy(quick().bcrypt_cost(5)).attempt_login(ADA, PASSWORD).unwrap();
    assert_contains(db.value::<String>("SELECT password_hash FROM users"), "$05$");
    assert!(works(&users, &text));
}

#[test]
fn an_expired_key_goes_with_the_next_issue_and_without_that_callers_origin() {
    let (db, users) = TestDb::with_ada();
    users.keep_events(DAY * 9).unwrap();
    let bo = users.create_user("Bo", "bo@example.com", PASSWORD).unwrap();
    let text = issue(&users, 1, Some(DAY)).unwrap();
    db.advance_clock(DAY - MINUTE);
    assert!(works(&users, &text));
    db.advance_clock(MINUTE);
    assert!(!works(&users, &text) && users.api_keys().of_user(1).unwrap().is_empty());

    issue(&users.with_origin("Bo's desk"), bo, None).unwrap();
    assert_eq!(rows(&db), 1);
    let events = users.events().to_vec().unwrap();
    let told: Vec<_> = events[2..].iter().map(|e| (e.user, e.kind, e.origin.as_deref())).collect();
    let ended = (Some(1), AccountEventKind::ApiKeyEnded, None);
    assert_eq!(told, [ended, (Some(bo), AccountEventKind::ApiKeyIssued, Some("Bo's desk"))]);
}

#[test]
fn a_use_is_noted_once_a_minute_and_never_waits() {
    let (db, users) = TestDb::with_ada();
    let text = issue(&users, 1, None).unwrap();
    let used = || db.reopened_users().api_keys().of_user(1).unwrap()[0].last_used_at();
    assert_eq!(used(), None);
    assert!(works(&users, &text));
    let first = used();
    assert!(first.is_some() && works(&users, &text) && used() == first);

    // A wait would not end.
    let patient = OpenOptions::new().busy_timeout(DAY).open(&db.path).unwrap();
    patient.advance_clock(MINUTE);
    let (users, shell) = (UserCollection::new(&patient), db.shell());
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert!(works(&users, &text));
    assert!(users.api_keys().of_user(1).unwrap()[0].last_used_at() > first);
    shell.execute_batch("ROLLBACK").unwrap();
    assert!(works(&users, &text) && used() > first);
}

#[test]
fn the_limits_refuse_and_end_no_key() {
    let (db, users) = TestDb::with_ada();
    let (keys, ada) = (users.api_keys(), users.find_by_id(1).unwrap().unwrap());
    let outcome = keys.issue(&ada, &"x".repeat(1025), ["a"], None);
    assert_err!(outcome, Error::InvalidValue { field: "label", .. });
    for scope in ["", " a", "a\n", &"x".repeat(101)] {
        assert_err!(
            keys.issue(&ada, "", [scope], None),
            Error::InvalidValue { field: "scope", .. }
        );
    }
    let outcome = keys.issue(&ada, "", (0..101).map(|n| n.to_string()), None);
    assert_err!(outcome, Error::InvalidValue { field: "scopes", .. });

    let oldest = issue(&users, 1, None).unwrap();
    (1..100).for_each(|_| drop(issue(&users, 1, Some(DAY)).unwrap()));
    assert_err!(issue(&users, 1, None), Error::TooManyKeys { most: 100, .. });
    assert!(works(&users, &oldest) && rows(&db) == 100);
    db.advance_clock(DAY);
    assert!(works(&users, &issue(&users, 1, None).unwrap()));
}

#[test]
fn a_keys_user_saves_no_address_and_no_password() {
    let (_db, users) = TestDb::with_ada();
    let key = users.api_keys().issue(&users.find(1).unwrap().unwrap(), "", ["read"], None).unwrap();
    let edits: [fn(&mut User); 2] = [
        |user| user.set_email("eve@example.com"),
        |user| user.set_plaintext_password(NEW_PASSWORD).unwrap(),
    ];
    for edit in edits {
        let mut copy = users.api_keys().verify(key.expose()).unwrap().unwrap().user().clone();
        edit(&mut copy);
        assert_err!(users.save(&mut copy), Error::UserAuthenticationFailed);
    }
}
