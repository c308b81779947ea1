//! Sessions, tokens, roles, the policy and completions.

use serde_json::json;
use tablekeep::*;

use super::harness::Shell;
use crate::support::*;

fn users(shell: &Shell) -> UserCollection {
    UserCollection::new(&Database::open(shell.path("tablekeep.db")).unwrap()).with_policy(quick())
}

#[test]
fn sessions_are_listed_and_ended() {
    let shell = Shell::loaded();
    let users = users(&shell);
    let token = users.sessions().start(&users.find(1).unwrap().unwrap(), "\x1b[2JFirefox").unwrap();
    let table = shell.run("users sessions 1").succeeds().out;
    assert!(table.contains("\\u{1b}[2JFirefox") && !table.contains(token.expose()), "{table}");

    let id = shell.run("users sessions 1 --format json").json()[0]["id"].clone();
    shell.run(&format!("users sign-out 2 --session {id}")).fails(1, "has no session");
    shell.run("users sign-out").fails(2, "required");
    for arguments in [format!("1 --session {id}"), ADA.into(), "--everyone".into()] {
        assert_eq!(
            shell.run(&format!("users sign-out {arguments}")).succeeds().err,
            "Ended 1 session.\n"
        );
        sign_in(&users);
    }
}

#[test]
fn get_shows_confirmation_roles_and_sessions() {
    let shell = Shell::loaded();
    for arguments in ["confirm 1", "grant 1 admin", "grant 1 editor", "revoke 1 editor"] {
        shell.run(&format!("users {arguments}")).succeeds();
    }
    shell.run("users revoke 1 editor").fails(1, "does not have the role");
    sign_in(&users(&shell));
    let ada = shell.run("users get 1 --format json").json();
    assert_eq!(
        json!([ada["email_confirmed"], ada["roles"], ada["sessions"]]),
        json!([true, ["admin"], 1])
    );
    assert_contains(shell.run("users get 1").succeeds().out, "roles            admin");
    assert_contains(
        shell
            .run("users list --role admin --format csv --fields id")
            .succeeds()
            .out
            .replace('\r', ""),
        "id\n1\n",
    );
    assert_eq!(shell.run("users list --role editor --count").succeeds().out, "0\n");
}

#[test]
fn a_printed_token_gives_an_invited_account_its_password() {
    let shell = Shell::new();
    shell.run(&format!("users create --name Ada --email {ADA} --no-password")).succeeds();
    let token = shell.run("users reset-token 1").succeeds().out;
    assert!(users(&shell).reset_password(token.trim(), PASSWORD).unwrap().has_password());
    shell.run("users disable 1").succeeds();
    shell.run("users reset-token 1").fails(1, "disabled");
}

#[test]
fn the_policy_comes_from_an_option_or_the_environment() {
    let (shell, create) = (Shell::new(), "users create --name Jo --email jo.doe@example.com");
    // Nothing is piped in, so the address is refused before a password is asked for.
    assert!(!shell.run(create).fails(1, "--policy recommended").err.contains("::"));
    shell
        .pipe(PASSWORD, &format!("{create} --policy recommended"))
        .fails(1, "at least 15 characters");
    let mut command = assert_cmd::Command::from_std(shell.command(create));
    command
        .env("TABLEKEEP_POLICY", "recommended")
        .write_stdin("plums on a slate roof")
        .assert()
        .success();
}

#[test]
fn it_suggests_an_element_and_completes_itself() {
    let shell = Shell::loaded();
    shell.run("elements get Irn").fails(1, "did you mean Iron?");
    assert!(!shell.run("elements get Kryptonite-9").fails(1, "no element").err.contains("mean"));
    assert_contains(shell.run("completions bash").succeeds().out, "--hash-plaintext");
}

#[test]
fn after_restore_signs_everyone_out_and_erase_leaves_no_trace() {
    let shell = Shell::new();
    shell.run("users create --name Zuleika --email zuleika@example.com --no-password").succeeds();
    let users = tablekeep::UserCollection::new(
        &tablekeep::Database::open(shell.path("tablekeep.db")).unwrap(),
    );
    let token = users.sessions().start(&users.find_by_id(1).unwrap().unwrap(), "").unwrap();
    shell.run("after-restore").succeeds();
    assert!(users.sessions().resume(token.expose()).unwrap().is_none());
    drop(users);

    shell.run("users erase 2").fails(1, "no record");
    shell.run("users erase zuleika@example.com").succeeds();
    let file = std::fs::read(shell.path("tablekeep.db")).unwrap();
    assert!(!String::from_utf8_lossy(&file).contains("uleika"));
}
