//! Storing the policy in the file.

use std::time::Duration;

use tablekeep::*;

use crate::support::*;

#[test]
fn every_setting_reads_back_and_binds_no_other_handle() {
    let db = TestDb::new();
    assert_eq!(db.users().published_policy().unwrap(), None);
    let lifetimes = Lifetimes::default().session(Duration::MAX).idle(DAY).reset(MINUTE);
    let unusual = Policy::recommended()
        .shortest_passphrase(20)
        .forbidden_words(&["Element \"Notes\"", "größe"])
        .bcrypt_cost(5)
        .throttle(Some(Throttle::default().failures(3).first_wait(MINUTE).longest_wait(DAY)))
        .lifetimes(lifetimes.confirmation(DAY * 2))
        .most_sessions(2)
        .require_confirmed_email(true);
    for policy in [Policy::default(), quick().throttle(None), unusual] {
        db.users().with_policy(policy).publish_policy().unwrap();
        assert_eq!(db.reopened_users().published_policy().unwrap(), Some(policy));
    }
    db.users().create_user("Ada", ADA, PASSWORD).unwrap();
    let outcome = db.users().with_policy(quick().bcrypt_cost(3)).publish_policy();
    assert_err!(outcome, Error::InvalidCost { .. });
}

#[test]
fn publishing_the_same_again_takes_no_write_lock() {
    let db = TestDb::new();
    db.users().publish_policy().unwrap();
    let hasty = OpenOptions::new().busy_timeout(Duration::ZERO).open(&db.path).unwrap();
    let (users, shell) = (UserCollection::new(&hasty), db.shell());
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    users.with_policy(quick()).publish_policy().unwrap();
    assert_err!(users.publish_policy(), Error::Busy);
}

#[test]
fn a_damaged_one_is_an_error_until_it_is_published_again() {
    let db = TestDb::new();
    for damage in [
        "'{'",
        "json_remove(policy, '$.throttle')",
        "json_set(policy, '$.password', 'Anything')",
        "json_set(policy, '$.bcrypt_cost', 99)",
        "json_set(policy, '$.another_rule', 1)",
    ] {
        db.users().publish_policy().unwrap();
        assert_eq!(db.users().published_policy().unwrap(), Some(quick()));
        db.sql(&format!("UPDATE tablekeep_policy SET policy = {damage}"));
        assert_err!(db.users().published_policy(), Error::UnreadableRow { field: "policy", .. });
    }
}

#[test]
fn an_earlier_format_that_is_only_read_has_no_policy_key_or_token() {
    for dump in
        [include_str!("../../released/format-1.sql"), include_str!("../../released/format-2.sql")]
    {
        let (_folder, path) = unused_path();
        rusqlite::Connection::open(&path).unwrap().execute_batch(dump).unwrap();
        let users = UserCollection::new(&OpenOptions::new().read_only(true).open(&path).unwrap());
        assert_eq!(users.published_policy().unwrap(), None);
        assert!(users.api_keys().of_user(1).unwrap().is_empty());
        assert_err!(users.mail_tokens::<()>("invitation").peek("x"), Error::InvalidToken);
        assert_err!(users.publish_policy(), Error::ReadOnly);
    }
}
