//! The ways round a second factor, and turning it on and off.

use tablekeep::*;

use super::authenticator_app::*;
use crate::support::*;

#[test]
fn no_copy_without_a_code_gets_a_session() {
    let (db, users) = TestDb::with_ada();
    let from_before = [
        users.attempt_login(ADA, PASSWORD).unwrap(),
        users.sessions().resume(&sign_in(&users)).unwrap().unwrap().user().clone(),
    ];
    let ada = Enrolled::on((db, users.clone()));
    let refuse =
        |copy: &User| assert_err!(users.sessions().start(copy, ""), Error::SecondFactorRequired);
    assert_err!(users.attempt_login(ADA, PASSWORD), Error::SecondFactorRequired);
    assert!(!is_signed_in(&users, &ada.challenge()));
    assert_eq!(ada.db.value::<i64>("SELECT count(*) FROM tablekeep_sessions"), 0);
    from_before.iter().for_each(refuse);

    let token = ada.session();
    users
        .sessions()
        .start(users.sessions().resume(&token).unwrap().unwrap().user(), "")
        .unwrap()
        .expose();
    refuse(users.sessions().of_user(1).unwrap()[0].user());
    refuse(&users.find(1).unwrap().unwrap());
    let confirmation = || users.request_email_confirmation(1).unwrap();
    refuse(&users.confirm_email(confirmation().expose()).unwrap());
    refuse(&users.confirm_email_with_password(confirmation().expose(), PASSWORD).unwrap());
    let reset = users.request_password_reset(ADA).unwrap().unwrap();
    refuse(&users.reset_password(reset.expose(), NEW_PASSWORD).unwrap());
}

#[test]
fn a_code_of_an_earlier_factor_proves_nothing() {
    let ada = Enrolled::new();
    let copy = ada.log_in(&ada.code(0)).unwrap();
    assert!(ada.users.remove_second_factor(1).unwrap());
    let ada = Enrolled::on((ada.db, ada.users));
    assert_err!(ada.users.sessions().start(&copy, ""), Error::SecondFactorRequired);
}

#[test]
fn the_schema_holds_against_the_second_release_and_the_shell() {
    let ada = Enrolled::new();
    let refusal = |sql: &str| ada.db.shell().execute_batch(sql).unwrap_err();
    assert_contains(
        refusal("INSERT INTO tablekeep_sessions VALUES (1, x'00', 1, '', 0, 0, 0, 0, 0)"),
        "second factor",
    );
    assert_contains(refusal("UPDATE users SET id = 5"), "second factor");
    ada.db.sql("REPLACE INTO users SELECT * FROM users");
    assert!(ada.users.has_second_factor(1).unwrap());
    ada.db.sql("DELETE FROM users");
    assert_eq!(ada.db.value::<i64>("SELECT count(*) FROM tablekeep_recovery_codes"), 0);
}

#[test]
fn turning_it_on_needs_the_password_and_ends_the_other_sessions() {
    let (db, users) = TestDb::with_ada();
    let (factor, [mine, other]) =
        (users.second_factor("A: B&C", KEY), [(); 2].map(|()| sign_in(&users)));
    let moving = users.request_email_change(1, PASSWORD, "eve@example.com").unwrap();
    assert_err!(factor.begin(1, "wrong"), Error::UserAuthenticationFailed);
    assert_err!(factor.confirm(1, "123456"), Error::InvalidToken);
    let setup = factor.begin(1, PASSWORD).unwrap();
    let (secret, issuer) = (setup.secret(), "A%20%20B%26C");
    assert_eq!(
        setup.uri(),
        format!("otpauth://totp/{issuer}:ada%40example.com?secret={secret}&issuer={issuer}")
    );
    assert!(matches!(factor.attempt_login(ADA, PASSWORD), Ok(LoginStep::Complete(_))));

    let session = users.sessions().resume(&mine).unwrap().unwrap();
    assert_err!(factor.confirm_in_session(&session, "wrong"), Error::WrongCode);
    let recovery = factor.confirm_in_session(&session, &code_at(secret, seconds(&db))).unwrap();
    assert_eq!([&mine, &other].map(|token| is_signed_in(&users, token)), [true, false]);
    assert_err!(users.confirm_email(moving.expose()), Error::InvalidToken);
    assert_err!(factor.begin(1, PASSWORD), Error::SecondFactorExists);
    let shown = format!("{setup:?}{factor:?}{recovery:?}");
    assert!([secret, recovery[0].expose()].iter().all(|it| !db.holds(it) && !shown.contains(it)));
}

