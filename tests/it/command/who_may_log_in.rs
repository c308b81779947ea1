//! What the command says of second factors, bans and keys to review.

use serde_json::json;

use super::harness::{Run, Shell};
use crate::support::*;

/// The files' short bans end in 2026. An earlier year has them over on any clock.
fn import(name: &str, options: &str) -> Run {
    let text = std::fs::read_to_string(input(name)).unwrap().replace("2026-", "2006-");
    Shell::new().pipe(&text, &format!("users import - {options}"))
}

#[test]
fn a_refusal_names_the_way_on() {
    import("real-aspnet.json", "--allow-no-password").fails(1, "try: --without-second-factor\n");
    import("real-php-blank-false.csv", "").fails(1, "try: --inactive-if is_active=\n");
}

#[test]
fn each_export_gives_its_report() {
    let lenient = "--without-second-factor --allow-no-password --ignore id";
    for (name, options, key, wanted) in [
        ("real-aspnet.json", lenient, "without_second_factor", json!(1)),
        ("real-better-auth.json", lenient, "inactive_by_key", json!({"banned": 1})),
        (
            "real-gitea.csv",
            "--allow-no-password",
            "inactive_by_key",
            json!({"is_active": 1, "prohibit_login": 1}),
        ),
        (
            "real-php-blank-false.csv",
            "--inactive-if is_active=",
            "inactive_by_key",
            json!({"is_active": 1}),
        ),
        ("supabase-unconfirmed.csv", "", "unconfirmed", json!(2)),
        ("mysql-bit-column.tsv", "", "inactive_by_key", json!({"enabled": 1})),
    ] {
        assert_eq!(import(name, &format!("{options} --format json")).json()[key], wanted, "{name}");
    }
}

#[test]
fn keys_to_review_come_with_their_options() {
    let err = import("expired-accounts.json", "").succeeds().err;
    assert_contains(&err, "\n\nreview: ");
    assert_contains(&err, "role sets 1 apart; to act on it: --inactive-if role=banned\n");
    let report = import("expired-accounts.json", "--format json").json();
    assert_eq!(
        report["keys_to_review"]["expires_at"],
        json!({"accounts": 1, "option": "--map active=expires_at"})
    );
    let options: Vec<_> = report["keys_to_review"]
        .as_object()
        .unwrap()
        .values()
        .map(|key| key["option"].as_str().unwrap())
        .collect();
    let report =
        import("expired-accounts.json", &format!("{} --format json", options.join(" "))).json();
    assert_eq!(
        (report["inactive_by_key"].as_object().unwrap().len(), report.get("keys_to_review")),
        (6, None)
    );
}
