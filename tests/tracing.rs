//! What the feature `tracing` reports. Each test listens on its own thread.

use std::io::{Read, Seek};
use std::sync::Arc;
use std::time::Duration;

use tablekeep::rusqlite::Connection;
use tablekeep::{Collection, Database, Error, OpenOptions, Policy, UserCollection, record};
use tracing::Level;

record! { struct Note in "notes" { #[key] id: i64, text: String } }

fn logged(level: Level, work: impl FnOnce()) -> String {
    let file = Arc::new(tempfile::tempfile().unwrap());
    let subscriber = tracing_subscriber::fmt().with_max_level(level).with_writer(file.clone());
    tracing::subscriber::with_default(subscriber.finish(), work);
    let mut log = String::new();
    (&*file).rewind().and_then(|()| (&*file).read_to_string(&mut log)).unwrap();
    log
}

#[track_caller]
fn assert_has_line(log: &str, parts: &[&str]) {
    assert!(
        log.lines().any(|line| parts.iter().all(|part| line.contains(part))),
        "{parts:?} in\n{log}"
    );
}

#[test]
fn each_statement_is_reported_once_and_without_its_values() {
    let folder = tempfile::tempdir().unwrap();
    for db in [Database::open(folder.path().join("app.db")), Database::in_memory()] {
        let db = db.unwrap().with_policy(Policy::default().bcrypt_cost(4));
        let notes = Collection::<Note>::define(&db).searchable(|n| n.text).create().unwrap();
        // The connections are open before anyone listens.
        notes.len().unwrap();
        let mut secrets =
            vec!["hush".to_owned(), "Str0ng!pass".into(), "$2".into(), "47114711".into()];
        let log = logged(Level::DEBUG, || {
            notes.add(Note { id: 47114711, text: "hush".into() }).unwrap();
            assert_eq!(notes.search("hush").to_vec().unwrap().len(), 1);
            let users = UserCollection::new(&db);
            users.create_user("hush", "hush@example.com", "Str0ng!pass").unwrap();
            let user = users.attempt_login("hush@example.com", "Str0ng!pass").unwrap();
            secrets.push(users.sessions().start(&user, "hush").unwrap().expose().into());
            db.read(|c| c.query_row("SELECT 'own', ?", ["hush"], |_| Ok(()))).unwrap();
        });
        assert_has_line(&log, &["tablekeep::statement", "elapsed_ms=", "INSERT INTO `notes`"]);
        assert_has_line(&log, &["SELECT 'own', ?"]);
        assert_eq!(log.matches("INSERT INTO `notes`").count(), 1, "{log}");
        assert!(secrets.iter().all(|secret| !log.contains(secret)), "{log}");
    }
}

#[test]
fn a_slow_statement_is_a_warning() {
    let db = Database::in_memory().unwrap();
    let log = logged(Level::WARN, || {
        let slowly = |_: &tablekeep::rusqlite::Row<'_>| {
            std::thread::sleep(Duration::from_millis(110));
            Ok(())
        };
        db.read(|c| c.query_row("SELECT 'slow'", [], slowly)).unwrap();
    });
    assert_has_line(&log, &["WARN", "SELECT 'slow'"]);
}

#[test]
fn a_wait_for_the_write_lock_is_one_event() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.db");
    let db = OpenOptions::new().busy_timeout(Duration::from_millis(120)).open(&path).unwrap();
    let is_refused = || assert!(matches!(db.transaction(|_| Ok(())), Err(Error::Busy)));

    let shell = Connection::open(&path).unwrap();
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    let log = logged(Level::DEBUG, is_refused);
    assert_has_line(&log, &["WARN", "tablekeep::lock", "another connection", "timed_out=true"]);
    assert!(log.lines().count() < 5, "{log}");
    drop(shell);

    let in_another_thread =
        || std::thread::scope(|scope| scope.spawn(|| logged(Level::WARN, is_refused)).join());
    let log = db.transaction(|_| Ok::<_, Error>(in_another_thread().unwrap())).unwrap();
    assert_has_line(&log, &["tablekeep::lock", "another thread", "timed_out=true"]);
}

#[test]
fn upgrades_of_the_format_and_of_a_table_are_reported() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.db");
    Connection::open(&path).unwrap().execute_batch(include_str!("released/format-3.sql")).unwrap();
    record! { struct Tag in "tags" { #[key] id: i64, name: String } }
    let log = logged(Level::INFO, || {
        let db = Database::open(&path).unwrap();
        for version in [1, 2, 2] {
            Collection::<Tag>::define(&db).version(version).create().unwrap();
        }
    });
    assert_has_line(&log, &["tablekeep::upgrade", "format", "from=3 to=4"]);
    assert_has_line(&log, &["tablekeep::upgrade", "tags", "from=1 to=2"]);
    assert_has_line(&log, &["tablekeep::upgrade", "search indexes"]);
    assert_eq!(log.matches("tablekeep::upgrade").count(), 3, "{log}");
}
