//! Opening a file, and refusing one.

use std::fs;
use std::path::Path;

use tablekeep::rusqlite::Connection;
use tablekeep::*;

use crate::support::*;

#[test]
fn a_new_file_is_empty_durable_and_leaves_the_header_to_the_host() {
    let db = TestDb::new();
    let pragma = |name| {
        let sql = format!("SELECT CAST({name} AS TEXT) FROM pragma_{name}");
        db.transaction(|tx| {
            Ok(tx.connection().query_row(&sql, [], |row| row.get::<_, String>(0))?)
        })
    };
    let names = ["journal_mode", "foreign_keys", "synchronous", "user_version", "application_id"];
    assert_eq!(names.map(|name| pragma(name).unwrap()), ["wal", "1", "2", "0", "0"]);
    assert!(db.users().is_empty().unwrap() && ElementCollection::new(&db).is_empty().unwrap());
}

#[test]
fn clones_of_a_database_in_memory_share_it() {
    let (first, second) = (Database::in_memory().unwrap(), Database::in_memory().unwrap());
    ElementCollectionInitializer::generate(&first).unwrap();
    assert_eq!(at_once(2, |_| ElementCollection::new(&first.clone()).len().unwrap()), [118; 2]);
    assert_eq!(ElementCollection::new(&second).len().unwrap(), 0);
}

#[test]
fn handles_can_be_shared_between_threads() {
    fn shareable<T: Clone + Send + Sync + 'static>() {}
    fn sendable<T: Send>() {}
    shareable::<(Database, ElementCollection, UserCollection, User, Element, Filter<User>)>();
    sendable::<(Error, Iter<User>, ImportOptions<'_>, ExportOptions)>();
}

/// Opens a file that must be refused, and checks that nothing in its folder has changed.
#[track_caller]
fn refused(path: &Path) -> OpenProblem {
    let before = fs::read(path).unwrap();
    let Err(Error::Open { path: named, problem, .. }) = Database::open(path) else {
        panic!("the file was not refused");
    };
    assert_eq!(named, path);
    assert!(fs::read(path).unwrap() == before, "the file has changed");
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    problem
}

#[test]
fn a_file_that_is_no_database_is_refused() {
    let (_folder, path) = unused_path();
    for content in ["x", "[]", &"some notes\n".repeat(1000)] {
        fs::write(&path, content).unwrap();
        assert!(matches!(refused(&path), OpenProblem::NotADatabase));
    }
    assert_err!(Database::open(path.parent().unwrap()), Error::Open { .. });
    assert_err!(Database::open(path.join("below/a.db")), Error::Open { .. });
}

#[test]
fn somebody_elses_table_is_refused_by_name() {
    for (sql, name) in [
        ("CREATE TABLE Users (login)", "users"),
        ("PRAGMA journal_mode = WAL; CREATE VIEW elements AS SELECT 1", "elements"),
    ] {
        let (_folder, path) = unused_path();
        Connection::open(&path).unwrap().execute_batch(sql).unwrap();
        assert!(matches!(refused(&path), OpenProblem::ForeignTable(table) if table == name));
    }
}

fn refused_after(sql: &str) -> OpenProblem {
    let (_folder, path) = unused_path();
    Database::open(&path).unwrap();
    Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    refused(&path)
}

#[test]
fn a_file_from_a_newer_version_is_refused() {
    let problem = refused_after(
        "INSERT INTO tablekeep_schema_history SELECT 99, 'later', applied_on, '1' FROM tablekeep_schema_history LIMIT 1",
    );
    assert_contains(&problem, "newer version");
    assert!(matches!(problem, OpenProblem::NewerVersion(99)));
}

#[test]
fn a_damaged_history_is_refused() {
    for sql in [
        "UPDATE tablekeep_schema_history SET checksum = 'x'",
        "UPDATE tablekeep_schema_history SET checksum = '1'",
        "UPDATE tablekeep_schema_history SET applied_on = 'yesterday'",
        "UPDATE tablekeep_schema_history SET name = NULL",
        "UPDATE tablekeep_schema_history SET version = 0 WHERE version = 1",
        "ALTER TABLE tablekeep_schema_history DROP COLUMN checksum",
        "DELETE FROM tablekeep_schema_history",
        "DROP TABLE tablekeep_schema_history",
        "DROP TABLE users",
    ] {
        assert!(matches!(refused_after(sql), OpenProblem::DamagedHistory(_)), "{sql}");
    }
}

#[test]
fn creating_can_be_forbidden() {
    let (_folder, path) = unused_path();
    let ways = [OpenOptions::new().create(false), OpenOptions::new().read_only(true)];
    for options in &ways {
        assert_err!(options.open(&path), Error::Open { problem: OpenProblem::Missing, .. });
        assert!(!path.exists());
    }
    Connection::open(&path).unwrap().execute_batch("CREATE TABLE theirs (x)").unwrap();
    for options in &ways {
        assert_err!(options.open(&path), Error::Open { problem: OpenProblem::NotMigrated, .. });
    }
}

#[test]
fn a_shipped_database_opens_read_only() {
    let (db, _) = TestDb::with_elements();
    db.users().create_user("", ADA, PASSWORD).unwrap();
    let path = db.folder.path().join("shipped 100%?.db");
    db.backup(&path).unwrap();
    let before = fs::read(&path).unwrap();

    let shipped = OpenOptions::new().read_only(true).open(&path).unwrap();
    let elements = ElementCollectionInitializer::generate(&shipped).unwrap();
    assert_eq!(elements.r#where("phase", "Gas").len().unwrap(), 11);
    assert_err!(elements.delete(1), Error::ReadOnly);
    assert_err!(shipped.migrate(|c| c.execute_batch("CREATE TABLE t (x)")), Error::Migration(_));

    let users = UserCollection::new(&shipped);
    assert_err!(users.with_policy(quick()).attempt_login(ADA, PASSWORD), Error::ReadOnly);
    let unthrottled = users.with_policy(quick().bcrypt_cost(5).throttle(None));
    assert!(unthrottled.attempt_login(ADA, PASSWORD).is_ok());
    assert!(fs::read(&path).unwrap() == before);
}

#[cfg(unix)]
#[test]
fn new_files_and_backups_are_for_their_owner_only() {
    use std::os::unix::fs::PermissionsExt;
    let (db, _) = TestDb::with_ada();
    db.backup(db.folder.path().join("backup.db")).unwrap();
    let files = fs::read_dir(db.folder.path()).unwrap();
    let modes = files.map(|file| file.unwrap().metadata().unwrap().permissions().mode() & 0o777);
    assert_eq!(modes.collect::<Vec<_>>(), [0o600; 4]);
}

#[test]
fn the_host_keeps_its_own_tables_and_refinery_history() {
    let create = refinery::Migration::unapplied(
        "V1__notes",
        "CREATE TABLE notes (user_id REFERENCES users)",
    );
    let runner = refinery::Runner::new(&[create.unwrap()]);
    let (_folder, path) = unused_path();
    runner.run(&mut Connection::open(&path).unwrap()).unwrap();

    let db = Database::open(&path).unwrap();
    assert!(
        db.migrate(|connection| runner.run(connection)).unwrap().applied_migrations().is_empty()
    );
    let users = UserCollection::new(&db).with_policy(quick());
    users.create_user("", ADA, PASSWORD).unwrap();
    db.transaction(|tx| Ok(tx.connection().execute("INSERT INTO notes VALUES (1)", [])?)).unwrap();
    assert_err!(users.delete(1), Error::Constraint(_));
}
