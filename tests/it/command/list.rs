//! `get` and `list`.

use std::process::Stdio;

use serde_json::json;

use super::harness::Shell;
use crate::support::*;

#[test]
fn an_element_is_shown_with_its_units() {
    let shell = Shell::loaded();
    let [by_number, by_symbol, by_name] =
        ["26", "fe", "Iron"].map(|key| shell.run(&format!("elements get {key}")).succeeds().out);
    assert_eq!([&by_symbol, &by_name], [&by_number; 2]);
    assert_contains(&by_number, "55.845 u");
    assert_contains(&by_number, "g/cm³");
    assert_contains(shell.run("elements get Ne").out, "g/L");
    assert_eq!(shell.run("--format json elements get 1").json()["shells"], json!([1]));
    shell.run("elements get Kryptonite").fails(1, "there is no element");
}

#[test]
fn a_list_is_filtered_sorted_and_paged() {
    let shell = Shell::loaded();
    let list = "elements list --where phase=Gas --where period<3 --order-by number:desc --offset 1 --limit 2 --fields symbol,number";
    assert_eq!(shell.run(list).succeeds().out, "symbol  number\nF            9\nO            8\n");
    assert_eq!(
        shell.run(&format!("{list} --format json")).json(),
        json!([{"symbol": "F", "number": 9}, {"symbol": "O", "number": 8}])
    );
    assert_eq!(shell.run(&format!("{list} --format jsonl")).succeeds().out.lines().count(), 2);
    assert_eq!(shell.run("elements list --where phase=Gas --count").succeeds().out, "11\n");
    assert_eq!(shell.run("users list --where name~zo --count").succeeds().out, "1\n");
    assert_eq!(shell.run("users list --where id=9").succeeds().out, "");
}

#[test]
fn the_grid_marks_the_matches() {
    let out =
        Shell::loaded().run("elements list --where phase=Liquid --format grid").succeeds().out;
    assert_eq!(
        out.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).count(),
        118
    );
    assert!(out.contains("[Br]") && out.contains("[Hg]") && out.matches('[').count() == 2, "{out}");
    assert!(out.lines().all(|line| line.len() <= 80), "{out}");
}

#[test]
fn no_output_has_a_hash_or_a_control_character() {
    let shell = Shell::new();
    let record = json!({"name": "a\u{1b}[2J\u{9b}\r\u{202e}", "email": ADA, "password": HASH, "\u{1b}]0;x": 1});
    let mut runs = vec![shell.pipe(&record.to_string(), "users import -")];
    for format in ["table", "json", "jsonl"] {
        runs.extend(
            ["get 1", "list"].map(|verb| shell.run(&format!("users {verb} --format {format}"))),
        );
    }
    runs.push(shell.pipe(PASSWORD, &format!("users login {ADA}")));
    for run in runs.into_iter().map(|run| run.succeeds()) {
        let shown = run.out + &run.err;
        assert!(!shown.contains(['\u{1b}', '\u{9b}', '\r', '\u{202e}', '$']), "{shown:?}");
    }
}

#[test]
fn no_color_wins_over_forced_color() {
    let shell = Shell::loaded();
    let is_colored = |no_color: &str| {
        let mut command = shell.command("elements list --where phase=Gas --format grid");
        let output = command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert_eq!([is_colored(""), is_colored("1")], [true, false]);
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let shell = Shell::loaded();
    for arguments in [
        "elements list",
        "elements list --format grid",
        "elements export",
        "elements get 1",
        "users list --count",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output =
            shell.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]), "{arguments}");
    }
}
