//! Bringing a file of format 1 up to date, with all that a host has added to it.

use std::path::{Path, PathBuf};

use tablekeep::rusqlite::Connection;
use tablekeep::*;

use crate::support::*;

const FORMAT_1: &str = include_str!("../../released/format-1.sql");

const HOST: &str = "
    ALTER TABLE users ADD COLUMN plan TEXT NOT NULL DEFAULT 'free' CHECK (plan <> '');
    CREATE INDEX users_plan ON users (plan);
    CREATE TABLE sessions (token TEXT PRIMARY KEY, user_id REFERENCES users ON DELETE CASCADE);
    CREATE TABLE roles (user_id REFERENCES users ON DELETE CASCADE ON UPDATE CASCADE, name);
    CREATE TABLE audit (what);
    CREATE TRIGGER audit_users AFTER UPDATE ON users BEGIN INSERT INTO audit VALUES (new.id); END;
    CREATE VIEW paying AS SELECT * FROM users WHERE plan <> 'free';
    INSERT INTO sessions VALUES ('t', 1); INSERT INTO roles VALUES (1, 'admin');
    UPDATE users SET plan = 'gold' WHERE id = 2";

pub fn format_1_of_a_host() -> (tempfile::TempDir, PathBuf) {
    let (folder, path) = unused_path();
    Connection::open(&path)
        .unwrap()
        .execute_batch(&format!("PRAGMA journal_mode = WAL; {FORMAT_1} {HOST}"))
        .unwrap();
    (folder, path)
}

/// The host's part of the schema, and the rows that an upgrade might disturb.
pub fn hosts_part(path: &Path) -> String {
    let connection = Connection::open(path).unwrap();
    let schema = "sqlite_schema WHERE name NOT GLOB '*tablekeep*' AND name <> 'users'";
    let rows = |source: &str| {
        let mut statement = connection.prepare(&format!("SELECT * FROM {source}")).unwrap();
        let width = statement.column_count();
        let row = |row: &rusqlite::Row<'_>| {
            Ok((0..width).map(|at| format!("{:?}", row.get_ref(at))).collect::<String>())
        };
        statement.query_map([], row).unwrap().map(Result::unwrap).collect::<String>()
    };
    [schema, "users", "sessions", "roles", "audit", "paying", "profiles", "sqlite_sequence"]
        .map(rows)
        .concat()
}

#[test]
fn an_upgrade_changes_and_loses_nothing_of_the_hosts() {
    let (_folder, path) = format_1_of_a_host();
    let (before, older_program) = (hosts_part(&path), Connection::open(&path).unwrap());
    older_program.execute_batch("SELECT * FROM users").unwrap();
    let db = Database::open(&path).unwrap();
    assert_eq!((hosts_part(&path), db.check().unwrap().problems), (before, vec![]));

    let users = UserCollection::new(&db).with_policy(quick());
    let token = sign_in(&users);
    assert_eq!(
        (users.roles(1).unwrap().len(), users.create_user_without_password("", "b@x.org").unwrap()),
        (0, 6)
    );
    assert!(older_program.execute_batch("UPDATE users SET plan = ''").is_err());
    older_program.execute_batch("UPDATE users SET password_hash = '!' WHERE id = 1").unwrap();
    assert!(!is_signed_in(&users, &token));
}

#[test]
fn eight_processes_upgrade_at_once() {
    if let Some(path) = child_path() {
        let users = UserCollection::new(&Database::open(path).unwrap()).with_policy(quick());
        return assert!(is_signed_in(&users, &sign_in(&users)));
    }
    for _ in 0..rounds(2) {
        let (_folder, path) = format_1_of_a_host();
        let before = hosts_part(&path);
        in_processes(8, "storage::upgrade::eight_processes_upgrade_at_once", &path);
        assert_eq!(hosts_part(&path), before);
    }
}

#[test]
fn a_backup_of_format_1_is_read_as_it_is() {
    let (folder, path) = unused_path();
    Connection::open(&path).unwrap().execute_batch(FORMAT_1).unwrap();
    let before = std::fs::read(&path).unwrap();
    let db = OpenOptions::new().read_only(true).open(&path).unwrap();
    let users = UserCollection::new(&db).with_policy(quick().throttle(None));
    assert_eq!(users.attempt_login(ADA, PASSWORD).unwrap().id(), 1);
    assert!(
        !is_signed_in(&users, "token")
            && !users.has_role(1, "admin").unwrap()
            && !users.is_email_confirmed(1).unwrap()
    );
    assert_err!(users.grant_role(1, "admin"), Error::ReadOnly);
    assert_eq!(db.check().unwrap().problems, [""; 0]);
    assert_err!(
        OpenOptions::new().upgrade(false).open(&path),
        Error::Open { problem: OpenProblem::NotMigrated, .. }
    );
    assert!(
        std::fs::read(&path).unwrap() == before && folder.path().read_dir().unwrap().count() == 1
    );
}

#[test]
fn earlier_formats_read_as_having_no_keys_factors_or_events() {
    for dump in [FORMAT_1, include_str!("../../released/format-2.sql")] {
        let (_folder, path) = unused_path();
        Connection::open(&path).unwrap().execute_batch(dump).unwrap();
        let before = std::fs::read(&path).unwrap();
        let db = OpenOptions::new().read_only(true).open(&path).unwrap();
        let users = UserCollection::new(&db).with_policy(quick().throttle(None));
        let ada = users.attempt_login(ADA, PASSWORD).unwrap();
        assert!(!users.has_second_factor(1).unwrap() && users.events().is_empty().unwrap());
        assert!(users.api_keys().of_user(1).unwrap().is_empty());
        assert_eq!(users.published_policy().unwrap(), None);
        assert_err!(
            users.mail_tokens::<()>("invitation").peek(&"0".repeat(64)),
            Error::InvalidToken
        );
        assert_err!(users.api_keys().issue(&ada, "", ["read"], None), Error::ReadOnly);
        assert_err!(users.keep_events(DAY), Error::ReadOnly);
        assert!(std::fs::read(&path).unwrap() == before);
    }
}

#[test]
fn a_file_whose_check_is_gone_is_refused_unchanged() {
    let (_folder, path) = unused_path();
    Connection::open(&path)
        .unwrap()
        .execute_batch(&FORMAT_1.replace("length(password_hash) = 60", "1"))
        .unwrap();
    assert_contains(format!("{:?}", Database::open(&path).unwrap_err()), "password_hash_is_bcrypt");
    let count: i64 = Connection::open(&path)
        .unwrap()
        .query_row("SELECT count(*) FROM tablekeep_schema_history", [], |row| row.get(0))
        .unwrap();
    assert_eq!(count, 1);
}