#[test]
fn a_setup_ends_with_time_tries_or_the_password() {
    let (db, users) = TestDb::with_ada();
    let factor = users.second_factor("Notes", KEY);
    let ends: [&dyn Fn(); 3] = [
        &|| db.advance_clock(30 * MINUTE),
        &|| (0..10).for_each(|_| assert_err!(factor.confirm(1, ""), Error::WrongCode)),
        &|| users.set_password(1, PASSWORD).unwrap(),
    ];
    for end in ends {
        let setup = factor.begin(1, PASSWORD).unwrap();
        end();
        assert_err!(factor.confirm(1, &code_at(setup.secret(), seconds(&db))), Error::InvalidToken);
    }
}

#[test]
fn turning_it_off_needs_both_factors_and_ends_the_sessions() {
    let ada = Enrolled::new();
    let token = ada.session();
    assert_err!(ada.factor.turn_off(1, "wrong", &ada.code(1)), Error::UserAuthenticationFailed);
    assert_err!(ada.factor.turn_off(1, PASSWORD, ""), Error::WrongCode);
    assert!(is_signed_in(&ada.users, &token));
    ada.factor.turn_off(1, PASSWORD, &ada.code(1)).unwrap();
    assert!(!is_signed_in(&ada.users, &token));
    assert!(is_signed_in(&ada.users, &sign_in(&ada.users)));
}

#[test]
fn an_export_and_import_do_not_drop_it_in_silence() {
    let ada = Enrolled::new();
    for format in [ExportFormat::Json, ExportFormat::Csv] {
        let (file, elsewhere) = (
            exported(&ada.users, ExportOptions::new().with_hashes(true).format(format)),
            TestDb::new(),
        );
        assert_contains(refusal(import(&elsewhere.users(), &file)), "second factor");
        let report = elsewhere
            .users()
            .import(file.as_bytes(), ImportOptions::new().without_second_factor(true));
        assert_eq!(report.unwrap().added, 1);
    }
}

#[test]
fn each_step_is_an_event() {
    use AccountEventKind::*;
    let (db, users) = TestDb::with_ada();
    users.keep_events(DAY).unwrap();
    let ada = Enrolled::on((db, users));
    let challenge = ada.challenge();
    assert!(ada.factor.complete_login(&challenge, "").is_err());
    ada.factor.complete_login(&challenge, ada.recovery[0].expose()).unwrap();
    ada.factor.replace_recovery_codes(1, PASSWORD, &ada.code(0)).unwrap();
    ada.db.sql("DELETE FROM tablekeep_factors");
    assert_eq!(
        Vec::from_iter(ada.users.events().iter().map(|event| event.unwrap().kind)),
        [
            SecondFactorEnabled,
            CodeRequested,
            LoginFailed,
            RecoveryCodeUsed,
            LoginSucceeded,
            RecoveryCodesReplaced,
            SecondFactorDisabled
        ]
    );
}

#[test]
fn an_account_that_may_not_log_in_may_not_enrol() {
    let (_db, users) = TestDb::with_ada();
    let factor =
        users.with_policy(quick().require_confirmed_email(true)).second_factor("Notes", KEY);
    assert_err!(factor.begin(1, PASSWORD), Error::EmailNotConfirmed { .. });
}

#[test]
fn a_session_that_has_ended_proves_nothing() {
    let ada = Enrolled::new();
    let session = ada.users.sessions().resume(&ada.session()).unwrap().unwrap();
    ada.db.advance_clock(400 * DAY);
    assert_err!(
        ada.users.api_keys().issue(session.user(), "", ["all"], None),
        Error::SecondFactorRequired
    );
    assert_err!(ada.factor.confirm_in_session(&session, ""), Error::UserAuthenticationFailed);
}

#[test]
fn a_factor_without_its_account_binds_no_key() {
    let ada = Enrolled::new();
    ada.db.sql("REPLACE INTO users (email, password_hash) SELECT email, password_hash FROM users");
    assert_eq!(
        ada.users.second_factor("Notes", [8; 32]).begin(2, PASSWORD).unwrap().secret().len(),
        32
    );
}
