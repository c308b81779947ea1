//! What other systems really write.

use super::harness::{Run, Shell};
use crate::support::*;

fn import(shell: &Shell, name: &str, options: &str) -> Run {
    shell.pipe(&std::fs::read_to_string(input(name)).unwrap(), &format!("users import - {options}"))
}

#[test]
fn each_account_logs_in_twice() {
    for (name, email, password, shown) in [
        ("real-wordpress.json", "quote@example.com", "Str0ng!pass's", "Pat O'Hara - "),
        ("real-node-argon2.json", ADA, PASSWORD, ADA),
        ("meteor-argon2.jsonl", ADA, PASSWORD, ADA),
        ("mysql-null-created-at.tsv", "nodate@example.com", PASSWORD, "nodate"),
        ("mysql-null-name.tsv", "ok@example.com", PASSWORD, "Ada - "),
    ] {
        let shell = Shell::new();
        import(&shell, name, "").succeeds();
        for _ in 0..2 {
            assert_contains(
                shell.pipe(password, &format!("users login {email}")).succeeds().out,
                shown,
            );
        }
    }
}

#[test]
fn each_file_gives_its_report_or_its_refusal() {
    for (name, options, status, message) in [
        ("real-flask-security.csv", "", 1, "Flask-Security"),
        ("firebase-redacted.json", "--hash-plaintext", 0, "accounts by hash: none 2"),
        ("real-gitea.csv", "", 1, "missing from every record"),
        ("real-gitea.csv", "--map password=passwd", 1, "try: --allow-no-password"),
        ("stray-quotes.csv", "", 1, "swallowed the next row"),
        ("django-dump-other-models.json", "--skip-without-email", 0, "1 added"),
    ] {
        let run = import(&Shell::new(), name, options);
        assert!(run.status == status && !run.err.contains("--hash-plaintext"), "{run:?}");
        assert_contains(run.err, message);
    }
}
