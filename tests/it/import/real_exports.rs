//! What other systems really write.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

fn new() -> ImportOptions<'static> {
    ImportOptions::new()
}

/// The accounts of a new database after an import of this text.
fn load(text: impl ToString, options: ImportOptions<'_>) -> Result<Vec<User>, ImportError> {
    let db = TestDb::new();
    match db.users().import(text.to_string().as_bytes(), options) {
        Ok(_) => Ok(db.users().to_vec().unwrap()),
        refused => Err(refusal(refused)),
    }
}

fn file(name: &str) -> String {
    std::fs::read_to_string(input(name)).unwrap()
}

fn have_no_password(users: &[User]) -> bool {
    !users.is_empty() && !users.iter().any(User::has_password)
}

#[test]
fn each_hash_logs_in_after_an_export_and_again_when_upgraded() {
    for (name, email, password) in [
        ("real-wordpress.json", "quote@example.com", "Str0ng!pass's"),
        ("real-node-argon2.json", ADA, PASSWORD),
        ("meteor-argon2.jsonl", ADA, PASSWORD),
        ("meteor-argon2.jsonl", "old@example.com", PASSWORD),
    ] {
        let (first, db) = (TestDb::new(), TestDb::new());
        import_file(&first.users(), name, new()).unwrap();
        let users = db.users();
        import(&users, dump(&first.users())).unwrap();
        for _ in 0..2 {
            assert_err!(
                users.attempt_login(email, r"Str0ng!pass\'s"),
                Error::UserAuthenticationFailed
            );
            assert!(
                users.attempt_login(email, password).unwrap().password().hash().starts_with("$2")
            );
        }
    }
}

#[test]
fn argon2s_parameters_come_in_any_order_but_once_each() {
    let given =
        |order: &str| load(file("real-node-argon2.json").replace("m=65536,p=4,t=3", order), new());
    for order in ["t=3,m=65536,p=4", "p=4,t=3,m=65536"] {
        assert_contains(given(order).unwrap()[0].password().hash(), "$m=65536,t=3,p=4$");
    }
    assert_contains(given("m=65536,t=3,t=4").unwrap_err(), "Argon2");
}

#[test]
fn flask_securitys_hashes_are_refused_or_left_out() {
    let text = file("real-flask-security.csv");
    let error = load(&text, new()).unwrap_err();
    assert_eq!(error.hint(), Some(&ImportHint::AllowNoPassword));
    assert_contains(error, "Flask-Security");
    let without_second_factor: Vec<_> = text.lines().take(4).collect();
    assert!(have_no_password(
        &load(without_second_factor.join("\n"), new().allow_no_password(true)).unwrap()
    ));
}

#[test]
fn an_encoded_mask_is_no_password() {
    for mask in ["UkVEQUNURUQ=", "UkVEQUNURUQ", "KioqKioqKio=", "2a2a2a2a2a2a"] {
        let text =
            file("firebase-redacted.json").replace("UkVEQUNURUQ=", mask).replace("salt", "other");
        for options in [new(), new().hash_plaintext(true), new().allow_no_password(true)] {
            assert!(have_no_password(&load(&text, options).unwrap()), "{mask}");
        }
    }
    let digits = json!({"email": ADA, "password": "23232323"});
    assert!(load(digits, new().hash_plaintext(true)).unwrap()[0].password().matches("23232323"));
}

#[test]
fn a_digest_beside_its_salt_is_no_password() {
    let mapped = || new().map("password_hash", "passwd");
    let mut texts = vec![file("real-gitea.csv")];
    for (digest, key) in
        [("0123456789abcdef0123", "salt"), ("q83vEjRWeJCrze8SNFZ4kKvN7xI", "hashAlgorithm")]
    {
        texts.push(format!("email,passwd,{key}\n{ADA},{digest},x"));
    }
    for text in texts {
        assert_ne!(load(&text, new()).unwrap_err().hint(), Some(&ImportHint::HashPlaintext));
        for options in
            [mapped(), mapped().hash_plaintext(true), mapped().hash_plaintext(true).ignore("salt")]
        {
            assert_eq!(
                load(&text, options).unwrap_err().hint(),
                Some(&ImportHint::AllowNoPassword)
            );
        }
        assert!(have_no_password(
            &load(&text, mapped().hash_plaintext(true).allow_no_password(true)).unwrap()
        ));
    }
}

