//! Mailed tokens for a host's own purposes.

use serde::{Deserialize, Serialize};
use tablekeep::*;

use crate::support::*;

const BO: &str = "bo@example.com";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Invite {
    team: i64,
}

fn invitations(users: &UserCollection) -> MailTokenCollection<Invite> {
    users.mail_tokens("invitation")
}

fn invite(users: &UserCollection, address: &str, team: i64) -> String {
    invitations(users).issue(address, &Invite { team }, DAY).unwrap().expose().into()
}

fn rows(db: &TestDb) -> i64 {
    db.value("SELECT count(*) FROM tablekeep_host_tokens")
}

#[test]
fn a_token_works_once_in_any_process_and_only_its_digest_is_kept() {
    let db = TestDb::new();
    let mail = invitations(&db.users()).issue(" Bo@Example.com", &Invite { team: 7 }, DAY).unwrap();
    let (text, other) = (mail.expose(), invitations(&db.reopened_users()));
    assert_eq!((mail.to(), mail.purpose()), (BO, TokenPurpose::Host));
    assert!(!db.holds(text) && !format!("{mail:?}{other:?}").contains(text));
    assert_eq!(other.peek(text).unwrap(), (BO.into(), Invite { team: 7 }));

    let outcomes = at_once(6, |_| invitations(&db.reopened_users()).spend(text));
    let (spent, refused): (Vec<_>, _) = outcomes.into_iter().partition(Result::is_ok);
    assert_eq!(spent.into_iter().flatten().collect::<Vec<_>>(), [(BO.into(), Invite { team: 7 })]);
    refused.into_iter().for_each(|outcome| assert_err!(outcome, Error::InvalidToken));
    assert_err!(other.peek(text), Error::InvalidToken);
}

#[test]
fn a_token_serves_no_other_purpose() {
    let (_db, users) = TestDb::with_ada();
    let (text, reset) =
        (invite(&users, ADA, 7), users.request_password_reset(ADA).unwrap().unwrap());
    for purpose in ["Invitation", "invit", "", "reset"] {
        let others = users.mail_tokens::<Invite>(purpose);
        for token in [&text, reset.expose(), ""] {
            assert_err!(others.peek(token), Error::InvalidToken);
            assert_err!(others.spend(token), Error::InvalidToken);
            assert!(!others.revoke(token).unwrap());
        }
        assert_eq!(others.revoke_sent_to(ADA, |_| true).unwrap(), 0);
    }
    let namesake = users.mail_tokens::<()>("reset").issue(ADA, &(), DAY).unwrap();
    for token in [&text, namesake.expose()] {
        assert_err!(users.peek_token(token), Error::InvalidToken);
        assert_err!(users.reset_password(token, NEW_PASSWORD), Error::InvalidToken);
        assert_err!(users.confirm_email_with_password(token, PASSWORD), Error::InvalidToken);
    }
    assert!(invitations(&users).spend(&text).is_ok() && users.peek_token(reset.expose()).is_ok());
}

#[test]
fn a_transaction_that_fails_leaves_it_unspent() {
    let (db, users) = TestDb::with_ada();
    let text = invite(&users, ADA, 7);
    let accept = || {
        db.transaction(|tx| {
            let (address, _) = invitations(&users).within(tx).spend(&text)?;
            users.within(tx).create_user_without_password("Ada", &address)
        })
    };
    assert_err!(accept(), Error::EmailNotAvailable);
    users.delete(1).unwrap();
    assert_eq!(accept().unwrap(), 2);
    assert_err!(accept(), Error::InvalidToken);
}

#[test]
fn a_payload_that_no_longer_fits_leaves_it_unspent_and_is_not_quoted() {
    let db = TestDb::new();
    let users = db.users();
    let loose = users.mail_tokens::<serde_json::Value>("invitation");
    for (json, fault) in
        [(r#"{"crew":7}"#, "missing field `team`"), (r#"{"team":"private"}"#, "byte")]
    {
        let mail = loose.issue(BO, &json.parse().unwrap(), DAY).unwrap();
        let error = invitations(&users).spend(mail.expose()).unwrap_err().to_string();
        assert!(error.contains("Invite") && error.contains(fault) && !error.contains("private"));
        db.transaction(|tx| {
            let outcome = invitations(&users).within(tx).spend(mail.expose());
            assert_err!(outcome, Error::UnreadableRow { field: "payload", .. });
            Ok::<_, Error>(())
        })
        .unwrap();
        assert_eq!(loose.peek(mail.expose()).unwrap().1.to_string(), json);
    }
    assert_eq!(invitations(&users).revoke_sent_to(BO, |_| false).unwrap(), 2);
}

#[test]
fn it_is_revoked_by_its_text_or_by_its_address_and_payload() {
    let db = TestDb::new();
    let (users, tokens) = (db.users(), invitations(&db.users()));
    let texts = [(BO, 7), (BO, 7), (BO, 8), (ADA, 7)].map(|(to, team)| invite(&users, to, team));
    assert!(tokens.revoke(&texts[0]).unwrap() && !tokens.revoke(&texts[0]).unwrap());
    assert_eq!(tokens.revoke_sent_to("BO@example.com ", |invite| invite.team == 7).unwrap(), 1);
    assert_eq!(texts.map(|text| tokens.peek(&text).is_ok()), [false, false, true, true]);
}

#[test]
fn it_expires_and_its_row_goes_with_a_later_write() {
    let db = TestDb::new();
    let tokens = invitations(&db.users());
    let mail = tokens.issue(BO, &Invite { team: 7 }, DAY).unwrap();
    db.advance_clock(DAY - MINUTE);
    assert!(tokens.peek(mail.expose()).is_ok() && db.now() < mail.expires_at());
    db.advance_clock(MINUTE);
    assert!(db.now() >= mail.expires_at());
    assert_err!(tokens.spend(mail.expose()), Error::InvalidToken);
    invite(&db.users(), ADA, 7);
    assert_eq!(rows(&db), 1);
}

#[test]
fn the_limit_on_mail_is_shared_with_resets() {
    let (db, users) = TestDb::with_ada();
    users.request_password_reset(ADA).map(drop).unwrap();
    (0..4).for_each(|team| drop(invite(&users, "ADA@example.com", team)));
    let outcome = users.mail_tokens::<()>("other").issue(ADA, &(), DAY);
    assert_err!(outcome, Error::TooManyAttempts { .. });
    assert_err!(users.request_password_reset(ADA), Error::TooManyAttempts { .. });
    assert_eq!(rows(&db), 4);
}

#[test]
fn a_bad_address_purpose_or_payload_is_refused() {
    let db = TestDb::new();
    let (users, dotted) = (db.users(), "bo.b@example.com");
    assert_err!(users.mail_tokens("a").issue(dotted, &1, DAY), Error::InvalidEmail { .. });
    let outcome = users.mail_tokens("").issue(BO, &1, DAY);
    assert_err!(outcome, Error::InvalidValue { field: "purpose", .. });
    let outcome = users.mail_tokens("a").issue(BO, &"x".repeat(16 << 10), DAY);
    assert_err!(outcome, Error::InvalidValue { field: "payload", .. });
    let outcome = users.mail_tokens("a").issue(BO, &f64::NAN, DAY);
    assert_err!(outcome, Error::InvalidValue { field: "payload", .. });
    assert_eq!(rows(&db), 0);

    let tokens = users.with_policy(Policy::recommended()).mail_tokens("a");
    let mail = tokens.issue(dotted, &1, std::time::Duration::MAX).unwrap();
    assert_eq!(tokens.spend(mail.expose()).unwrap(), (dotted.into(), 1));
}
