//! Second factors, statuses in other languages, and the bans of real exports.

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

fn inactive(db: &TestDb) -> Vec<String> {
    let sql = "SELECT coalesce(group_concat(substr(email, 1, instr(email, '@') - 1), ' '), '') FROM users WHERE NOT active";
    db.value::<String>(sql).split_whitespace().map(Into::into).collect()
}

fn lenient<'a>() -> ImportOptions<'a> {
    ImportOptions::new().without_second_factor(true).allow_no_password(true)
}

/// Twelve accounts, of which the first have the odd values.
fn file(key: &str, usual: &Value, odd: &[Value]) -> String {
    let record =
        |at: usize| account_with(at as i64 + 1, json!({key: odd.get(at).unwrap_or(usual)}));
    Value::from_iter((0..12).map(record)).to_string()
}

#[test]
fn a_second_factor_is_refused_under_any_name_or_else_counted() {
    const SECRET: &str = "JBSWY3DP";
    for (key, without, with) in [
        ("second_factor", json!(false), json!(true)),
        ("TwoFactorEnabled", json!("False"), json!("True")),
        ("two_factor_secret", json!(null), json!(SECRET)),
        ("encrypted_otp_secret", json!(" "), json!(SECRET)),
        ("otp_required_for_login", json!("f"), json!("t")),
        ("isMFAEnabled", json!(0), json!(1)),
        ("mfa_disabled", json!(true), json!(false)),
        ("mfa_type", json!("NONE"), json!("sms")),
        ("has2FA", json!("\\N"), json!("yes")),
        ("tf_primary_method", json!(""), json!("authenticator")),
        ("google_auth_secret", json!(null), json!(SECRET)),
        ("ga_secret", json!(null), json!(SECRET)),
        ("hasotp", json!(false), json!(true)),
        ("ISMFAENABLED", json!(0), json!(1)),
        ("usemfa", json!(0), json!(1)),
        ("duo_enabled", json!(0), json!(1)),
        ("2_factor_enabled", json!(0), json!(1)),
        ("webauthn", json!([]), json!([{"id": SECRET}])),
        ("fido2_credentials", json!([]), json!([{"id": SECRET}])),
        ("security_keys", json!([]), json!([{"id": SECRET}])),
        ("factors", json!([]), json!([{"id": SECRET}])),
        ("amr", json!(["pwd"]), json!(["pwd", "otp"])),
        ("link", json!(null), json!(format!("otpauth://totp/a?secret={SECRET}"))),
        ("mfa", json!({"enabled": false}), json!({"enabled": false, "totp": {"enabled": true}})),
        (
            "meta",
            json!([{"meta_key": "_two_factor_totp_key", "meta_value": ""}]),
            json!([{"meta_key": "_two_factor_totp_key", "meta_value": SECRET}]),
        ),
        ("mfaInfo", json!([]), json!([{"phoneInfo": SECRET}])),
        (
            "multiFactor",
            json!({"enrolledFactors": []}),
            json!({"enrolledFactors": [{"uid": SECRET}]}),
        ),
        ("totp", json!({"enabled": false, "digits": 6}), json!({"enabled": true})),
        ("services", json!({"resume": {}}), json!({"twoFactorAuthentication": {"secret": SECRET}})),
        ("credentials", json!([{"type": "password"}]), json!([{"type": "otp"}])),
        ("settings", json!(r#"{"mfa": []}"#), json!(r#"{"mfa": ["sms"]}"#)),
    ] {
        let (db, json) = (TestDb::new(), file(key, &without, &[without.clone(), with]));
        let error = refusal(import(&db.users(), &json));
        assert_eq!(
            (error.record(), error.hint()),
            (Some(2), Some(&ImportHint::WithoutSecondFactor)),
            "{key}"
        );
        assert!(!error.to_string().contains(SECRET) && db.users().is_empty().unwrap());
        let report = db.users().import(json.as_bytes(), lenient()).unwrap();
        assert_eq!(
            (report.without_second_factor(), report.keys_to_review().len()),
            (1, 0),
            "{key}"
        );
    }
}

#[test]
fn a_look_alike_or_a_skipped_record_is_no_second_factor() {
    let keys = json!({"form_factor": "tablet", "custom_favicon": "a", "hotpink": true, "risk_factors": "smoker",
        "two_factor_enabled": false, "two_factor_method": "email", "mfa_disabled_at": null, "two_factor_grace_period": 48});
    let json = json!([account_with(1, keys), {"password": HASH, "mfa": true}]).to_string();
    let options = ImportOptions::new().skip_without_email(true);
    assert_eq!(counts(&TestDb::new().users().import(json.as_bytes(), options).unwrap()), [1, 0, 1]);
}

#[test]
fn a_key_that_behaves_like_a_status_comes_with_the_option_that_acts_on_it() {
    for (key, usual, odd) in [
        ("gesperrt", json!(false), json!(true)),
        ("actif", json!("1"), json!("0")),
        ("attivo", json!(1), json!("")),
        ("estado", json!("activo"), json!("Bloqueado")),
        ("状態", json!(null), json!("停止")),
        ("stand", json!(1), json!(9)),
        ("supprime_le", json!("0000-00-00"), json!("04.03.2021")),
        ("borrado", json!(0), json!(1_614_834_367)),
        ("valid_until", json!("2999-01-01"), json!("2001-01-01")),
        ("approved_at", json!("2001-01-01"), json!(null)),
        ("konto", json!({"zu": false}), json!({"zu": true})),
        ("konto", json!({"lage": "offen"}), json!({"lage": "zu"})),
    ] {
        let (db, json) = (TestDb::new(), file(key, &usual, &[odd.clone(), odd]));
        let report =
            db.users().import(json.as_bytes(), ImportOptions::new().dry_run(true)).unwrap();
        let (_, review) = report.keys_to_review().pop_first().expect(key);
        assert_eq!(review.accounts, 2, "{key}");
        let options = match review.hint {
            ImportHint::MapActive { key, inverted: false } => lenient().map("active", key),
            ImportHint::MapActive { key, inverted: true } => lenient().map_inverted("active", key),
            ImportHint::InactiveIf { key, words } => lenient().inactive_if(key, &words[0]),
            other => panic!("{other}"),
        };
        assert!(db.users().import(json.as_bytes(), options).unwrap().keys_to_review().is_empty());
        assert_eq!(inactive(&db), ["u1", "u2"], "{key}");
    }
}

#[test]
fn other_keys_are_not_for_review() {
    for (key, usual, odd) in [
        ("nickname", json!(null), vec![json!("Addie")]),
        ("nickname", json!(""), vec![json!("Addie"), json!("Bo"), json!("Cy")]),
        ("newsletter", json!(true), vec![json!(false); 6]),
        ("plan", json!("free"), vec![]),
        ("updated_at", json!("2021-03-04"), vec![json!(null)]),
        ("is_admin", json!(false), vec![json!(true)]),
        ("first_password", json!(null), vec![json!("welcome"); 2]),
    ] {
        let report = import(&TestDb::new().users(), file(key, &usual, &odd)).unwrap();
        assert_eq!(report.keys_to_review().len(), 0, "{key}");
    }
}

#[test]
fn a_condition_on_a_key_that_no_record_has_is_refused() {
    let options = ImportOptions::new().inactive_if("zustnd", "zu");
    let error = refusal(TestDb::new().users().import(accounts([1]).as_bytes(), options));
    assert_eq!(error.field(), Some("zustnd"));
}

#[test]
fn only_its_own_expiry_ends_a_ban() {
    let (db, past) = (TestDb::new(), "2001-01-01");
    let records = [
        json!({"banExpires": past, "banned": true}),
        json!({"banned": true, "banExpires": "2999-01-01"}),
        json!({"banned": true, "banExpires": null}),
        json!({"banned": true, "lock_expires": past}),
        json!({"locked": true, "locked_until": past}),
    ];
    import(
        &db.users(),
        Value::from_iter((1..).zip(records).map(|(id, keys)| account_with(id, keys))),
    )
    .unwrap();
    assert_eq!(inactive(&db), ["u2", "u3", "u4", "u5"]);
}

#[test]
fn real_exports_keep_out_whom_their_systems_did() {
    for (name, options, kept_out, factors, unconfirmed) in [
        ("real-aspnet.json", lenient(), &["lockedforever"][..], 1, 1),
        ("real-better-auth.json", lenient().ignore("id"), &["banned"], 1, 1),
        ("real-gitea.csv", lenient(), &["prohibited", "inactive"], 0, 0),
        ("real-php-blank-false.csv", lenient().inactive_if("is_active", ""), &["banned"], 0, 0),
        ("supabase-unconfirmed.csv", ImportOptions::new(), &["banned", "deleted"], 0, 2),
        ("expired-accounts.json", ImportOptions::new(), &["cred", "spring"], 0, 0),
        ("mysql-bit-column.tsv", ImportOptions::new(), &["deleted"], 0, 0),
    ] {
        // The files' short bans end in 2026. An earlier year has them over on any clock.
        let text = std::fs::read_to_string(input(name)).unwrap().replace("2026-", "2006-");
        let db = TestDb::new();
        let report = db.users().import(text.as_bytes(), options).unwrap();
        assert_eq!(inactive(&db), kept_out, "{name}");
        assert_eq!(
            (report.without_second_factor(), report.unconfirmed()),
            (factors, unconfirmed),
            "{name}"
        );
    }
    let users = TestDb::new();
    let report =
        import_file(&users.users(), "expired-accounts.json", ImportOptions::new()).unwrap();
    assert_eq!(
        Vec::from_iter(report.keys_to_review().into_keys()),
        ["approved_at", "expires_at", "role", "valid_until"]
    );
    let error = refusal(import_file(&users.users(), "real-php-blank-false.csv", lenient()));
    assert_eq!((error.record(), error.field()), (Some(2), Some("is_active")));
}

#[test]
fn ignoring_a_second_factor_does_not_lift_the_refusal() {
    let (db, json) = (TestDb::new(), file("totp_secret", &json!(null), &[json!("JBSWY3DP")]));
    let error =
        refusal(db.users().import(json.as_bytes(), ImportOptions::new().ignore("totp_secret")));
    assert_eq!(error.hint(), Some(&ImportHint::WithoutSecondFactor));
    assert!(db.users().is_empty().unwrap());
}

#[test]
fn one_accounts_yes_in_another_language_is_for_review() {
    for (key, usual, odd, is_listed) in [
        ("gesperrt", json!(""), "ja", true),
        ("gesperrt", json!(null), "X", true),
        ("passif", json!("non"), "oui", true),
        ("nickname", json!(null), "Si", false),
    ] {
        let report = import(&TestDb::new().users(), file(key, &usual, &[json!(odd)])).unwrap();
        assert_eq!(report.keys_to_review().contains_key(key), is_listed, "{odd}");
    }
}
