//! `import` and `export`.

use serde_json::json;

use super::harness::Shell;
use crate::support::*;

#[test]
fn a_refusal_suggests_the_option_that_gets_past_it() {
    for (name, suggestion, options) in [
        ("users-php-export.json", "--at /2/data", ""),
        ("users-plaintext.json", "--hash-plaintext", ""),
        ("users-uuid.json", "--ignore id", "--map name=raw_user_meta_data.full_name --strict"),
    ] {
        let shell = Shell::new();
        std::fs::copy(input(name), shell.path("in.json")).unwrap();
        shell.run("users import in.json").fails(1, &format!("try: {suggestion}\n"));
        assert_contains(
            shell.run(&format!("users import in.json {suggestion} {options}")).succeeds().err,
            "1 added",
        );
        assert_eq!(
            shell.run(&format!("users get {ADA} --format json")).json()["name"],
            "Ada Quill"
        );
    }
    Shell::new().run("users import missing.json").fails(1, "missing.json");
}

#[test]
fn the_report_counts_records_and_names_ignored_keys() {
    let shell = Shell::loaded();
    let stored = shell.run("users export --with-hashes --format jsonl").succeeds().out;
    let json = format!("{}\n{}", stored.lines().last().unwrap(), accounts([3]))
        .replace(r#"{"id""#, r#"{"role":1,"id""#);
    shell.pipe(&json, "users import -").fails(1, "try: --on-conflict");
    shell.pipe(&json, "users import - --strict").fails(1, "`role`");
    assert_eq!(
        shell.pipe(&json, "users import - --on-conflict update --dry-run --format json").json(),
        json!({"added": 1, "updated": 1, "skipped": 0, "ignored_keys": ["role"], "dry_run": true, "unconfirmed": 1})
    );
    let run = shell.pipe(&json, "users import - --on-conflict skip").succeeds();
    assert_eq!((&*run.out, &*run.err), ("", "1 added, 0 updated, 1 skipped\nignored keys: role\n"));
}

#[test]
fn an_export_imports_into_an_equal_table() {
    let (from, to) = (Shell::loaded(), Shell::new());
    assert!(!from.run("users export").succeeds().out.contains("$2a$"));
    for (table, options) in [("elements", ""), ("users", "--with-hashes --format jsonl")] {
        let export = format!("{table} export {options}");
        let json = from.run(&export).succeeds().out;
        to.pipe(&json, &format!("{table} import - --strict")).succeeds();
        assert_eq!(to.run(&export).succeeds().out, json);
    }
}