#[test]
fn a_databases_null_is_unknown() {
    for null in ["NULL", r"\N"] {
        assert_eq!(
            load(file("mysql-null-name.tsv").replace("NULL", null), new()).unwrap()[0].name(),
            "Ada"
        );
        let text = format!(
            "id\temail\tpassword\tname\tusername\trole\n{null}\t{ADA}\t{HASH}\t{null}\tada\t{null}"
        );
        let db = TestDb::new();
        db.users().import(text.as_bytes(), new().with_roles(true)).unwrap();
        assert_eq!(db.users().to_vec().unwrap()[0].name(), "ada");
        assert!(!dump(&db.users()).contains("roles\":[\""));
    }
    for null in ["NULL", r"\N", "0000-00-00 00:00:00"] {
        let before = Timestamp::now();
        let users = load(file("mysql-null-created-at.tsv").replace("NULL", null), new()).unwrap();
        assert!(users[1].created_at() >= before);
    }
    assert_eq!(
        load(file("mysql-null-name.tsv").replace("NULL", "Null"), new()).unwrap()[0].name(),
        "Ada Null"
    );
}

#[test]
fn an_export_keeps_names_that_look_like_null_or_like_rows() {
    for name in ["NULL", "A,a@example.com,x,true,t,,\n2,B"] {
        let db = TestDb::new();
        import(&db.users(), json!({"name": name, "email": ADA, "password": HASH})).unwrap();
        let options = ExportOptions::new().format(ExportFormat::Csv).with_hashes(true);
        assert_eq!(load(exported(&db.users(), options), new()).unwrap()[0].name(), name);
    }
}

#[test]
fn stray_quotes_swallow_no_row() {
    let in_front = format!("name,email,password\n\"Ada,{ADA},{HASH}\r\nBo\",bo@example.com,{HASH}");
    for text in [file("stray-quotes.csv"), in_front] {
        let error = load(text, new()).unwrap_err();
        assert_eq!((error.line(), error.field()), (Some(2), Some("name")));
        assert!(!error.to_string().contains("$04$"));
    }
    let postal =
        format!("email,password,street\n{ADA},{HASH},\"1 Main St\nSpringfield, Ohio, USA\"");
    assert_eq!(load(postal, new()).unwrap().len(), 1);
}

#[test]
fn only_djangos_users_become_accounts() {
    for model in ["auth.user", "club.member"] {
        let text = file("django-dump-other-models.json").replace("auth.user", model);
        assert_eq!(load(&text, new()).unwrap_err().record(), Some(2));
        let users = load(&text, new().skip_without_email(true)).unwrap();
        assert_eq!(users.iter().map(User::email).collect::<Vec<_>>(), [ADA]);
        let rival = text.replace(
            r#""reader@example.com""#,
            &format!(r#""r@example.com", "password": "{HASH}""#),
        );
        assert_contains(
            load(rival, new().skip_without_email(true)).unwrap_err(),
            "second Django model",
        );
    }
}

#[test]
fn a_confirmation_is_known_by_any_usual_name() {
    let flags = [
        "EmailConfirmed",
        "emailVerified",
        "is_verified",
        "verified",
        "is_email_confirmed",
        "has_verified_email",
    ]
    .map(|key| (key, json!(true), json!(false)));
    let times =
        ["email_confirmed_at", "confirmed_at", "email_verified_at", "verified_on", "emailVerified"]
            .map(|key| (key, json!("2021-03-04 05:06:07"), json!(null)));
    for (key, yes, no) in flags.into_iter().chain(times) {
        let db = TestDb::new();
        let records = [(1, yes), (2, no), (3, json!(""))]
            .map(|(id, value)| account_with(id, json!({key: value, "phone_verified": true})));
        assert_eq!(import(&db.users(), json!(records)).unwrap().ignored_keys, ["phone_verified"]);
        assert_eq!(
            [1, 2, 3].map(|id| db.users().is_email_confirmed(id).unwrap()),
            [true, false, false],
            "{key}"
        );
    }
}

#[test]
fn a_negative_name_or_a_word_marks_an_address_as_unconfirmed() {
    for (key, yes, no) in [
        ("unconfirmed", json!(false), json!(true)),
        ("is_unverified", json!(0), json!(1)),
        ("email_not_verified", json!(0), json!(1)),
        ("email_status", json!("verified"), json!("unverified")),
        ("verification_status", json!("Verified"), json!("PENDING")),
        ("email_confirmation_date", json!("2021-03-04 05:06:07"), json!(null)),
    ] {
        let db = TestDb::new();
        let records = [(1, yes), (2, no)]
            .map(|(id, value)| account_with(id, json!({key: value, "unconfirmed_email": ADA})));
        assert_eq!(import(&db.users(), json!(records)).unwrap().unconfirmed(), 1, "{key}");
        assert_eq!(
            [1, 2].map(|id| db.users().is_email_confirmed(id).unwrap()),
            [true, false],
            "{key}"
        );
    }
}

#[test]
fn a_long_plaintext_passphrase_is_hashed_whole() {
    let long = "да ".repeat(204) + "end.";
    let users = load(json!({"email": ADA, "password": long}), new().hash_plaintext(true)).unwrap();
    assert!(users[0].password().matches(&long) && !users[0].password().matches(&long[..1023]));
}
