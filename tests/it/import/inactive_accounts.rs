//! An import never lets in someone whom the old system kept out.

use serde_json::{Value, json};
use tablekeep::*;

use crate::support::*;

const PAST: &str = "2001-01-01T00:00:00Z";
const FUTURE: &str = "2999-01-01 00:00:00";

fn active_ids(db: &TestDb) -> Vec<i64> {
    ids(&db.users().r#where("active", true))
}

#[test]
fn the_report_says_which_keys_decided() {
    let db = TestDb::new();
    let report =
        import_file(&db.users(), "status-flags.json", ImportOptions::new().strict(true)).unwrap();
    assert_eq!((report.added, active_ids(&db)), (7, vec![1, 7]));
    assert_eq!(
        tallied(report.inactive_by_key()),
        "banned 1, banned_until 1, deleted_at 1, is_enabled 1, status 1"
    );
}

#[test]
fn every_way_of_keeping_out_is_understood() {
    let pairs = [
        ("banned", json!(true), json!(false)),
        ("isSuspended", json!("Y"), json!("N")),
        ("IS_DELETED", json!(1), json!(0)),
        ("account-locked", json!("t"), json!("")),
        ("accountNonLocked", json!(false), json!(true)),
        ("AccountEnabled", json!(0), json!(1)),
        ("can_login", json!("no"), json!("yes")),
        ("block", json!(1), json!(0)),
        ("del_flag", json!("1"), json!("0")),
        ("deletedAt", json!({"$date": 1_614_834_367_000_i64}), json!(null)),
        ("deactivated_on", json!("2021-03-04"), json!("0000-00-00 00:00:00")),
        ("locked_at", json!(1_614_834_367), json!("NULL")),
        ("discarded_at", json!(PAST), json!("0001-01-01T00:00:00Z")),
        ("LockoutEnd", json!("9999-12-31T23:59:59.9999999+00:00"), json!(PAST)),
        ("suspended_till", json!(FUTURE), json!(null)),
        ("banned_until", json!("infinity"), json!(PAST)),
        ("account_expires", json!(PAST), json!(FUTURE)),
        ("Status", json!("LOCKED_OUT"), json!("Active")),
        ("state", json!("blocked"), json!("active")),
        ("status", json!(false), json!(true)),
        ("fields", json!({"is_active": false}), json!({"is_active": true})),
        ("app_metadata", json!({"banned": true}), json!({"plan": "free"})),
    ];
    for (key, out, admitted) in pairs {
        let db = TestDb::new();
        let json =
            json!([account_with(1, json!({key: out})), account_with(2, json!({key: admitted}))]);
        assert_eq!(
            import(&db.users(), json).unwrap().inactive_by_key().into_values().sum::<u64>(),
            1,
            "{key}"
        );
        assert_eq!(active_ids(&db), [2], "{key}");
    }
}

#[test]
fn one_ban_outweighs_any_other_key() {
    let db = TestDb::new();
    import(
        &db.users(),
        account_with(1, json!({"active": true, "status": "active", "banned": true})),
    )
    .unwrap();
    assert_eq!(active_ids(&db), [0; 0]);
}

#[test]
fn a_status_counts_beside_a_nested_address_and_not_in_another_thing() {
    let record = |id: i64, person: bool, firm: bool| {
        json!({"id": id, "password": HASH, "person": {"mail": format!("{id}@x"), "banned": person},
               "firm": {"name": "Acme", "banned": firm}})
    };
    let (db, json) =
        (TestDb::new(), json!([record(1, true, false), record(2, false, true)]).to_string());
    let options = ImportOptions::new().map("email", "person.mail").map("name", "firm.name");
    assert_eq!(db.users().import(json.as_bytes(), options).unwrap().ignored_keys, ["firm.banned"]);
    assert_eq!(active_ids(&db), [2]);
}

#[test]
fn an_unclear_status_is_refused_with_no_advice_to_ignore_it() {
    let db = TestDb::new();
    let error = refusal(import_file(&db.users(), "status-unknown.json", ImportOptions::new()));
    assert_contains(&error, "record 2, line 8: `status` is neither clearly active nor clearly not");
    for (key, first, second) in [
        ("status", json!("frobbed"), json!("active")),
        ("status", json!(0), json!(1)),
        ("state", json!("pending"), json!("pending")),
        ("account_status", json!("B"), json!("A")),
        ("banned", json!({"by": 7}), json!(false)),
        ("banned_until", json!("03/04/2031"), json!(null)),
        ("deleted_at", json!("yesterday"), json!(null)),
    ] {
        for strict in [false, true] {
            let json = json!([
                account_with(1, json!({key: first})),
                account_with(2, json!({key: second}))
            ]);
            let error = refusal(
                db.users().import(json.to_string().as_bytes(), ImportOptions::new().strict(strict)),
            );
            assert_eq!(
                (error.record(), error.field(), error.hint()),
                (Some(1), Some(key), None),
                "{error}"
            );
        }
    }
    assert!(db.users().is_empty().unwrap());
}

#[test]
fn a_look_alike_stays_an_ignored_key() {
    let keys = json!({
        "LockoutEnabled": true, "ban_reason": "spam", "block": "B", "blocked_users": [2], "last_active_at": PAST,
        "lock_version": 1, "marital_status": "closed", "state": "OK", "status": "At lunch", "two_factor_enabled": false,
    });
    let db = TestDb::new();
    let report = import(&db.users(), account_with(1, keys.clone())).unwrap();
    assert_eq!(
        report.ignored_keys.iter().collect::<Vec<_>>(),
        keys.as_object().unwrap().keys().collect::<Vec<_>>()
    );
    assert_eq!(active_ids(&db), [1]);
}

#[test]
fn a_mapping_keeps_a_known_sense_and_can_invert_any_other() {
    let new = ImportOptions::new;
    for options in [new(), new().map("active", "blocked"), new().map_inverted("active", "blocked")]
    {
        let db = TestDb::new();
        import_file(&db.users(), "status-mapped.json", options).unwrap();
        assert_eq!(active_ids(&db), [1]);
    }
    for (key, options, active) in [
        ("gesperrt", new().map_inverted("active", "gesperrt"), 2),
        ("aktiv", new().map("active", "aktiv"), 1),
        ("status", new().map("active", "status"), 1),
    ] {
        let (db, record) = (TestDb::new(), |id: i64| account_with(id, json!({key: 2 - id})));
        db.users().import(json!([record(1), record(2)]).to_string().as_bytes(), options).unwrap();
        assert_eq!(active_ids(&db), [active], "{key}");
    }
}

#[test]
fn only_a_flag_or_a_word_enables_a_stored_account_again() {
    let (db, users) = TestDb::with_ada();
    users.disable(1).unwrap();
    let update = |record: Value| {
        users.import(record.to_string().as_bytes(), updating()).unwrap().enabled_again()
    };
    assert_eq!(update(json!({"id": 1, "deleted_at": null, "banned_until": PAST})), 0);
    assert_eq!(active_ids(&db), [0; 0]);
    assert_eq!((update(json!({"id": 1, "status": "active"})), active_ids(&db)), (1, vec![1]));
}

#[test]
fn no_placeholder_or_mask_becomes_a_password() {
    let db = TestDb::new();
    let (users, hashing) = (db.users(), || ImportOptions::new().hash_plaintext(true));
    let report = import_file(&users, "placeholders.json", hashing()).unwrap();
    assert_eq!(tallied(report.schemes()), "bcrypt 1, none 4");
    users.attempt_login("user1@example.com", PASSWORD).unwrap();

    let locked = format!("!{HASH}");
    let placeholders = [
        "",
        " ",
        "None",
        "\\N",
        "********",
        "xxxxxxxx",
        "[REDACTED]",
        "<hidden>",
        "N/A",
        "*LK*",
        "St****ss",
        &locked,
    ];
    for (id, text) in (10..).zip(placeholders) {
        users
            .import(account_with(id, json!({"password": text})).to_string().as_bytes(), hashing())
            .unwrap();
        assert!(!users.find(id).unwrap().unwrap().has_password(), "{text}");
        for guess in [text, "!", PASSWORD] {
            assert_err!(
                users.attempt_login(&format!("u{id}@example.com"), guess),
                Error::UserAuthenticationFailed
            );
        }
    }
}

#[test]
fn a_wrapped_hash_is_unwrapped_or_refused_and_never_hashed() {
    let db = TestDb::new();
    let hex: String = HASH.bytes().map(|byte| format!("{byte:02x}")).collect();
    let import = |id, text: &str| {
        let json = account_with(id, json!({"password": text})).to_string();
        db.users().import(json.as_bytes(), ImportOptions::new().hash_plaintext(true))
    };
    for (id, text) in (1..).zip([
        format!("b'{HASH}'"),
        format!("\"{HASH}\""),
        format!("\\x{hex}"),
        format!("{{CRYPT}}{HASH}"),
    ]) {
        import(id, &text).unwrap();
        assert_eq!(db.users().find(id).unwrap().unwrap().password().hash(), HASH);
    }
    for text in [format!("bc:{HASH}"), "b'5f4dcc3b5aa765d61d8327deb882cf99'".into()] {
        assert_eq!(refusal(import(9, &text)).hint(), Some(&ImportHint::AllowNoPassword));
    }
}
