//! `tables`, and `check` on a host's tables.

use serde_json::json;
use tablekeep::rusqlite::Connection;
use tablekeep::*;

use super::harness::Shell;
use crate::support::*;

field_type! {
    enum Priority { Low, High }
}
record! {
    struct Task in "tasks" {
        #[key] code: String, due: Option<Date>, priority: Priority, size: u8, steps: Vec<Option<i8>>,
    }
}

fn with_tasks() -> (Shell, Connection) {
    let shell = Shell::new();
    let db = Database::open(shell.path("tablekeep.db")).unwrap();
    Collection::<Task>::define(&db).version(2).create().unwrap();
    let file = Connection::open(shell.path("tablekeep.db")).unwrap();
    file.execute_batch(
        "PRAGMA ignore_check_constraints = ON;
         INSERT INTO tasks VALUES ('a', NULL, 'Low', 255, '[1, null]'), ('b', '2026-01-02', 'High', 0, '[]')",
    )
    .unwrap();
    (shell, file)
}

#[test]
fn tables_are_listed_with_version_fields_and_rows() {
    let (shell, file) = with_tasks();
    file.execute_batch("CREATE TABLE \"z`\x1b[2J\" (\"x\x1b\" TEXT)").unwrap();
    file.execute_batch("CREATE TABLE _litestream_seq (id); CREATE TABLE _litestream_lock (id)")
        .unwrap();
    let listed = shell.run("tables --format json").json();
    assert_eq!(
        [&listed[0]["name"], &listed[0]["version"], &listed[0]["rows"]],
        [&json!("tasks"), &json!(2), &json!(2)]
    );
    assert_eq!(listed[0]["fields"][1], json!({"name": "due", "type": "Date", "optional": true}));
    assert_eq!(listed[1]["version"], json!(null));
    let text = shell.run("tables").succeeds().out;
    assert_contains(&text, "code String, due? Date, priority enum {High, Low}, size u8");
    assert_contains(&text, r"x\u{1b}? TEXT");
    assert!(!text.contains('\x1b'));
}

#[test]
fn earlier_formats_are_listed_and_left_as_they_are() {
    for (dump, first) in [
        (include_str!("../../released/format-1.sql"), "levels"),
        (include_str!("../../released/format-2.sql"), "samples"),
    ] {
        let shell = Shell::new();
        let path = shell.path("tablekeep.db");
        Connection::open(&path).unwrap().execute_batch(dump).unwrap();
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&path, permissions).unwrap();
        let before = std::fs::read(&path).unwrap();
        assert_eq!(shell.run("tables --format json").json()[0]["name"], first);
        assert!(!shell.run("check").err.contains("no such table"));
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }
}

#[test]
fn check_names_each_value_that_does_not_fit() {
    for (change, problem) in [
        ("due = 'tomorrow'", "`due` is not"),
        ("priority = 'Urgent'", "`priority` is not one of High, Low"),
        ("size = 256", "`size` is out of range"),
        ("steps = '[1, 128]'", "`steps` has an item 2 that is out of range"),
        ("steps = '[1'", "`steps` is not a JSON list"),
    ] {
        let (shell, file) = with_tasks();
        shell.run("check").succeeds();
        file.execute_batch(&format!("UPDATE tasks SET {change} WHERE code = 'b'")).unwrap();
        let run = shell.run("check");
        assert_eq!(run.status, 1);
        assert_contains(run.out, &format!("row \"b\" of `tasks` cannot be read: {problem}"));
    }
}

#[test]
fn what_the_host_has_dropped_is_passed_over() {
    let (shell, file) = with_tasks();
    for (sql, is_listed) in
        [("ALTER TABLE tasks DROP COLUMN due", true), ("DROP TABLE tasks", false)]
    {
        file.execute_batch(sql).unwrap();
        shell.run("check").succeeds();
        let text = shell.run("tables").succeeds().out;
        assert_eq!((text.contains("tasks"), text.contains("due")), (is_listed, false));
    }
}
