//! The commands that manage one account.

use super::harness::Shell;
use crate::support::*;

#[test]
fn an_account_is_created_and_logs_in() {
    let shell = Shell::new();
    let create = "users create --name Jane --email jane.doe@example.com";
    shell.pipe(PASSWORD, create).fails(1, "try: --email-policy standard");
    let create = format!("{create} --email-policy standard");
    shell.pipe("weak\n", &create).fails(1, "at least 8 characters");
    shell.run(&create).fails(1, "expected a password");
    assert_eq!(shell.pipe(&format!("{PASSWORD} \r\nmore\n"), &create).succeeds().out, "1\n");
    shell.pipe(PASSWORD, &create).fails(1, "already has an account");

    let login = "users login Jane.Doe@example.com";
    assert_eq!(
        shell.pipe(&format!("{PASSWORD} "), login).succeeds().out,
        "Jane - jane.doe@example.com\n"
    );
    shell.pipe(PASSWORD, login).fails(1, "wrong email address or password");
}

#[test]
fn an_account_is_managed_by_id_or_address() {
    let shell = Shell::loaded();
    for (verb, active) in [("disable", false), ("enable", true)] {
        shell.run(&format!("users {verb} {ADA}")).succeeds();
        assert_eq!(shell.run("users get 1 --format json").json()["active"], active);
    }
    shell.pipe("weak", "users passwd 1").fails(1, "the password needs");
    shell.pipe(NEW_PASSWORD, "users passwd 1").succeeds();

    let users = tablekeep::UserCollection::new(
        &tablekeep::Database::open(shell.path("tablekeep.db")).unwrap(),
    );
    let zoe = users.find_by_id(2).unwrap().unwrap();
    assert!(users.attempt_login(ADA, NEW_PASSWORD).is_ok());
    assert!(
        (0..10).all(|_| users.with_policy(quick()).attempt_login(zoe.email(), "wrong").is_err())
    );
    let login = format!("users login {} --format json", zoe.email());
    shell.pipe(PASSWORD, &login).fails(1, "too many failed attempts");
    shell.run("users unlock 2").succeeds();
    assert_eq!(shell.pipe(PASSWORD, &login).json()["id"], 2);

    shell.run("users delete 1").succeeds();
    for verb in ["get", "passwd", "disable", "enable", "unlock", "delete"] {
        shell.run(&format!("users {verb} 1")).fails(1, "there is no user");
    }
}

#[test]
fn a_password_given_as_an_argument_is_refused_and_not_repeated() {
    for arguments in
        [format!("users login {ADA} {PASSWORD}"), format!("users passwd 1 --password={PASSWORD}")]
    {
        assert!(
            !Shell::new().run(&arguments).fails(2, "unexpected argument").err.contains(PASSWORD)
        );
    }
}
