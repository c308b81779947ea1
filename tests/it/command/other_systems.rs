//! Other systems' files, and files of the first release.

use tablekeep::rusqlite::Connection;

use super::harness::Shell;
use crate::support::*;

fn import(shell: &Shell, collection: &str, arguments: &str) -> super::harness::Run {
    let name = arguments.split(' ').next().unwrap();
    std::fs::copy(input(name), shell.path(name)).unwrap();
    shell.run(&format!("{collection} import {arguments}"))
}

#[test]
fn each_file_gives_its_report_or_its_refusal() {
    for (arguments, status, message) in [
        ("status-flags.json", 0, "inactive because of: banned 1, banned_until 1, deleted_at 1"),
        ("status-unknown.json", 1, "`status` is neither clearly active nor clearly not"),
        ("status-mapped.json --map active=blocked", 0, "inactive because of: blocked 1"),
        ("placeholders.json --hash-plaintext", 0, "accounts by hash: bcrypt 1, none 4"),
        ("times.json", 0, "4 added"),
        ("date-in-seconds.json", 1, "milliseconds"),
        ("last-id.json", 1, "later sign-ups"),
        ("moving-django.json", 0, "inactive because of: fields.is_active 1"),
        ("moving-schemes.json", 0, "ASP.NET Identity 1, Argon2 1, PBKDF2 1, WordPress 1, scrypt 1"),
        ("moving-meteor.json", 0, "bcrypt-SHA256 1"),
        ("moving-spreadsheet.csv", 0, "3 added"),
        ("bad-cp1252.json", 1, "try: --encoding"),
    ] {
        let run = import(&Shell::new(), "users", arguments);
        assert_eq!(run.status, status, "{run:?}");
        assert_contains(run.err, message);
    }
    let shell = Shell::loaded();
    import(&shell, "users", "other-person.json --on-conflict skip")
        .fails(1, "try: --identify-by email");
    assert_contains(
        import(&shell, "users", "other-person.json --identify-by email").succeeds().err,
        "1 added",
    );
    import(&shell, "elements", "elements-by-symbol.json --on-conflict update").succeeds();
    assert_eq!(shell.run("elements get 1 --format json").json()["name"], "Hydrogen");
}

#[test]
fn a_dry_run_groups_its_problems_and_check_counts_schemes() {
    let shell = Shell::new();
    let json = accounts(1..=4).replace("u2@", "u1@").replace("u4@", "u1@").replace("u3@", "");
    let run =
        shell.pipe(&json, "users import - --dry-run").fails(1, "1 more like it, in records 4\n");
    assert_contains(run.err, "3 problems in all.");
    import(&shell, "users", "moving-meteor.json").succeeds();
    assert_contains(shell.run("check").succeeds().err, "accounts by hash: bcrypt-SHA256 1");
}

#[test]
fn a_command_that_only_reads_never_upgrades() {
    let shell = Shell::new();
    Connection::open(shell.path("tablekeep.db"))
        .unwrap()
        .execute_batch(include_str!("../../released/format-1.sql"))
        .unwrap();
    let before = std::fs::read(shell.path("tablekeep.db")).unwrap();
    for arguments in [
        "check",
        "backup copy.db",
        "elements get Fe",
        "users get 1",
        "users list --role admin",
        "users sessions 1",
        "users export --with-hashes",
        "users import - --dry-run",
    ] {
        shell.pipe(&accounts([9]), arguments).succeeds();
        assert!(std::fs::read(shell.path("tablekeep.db")).unwrap() == before, "{arguments}");
    }
}
