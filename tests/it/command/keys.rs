//! Keys, events, second factors and the published policy.

use serde_json::json;
use tablekeep::rusqlite::Connection;
use tablekeep::*;

use super::harness::Shell;
use crate::support::*;

const CREATE: &str = "users create --name Jo --email jo.doe@example.com";

fn users(shell: &Shell) -> UserCollection {
    UserCollection::new(&Database::open(shell.path("tablekeep.db")).unwrap()).with_policy(quick())
}

fn sql(shell: &Shell, sql: &str) {
    Connection::open(shell.path("tablekeep.db")).unwrap().execute_batch(sql).unwrap();
}

#[test]
fn keys_are_listed_and_revoked_for_their_owner_only() {
    let shell = Shell::loaded();
    let (keys, ada) = (users(&shell).api_keys(), users(&shell).find(1).unwrap().unwrap());
    let tokens =
        [(); 3].map(|()| keys.issue(&ada, "\x1b[2Jlaptop", ["a", "b\u{202e}"], None).unwrap());
    let table = shell.run("users keys 1").succeeds().out;
    assert_contains(&table, "\\u{1b}[2Jlaptop  a, b\\u{202e}");
    assert!(!table.contains(tokens[0].expose()));
    assert_eq!(shell.run("users get 1 --format json").json()["api_keys"], 3);

    let id = shell.run("users keys 1 --format json").json()[0]["id"].clone();
    shell.run(&format!("users revoke-keys 2 --key {id}")).fails(1, "has no key");
    let revoke =
        |arguments: &str| shell.run(&format!("users revoke-keys {arguments}")).succeeds().err;
    assert_eq!(revoke(&format!("1 --key {id}")), "Revoked 1 key.\n");
    assert_eq!(revoke(ADA), "Revoked 2 keys.\n");
    assert!(tokens.iter().all(|token| keys.verify(token.expose()).unwrap().is_none()));
}

#[test]
fn events_are_listed_with_their_origins_even_after_a_deletion() {
    let shell = Shell::loaded();
    users(&shell).keep_events(DAY).unwrap();
    users(&shell).with_origin("\x1b[2Jfar away").disable(1).unwrap();
    assert_contains(shell.run(&format!("users events {ADA}")).succeeds().out, "\\u{1b}[2Jfar away");
    for arguments in ["enable 1", "disable 2", "delete 1"] {
        shell.run(&format!("users {arguments}")).succeeds();
    }
    assert_eq!(
        shell.run("users events 1 --offset 1 --fields kind,origin --format json").json(),
        json!([
            {"kind": "Enabled", "origin": "tablekeep command"},
            {"kind": "Deleted", "origin": "tablekeep command"},
        ])
    );
    assert_eq!(shell.run("users events 1 --where kind=Deleted --count").succeeds().out, "1\n");
    shell.run("users events 99").fails(1, "there is no user");

    shell.run("users create --name Bo --email bo@example.com --no-password").succeeds();
    let csv = shell.run("users events bo@example.com --format csv").succeeds().out;
    assert_contains(csv, "Created,,tablekeep command");
}

#[test]
fn a_second_factor_is_shown_and_turned_off() {
    let shell = Shell::loaded();
    let session = sign_in(&users(&shell));
    sql(&shell, "INSERT INTO tablekeep_factors VALUES (1, 1, x'00', 0, 0, 0)");
    assert_contains(shell.run("users get 1").succeeds().out, "second_factor    yes");
    shell.run("users remove-second-factor 1").succeeds();
    assert_eq!(shell.run("users get 1 --format json").json()["second_factor"], false);
    assert!(!is_signed_in(&users(&shell), &session));
    shell.run("users remove-second-factor 1").fails(1, "has no second factor");
}

#[test]
fn the_published_policy_is_followed_unless_a_flag_says_otherwise() {
    let shell = Shell::new();
    let policy = Policy::recommended()
        .forbidden_words(&["periodic notebook"])
        .bcrypt_cost(5)
        .lifetimes(Lifetimes::default().reset(MINUTE));
    users(&shell).with_policy(policy).publish_policy().unwrap();
    shell.pipe(PASSWORD, CREATE).fails(1, "at least 15 characters");
    shell.run(&format!("{CREATE} --policy default")).fails(1, "only ASCII");
    shell.run(&format!("{CREATE} --email-policy word-characters")).fails(1, "only ASCII");
    shell.pipe("plums on a slate roof", CREATE).succeeds();
    shell.pipe("periodic notebook 1", "users passwd 1").fails(1, "anyone would guess");
    let plain = json!([{"email": ADA, "password": PASSWORD}]).to_string();
    shell.pipe(&plain, "users import - --hash-plaintext").succeeds();
    assert_eq!(dump(&users(&shell)).matches("$05$").count(), 2);

    let token = shell.run("users reset-token 1").succeeds().out;
    let db = Database::open(shell.path("tablekeep.db")).unwrap();
    assert!(UserCollection::new(&db).peek_token(token.trim()).is_ok());
    db.advance_clock(MINUTE);
    assert_err!(UserCollection::new(&db).peek_token(token.trim()), Error::InvalidToken);
}

#[test]
fn a_policy_that_cannot_be_read_stops_writes_until_one_is_named() {
    let shell = Shell::loaded();
    sql(&shell, "INSERT INTO tablekeep_policy VALUES (1, '{}')");
    assert_contains(
        shell.pipe(PASSWORD, "users passwd 1").fails(1, "is no policy").err,
        "--policy",
    );
    shell.run("users get 1").succeeds();
    shell.run("users disable 1 --policy default").succeeds();
}

#[test]
fn an_earlier_format_is_read_as_it_is() {
    for dump in
        [include_str!("../../released/format-1.sql"), include_str!("../../released/format-2.sql")]
    {
        let shell = Shell::new();
        sql(&shell, dump);
        for command in ["keys", "events"] {
            assert_eq!(shell.run(&format!("users {command} 1 --format json")).json(), json!([]));
        }
        assert_eq!(shell.run("users get 1 --format json").json()["second_factor"], false);
    }
}
