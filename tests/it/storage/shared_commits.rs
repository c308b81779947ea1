//! Writes from many threads, which share their commits.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug)] struct Row in "rows" { #[key] id: i64, value: i64, text: String } }

type Write<'a> = Box<dyn FnOnce() -> Result<()> + Send + 'a>;

fn table(db: &Database) -> Collection<Row> {
    Collection::<Row>::define(db).unique(|r| r.value).create().unwrap()
}

fn row(id: i64, value: i64) -> Row {
    Row { id, value, text: String::new() }
}

fn adding(rows: &Collection<Row>, value: i64) -> Write<'_> {
    Box::new(move || rows.add_new(|id| row(id, value)).map(drop))
}

fn values(rows: &Collection<Row>) -> Vec<i64> {
    rows.order_by(|r| r.value.asc()).iter().map(|row| row.unwrap().value).collect()
}

/// Has the writes queue, in order, behind a transaction. `None` is a panic.
fn queued(db: &Database, writes: Vec<Write<'_>>) -> Vec<Option<Result<()>>> {
    thread::scope(|scope| {
        let start = |write| {
            let thread = scope.spawn(move || catch_unwind(AssertUnwindSafe(write)).ok());
            thread::sleep(Duration::from_millis(20));
            thread
        };
        let threads: Vec<_> =
            db.transaction(|_| Ok(writes.into_iter().map(start).collect())).unwrap();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn succeeded(outcomes: &[Option<Result<()>>]) -> Vec<bool> {
    outcomes.iter().map(|outcome| matches!(outcome, Some(Ok(())))).collect()
}

#[cfg(feature = "bundled")]
#[test]
fn threads_share_commits_and_each_sees_its_write_stored() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    let db = TestDb::new();
    let (rows, commits) = (table(&db), Arc::new(AtomicUsize::new(0)));
    let counter = commits.clone();
    let slow_disk = move || {
        thread::sleep(Duration::from_millis(2));
        counter.fetch_add(1, Ordering::Relaxed) == usize::MAX
    };
    db.migrate(|c| c.commit_hook(Some(slow_disk))).unwrap();
    db.migrate(|c| c.execute_batch("CREATE TABLE releases (rollback_at, can_rollback)")).unwrap();
    let elsewhere = Collection::<Row>::new(&Database::open(&db.path).unwrap());
    at_once(16, |thread| {
        for value in (0..10).map(|step| 10 * thread as i64 + step) {
            let id = rows.add_new(|id| row(id, value)).unwrap();
            assert_eq!(elsewhere.find(id).unwrap().unwrap().value, value);
        }
    });
    assert!(commits.load(Ordering::Relaxed) < rows.len().unwrap());
}

#[test]
fn a_failure_or_a_panic_leaves_the_others_to_succeed() {
    let db = TestDb::new();
    let rows = table(&db);
    let panicking = Box::new(|| rows.add_new(|_| panic!("in a closure")).map(drop));
    let wrong_key = Box::new(|| rows.add_new(|id| row(id + 1, 9)).map(drop));
    let outcomes = queued(
        &db,
        vec![
            adding(&rows, 1),
            adding(&rows, 1),
            adding(&rows, 2),
            wrong_key,
            panicking,
            adding(&rows, 3),
        ],
    );
    assert_eq!(succeeded(&outcomes).iter().filter(|&&is_ok| is_ok).count(), 3);
    assert!(outcomes[4].is_none());
    assert_eq!(values(&rows), [1, 2, 3]);
}

#[test]
fn a_rollback_or_a_deferred_key_reaches_no_other_caller() {
    for rule in [
        "CREATE TRIGGER no BEFORE INSERT ON rows WHEN new.value = 2 BEGIN SELECT RAISE(ROLLBACK, 'no'); END",
        "CREATE TABLE late (id REFERENCES users DEFERRABLE INITIALLY DEFERRED);
         CREATE TRIGGER no AFTER INSERT ON rows WHEN new.value = 2 BEGIN INSERT INTO late VALUES (7); END",
        "CREATE TEMP TRIGGER no BEFORE INSERT ON rows WHEN new.value = 2 BEGIN SELECT RAISE(ROLLBACK, 'no'); END",
    ] {
        let db = TestDb::new();
        let rows = table(&db);
        db.migrate(|c| c.execute_batch("PRAGMA case_sensitive_like = ON")).unwrap();
        queued(&db, vec![adding(&rows, 8), adding(&rows, 9)]);
        if rule.contains("TEMP") {
            db.transaction(|tx| Ok(tx.connection().execute_batch(rule)?)).unwrap();
        } else {
            db.sql(rule);
        }
        let outcomes = queued(&db, (1..=3).map(|value| adding(&rows, value)).collect());
        assert_eq!(succeeded(&outcomes), [true, false, true]);
        assert!(matches!(outcomes[1], Some(Err(Error::Constraint(_)))));
        assert_eq!(values(&rows), [1, 3, 8, 9]);
    }
}

#[test]
fn those_before_a_slow_closure_or_an_import_commit_first() {
    for kind in 0..5 {
        let db = TestDb::new();
        let tokens = &db.users().mail_tokens::<()>("invitation");
        _ = tokens.issue(ADA, &(), DAY).unwrap();
        let (rows, (done, is_done)) = (&table(&db), mpsc::channel());
        let first = Box::new(move || rows.add(row(1, 1)).map(|()| done.send(()).unwrap()));
        let db = &db;
        let slow = Box::new(move || {
            let is_done = std::sync::Mutex::new(is_done);
            let wait = || {
                assert_ne!(
                    is_done.lock().unwrap().recv_timeout(MINUTE),
                    Err(mpsc::RecvTimeoutError::Timeout)
                )
            };
            let once_done = |id: i64| (wait(), row(id, 2)).1;
            let writing =
                |progress| _ = matches!(progress, ImportProgress::Writing { .. }).then(wait);
            match kind {
                0 => rows.add_new(once_done).map(drop),
                1 => db.transaction(|tx| rows.within(tx).add(once_done(2))),
                2 => rows.add_all((2..3).map(once_done)).map(drop),
                3 => tokens
                    .revoke_sent_to(ADA, |()| (wait(), true).1)
                    .and_then(|_| rows.add(row(2, 2))),
                _ => rows
                    .import(
                        &b"id,value,text\n2,2,x\n"[..],
                        ImportOptions::new().on_progress(writing),
                    )
                    .map(drop),
            }
        });
        let outcomes = queued(db, vec![first, slow, Box::new(|| rows.add(row(9, 3)))]);
        assert_eq!((succeeded(&outcomes), values(rows)), (vec![true; 3], vec![1, 2, 3]), "{kind}");
    }
}

#[test]
fn a_closure_reads_every_earlier_write_and_keeps_its_key_from_other_handles() {
    let db = TestDb::new();
    let handles = [table(&db), table(&Database::open(&db.path).unwrap())];
    // Each has then seen the other write.
    handles.iter().zip(0..).for_each(|(rows, value)| adding(rows, value)().unwrap());
    at_once(8, |thread| {
        let rows = &handles[thread % 2];
        (0..10).for_each(|_| _ = rows.add_new(|id| row(id, rows.len().unwrap() as i64)).unwrap());
    });
    assert_eq!(values(&handles[0]), Vec::from_iter(0..82));
}

#[test]
fn a_slow_closure_has_the_write_lock_again_once_those_before_it_have_committed() {
    let db = TestDb::new();
    let (rows, shell, (done, is_done)) = (&table(&db), db.shell(), mpsc::channel());
    shell.pragma_update(None, "busy_timeout", 0).unwrap();
    let first = Box::new(move || rows.add(row(1, 1)).map(|()| done.send(()).unwrap()));
    let slow = Box::new(move || {
        let make = |id| {
            is_done.recv_timeout(MINUTE).unwrap();
            assert_contains(shell.execute_batch("BEGIN IMMEDIATE").unwrap_err(), "locked");
            row(id, 2)
        };
        rows.add_new(make).map(drop)
    });
    assert_eq!(succeeded(&queued(&db, vec![first, slow])), [true, true]);
}

#[cfg(feature = "bundled")]
#[cfg(feature = "bundled")]
#[test]
fn a_closure_that_another_connection_overtakes_is_busy_and_the_next_is_not() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    let db = TestDb::new();
    let (rows, shell, is_armed) = (&table(&db), db.shell(), Arc::new(AtomicBool::new(false)));
    let trigger = is_armed.clone();
    // SQLite calls this after a commit, once it has let go of the lock.
    let overtake = move |_: &mut rusqlite::hooks::Wal, _| {
        let sql = "INSERT INTO rows (value, text) SELECT count(*), '' FROM rows";
        if trigger.swap(false, Ordering::Relaxed) { shell.execute_batch(sql) } else { Ok(()) }
    };
    db.migrate(|c| c.wal_hook(Some(overtake))).unwrap();
    let counting = || -> Write<'_> {
        let make = |id| row(id, rows.len().unwrap() as i64);
        Box::new(move || rows.add_new(make).map(drop))
    };
    let arming = || -> Write<'_> {
        Box::new(|| {
            let count = rows.len().unwrap() as i64;
            let make = |id| (is_armed.store(true, Ordering::Relaxed), row(id, count)).1;
            rows.add_new(make).map(drop)
        })
    };
    let outcomes = queued(&db, vec![arming(), counting()]);
    // If the machine is slow, the first commits before the second's closure has begun.
    assert!(
        matches!(outcomes[..], [Some(Ok(())), Some(Err(Error::Busy) | Ok(()))]),
        "{outcomes:?}"
    );
    assert_eq!(succeeded(&queued(&db, vec![arming(), counting()])), [true, true]);
    let stored = rows.to_vec().unwrap();
    assert!(stored.iter().zip(0..).all(|(row, count)| row.value == count), "{stored:?}");
}

