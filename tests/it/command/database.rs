//! `init`, `backup`, `check`, and what all commands share.

use super::harness::Shell;
use crate::support::*;

#[test]
fn init_says_what_it_loaded_and_its_suggestions_work() {
    let shell = Shell::new();
    assert_contains(shell.run("init").succeeds().err, "118 elements and 0 users");
    let run = shell.run("init --sample-users").succeeds();
    assert_eq!(run.out, "");
    assert_contains(&run.err, "118 elements and 1000 users");
    let steps: Vec<_> =
        run.err.lines().filter_map(|line| line.strip_prefix("  tablekeep ")).collect();
    assert_eq!(steps.len(), 3);
    for step in steps {
        shell.pipe(step.rsplit(' ').next().unwrap(), step).succeeds();
    }
}

#[test]
fn the_database_is_named_by_option_then_environment() {
    let shell = Shell::new();
    for (arguments, made) in
        [("--db a.db init", "a.db"), ("init --db b.db", "b.db"), ("init", "env.db")]
    {
        assert!(!shell.path(made).exists());
        shell.command(arguments).env("TABLEKEEP_DB", "env.db").output().unwrap();
        assert!(shell.path(made).exists());
    }
    assert!(!shell.path("tablekeep.db").exists());
}

#[test]
fn only_init_import_and_create_make_a_database() {
    let shell = Shell::new();
    let accounts = ["get", "login", "passwd", "disable", "enable", "unlock", "delete"]
        .map(|verb| format!("users {verb} 1"));
    let others = [
        "elements get 1",
        "elements list",
        "elements export",
        "users list",
        "users export",
        "backup b.db",
        "check",
    ];
    for arguments in accounts.iter().map(String::as_str).chain(others) {
        shell.pipe(PASSWORD, arguments).fails(1, "try: tablekeep init");
    }
    shell.pipe("[]", "users import - --dry-run").succeeds();
    assert_eq!(std::fs::read_dir(shell.path("")).unwrap().count(), 0);
}

#[test]
fn a_backup_can_be_checked_and_is_not_overwritten() {
    let shell = Shell::loaded();
    shell.run("backup copy.db").succeeds();
    shell.run("backup copy.db").fails(1, "already exists");
    assert_contains(shell.run("--db copy.db check").succeeds().err, "No problems");

    let copy = tablekeep::rusqlite::Connection::open(shell.path("copy.db")).unwrap();
    copy.execute_batch("UPDATE elements SET shells = '[{}]' WHERE number = 8").unwrap();
    let run = shell.run("--db copy.db check");
    assert_eq!(run.status, 1);
    assert_contains(run.out, "row 8 of `elements`");

    std::fs::write(shell.path("notes.txt"), "notes").unwrap();
    shell.run("--db notes.txt check").fails(1, "not a SQLite database");
}

#[test]
fn wrong_usage_has_the_status_2() {
    let shell = Shell::loaded();
    for (arguments, message) in [
        ("", "Usage"),
        ("elements", "Usage"),
        ("elements list --limit many", "--limit"),
        ("elements list --where mlet>1", "did you mean `melt`?"),
        ("elements list --where melt>hot", "not a number"),
        ("elements list --fields nmae", "did you mean `name`?"),
        ("users list --order-by password_hash", "no field"),
        ("users list --format grid", "elements list"),
        ("users export --format table", "json"),
        ("users import - --map name", "FIELD=SOURCE"),
        ("elements import - --hash-plaintext", "--hash-plaintext"),
    ] {
        shell.run(arguments).fails(2, message);
    }
}

#[test]
fn every_command_has_an_example_and_every_option_is_in_the_manual() {
    let (shell, manual) = (Shell::new(), include_str!("../../../docs/command.md"));
    let (mut pending, mut leaves) = (vec![String::new()], 0);
    while let Some(command) = pending.pop() {
        let help = shell.run(&format!("{command} --help")).succeeds().out;
        for option in help.split_whitespace().filter(|word| word.starts_with("--")) {
            assert_contains(manual, option.trim_end_matches(['.', ',']));
        }
        let Some((_, list)) = help.split_once("Commands:\n") else {
            assert_contains(&help, "Example");
            assert_contains(manual, &format!("`{}", command.trim()));
            leaves += 1;
            continue;
        };
        let lines = list
            .lines()
            .take_while(|line| !line.is_empty())
            .filter(|line| !line.starts_with("   "));
        let names =
            lines.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
        pending.extend(names.map(|name| format!("{command} {name}")));
    }
    assert_eq!(leaves, 33);
}
