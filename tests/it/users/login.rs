//! Logging in, and the hashes of other systems.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

#[test]
fn an_unknown_address_and_a_wrong_password_look_alike() {
    let (_db, users) = TestDb::with_ada();
    assert_eq!(users.attempt_login(ADA, PASSWORD).unwrap().id(), 1);
    for (email, password) in
        [(ADA, "wrong"), (ADA, ""), ("bo@example.com", PASSWORD), ("", ""), ("%", PASSWORD)]
    {
        assert_err!(users.attempt_login(email, password), Error::UserAuthenticationFailed);
    }
}

#[test]
fn hashes_made_by_jbcrypt_and_python_verify() {
    let passwords = [PASSWORD, "Pässwörd1!", "Пароль1!密码🔑"];
    let jbcrypt_0_4 = [
        "$2a$04$RKkGwIlrTv00I4oWCHm8ceygeDDZd5cD59FySaiN6Qrc2vb/cZHSu",
        "$2a$04$9cXGMV6/Jd9xqUxSdylFquWd6nQQ37eprrzdKGmxPub8TeS6GI/Dm",
        "$2a$04$mFedxhXdDtZ3uDqpVOfoU.Tag5j2T3bhguc4Cl5A9dSHHVI46ewf2",
    ];
    let python_bcrypt_5_1 = [
        "$2b$04$8aOfIPR2rNUfDY71Z9FjlO1vr48Y.9/0lEND8MVfTDl29b24dywFy",
        "$2b$04$ic.tnVzovYkI8SG5wjJ4zelzDBPDTEefYBqKtEBRe09b.CEujk0GW",
        "$2b$04$wdxmv.iUY78OH8fKpWDhzO74nQwX2QJ7GFL0R.Gypf5TFt637VAa.",
    ];
    let as_php_writes_them = python_bcrypt_5_1.map(|hash| hash.replace("$2b$", "$2y$"));
    let hashes = jbcrypt_0_4.into_iter().chain(python_bcrypt_5_1).map(String::from);

    let db = TestDb::new();
    let users = db.users();
    for (index, hash) in hashes.chain(as_php_writes_them).enumerate() {
        let email = format!("u{index}@example.com");
        import(&users, json!({"email": email, "password": hash})).unwrap();
        assert!(users.attempt_login(&email, passwords[index % 3]).is_ok(), "{hash}");
        assert!(users.attempt_login(&email, passwords[(index + 1) % 3]).is_err(), "{hash}");
    }
}

#[test]
fn a_good_login_raises_a_low_cost_and_never_lowers_one() {
    let (_db, users) = TestDb::with_ada();
    let stronger = users.with_policy(quick().bcrypt_cost(6));
    let start = || users.find_by_id(1).unwrap().unwrap().password().hash()[..7].to_owned();
    assert!(stronger.attempt_login(ADA, "wrong").is_err());
    assert_eq!(start(), "$2a$04$");
    for users in [&stronger, &users] {
        users.attempt_login(ADA, PASSWORD).unwrap();
        assert_eq!(start(), "$2a$06$");
    }
}

#[test]
fn a_login_succeeds_when_its_upgrade_cannot_be_saved() {
    let (db, users) = TestDb::with_ada();
    db.sql("CREATE TRIGGER frozen BEFORE UPDATE ON users BEGIN SELECT raise(ABORT, 'frozen'); END");
    let ada = users.with_policy(quick().bcrypt_cost(5)).attempt_login(ADA, PASSWORD).unwrap();
    assert!(ada.password().hash().starts_with("$2a$04$"));
}

#[test]
fn a_damaged_hash_is_an_error_that_a_new_password_repairs() {
    let (db, users) = TestDb::with_ada();
    for (hash, expected) in [
        (HASH.replace("$04$", "$31$"), HashProblem::CostTooHigh(31)),
        (HASH.replace("$04$", "$19$"), HashProblem::CostTooHigh(19)),
        (HASH.replace("$04$", "$03$"), HashProblem::Malformed),
        (HASH.replace("$2a$", "$2x$"), HashProblem::FaultyVariant),
        (HASH.replace("vO", "é"), HashProblem::Alphabet),
        (HASH[..40].into(), HashProblem::Malformed),
        (String::new(), HashProblem::Malformed),
    ] {
        db.sql(&format!(
            "PRAGMA ignore_check_constraints = ON; UPDATE users SET password_hash = '{hash}'"
        ));
        assert!(!users.find_by_id(1).unwrap().unwrap().password().matches(PASSWORD));
        assert_err!(users.attempt_login(ADA, PASSWORD), Error::DamagedHash { id: 1, problem, .. } if problem == expected);
        users.set_password(1, PASSWORD).unwrap();
        assert!(users.attempt_login(ADA, PASSWORD).is_ok());
    }
}

#[test]
fn no_lock_is_held_while_a_login_hashes() {
    let (db, users) = TestDb::with_ada();
    db.sql(&format!("UPDATE users SET password_hash = '{}'", HASH.replace("$04$", "$13$")));
    let shell = db.shell();
    shell.pragma_update(None, "busy_timeout", 60_000).unwrap();
    let hashing = "SELECT count(*) FROM tablekeep_login_attempts WHERE in_progress";
    std::thread::scope(|scope| {
        let login = scope.spawn(|| users.attempt_login(ADA, "wrong"));
        while db.value::<i64>(hashing) == 0 && !login.is_finished() {}
        // A truncating checkpoint waits for every writer and every reader.
        shell.execute_batch("PRAGMA wal_checkpoint(TRUNCATE); BEGIN IMMEDIATE").unwrap();
        assert_eq!(db.value::<i64>(hashing), 1);
        shell.execute_batch("ROLLBACK").unwrap();
    });
}