#[test]
fn someone_commits_though_those_who_were_waiting_give_up() {
    let (_folder, path) = unused_path();
    let db = OpenOptions::new().busy_timeout(Duration::from_micros(200)).open(&path).unwrap();
    let rows = table(&db);
    let add = |value: &i64| match rows.add(row(*value, *value)) {
        Ok(()) => true,
        Err(Error::Busy) => false,
        Err(other) => panic!("{other}"),
    };
    let stored = at_once(8, |thread| {
        Vec::from_iter((0..100).map(|step| 100 * thread as i64 + step).filter(add))
    });
    assert_eq!(values(&rows), stored.concat());
    db.transaction(|_| Ok(())).unwrap();
}

#[test]
fn on_a_full_disk_exactly_the_acknowledged_writes_are_stored() {
    let db = TestDb::new();
    let rows = &table(&db);
    db.migrate(|c| c.execute_batch("PRAGMA max_page_count = 1")).unwrap();
    let write = |id: i64| -> Write<'_> {
        Box::new(move || {
            rows.add(Row { id, value: id, text: "x".repeat(if id == 3 { 100_000 } else { 1 }) })
        })
    };
    let outcomes = queued(&db, (0..6).map(write).collect());
    assert!(
        outcomes.iter().all(|outcome| matches!(outcome, Some(Ok(()) | Err(Error::Full)))),
        "{outcomes:?}"
    );
    let acknowledged = Vec::from_iter((0..6).filter(|&id| succeeded(&outcomes)[id as usize]));
    assert!(!acknowledged.contains(&3));
    assert_eq!(values(rows), acknowledged);
}
