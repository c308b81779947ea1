//! Many threads and many processes on one file.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tablekeep::*;

use crate::support::*;

fn start_up(path: &Path) {
    let db = Database::open(path).unwrap();
    assert_eq!(ElementCollectionInitializer::generate(&db).unwrap().len().unwrap(), 118);
    assert_eq!(UserCollectionInitializer::generate(&db).unwrap().len().unwrap(), 1000);
}

#[test]
fn eight_threads_open_and_seed_one_new_file() {
    for _ in 0..rounds(3) {
        let (_folder, path) = unused_path();
        at_once(8, |_| start_up(&path));
    }
}

#[test]
fn eight_processes_open_and_seed_one_new_file() {
    if let Some(path) = child_path() {
        eprintln!("ready");
        std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        return start_up(&path);
    }
    for _ in 0..rounds(3) {
        let (_folder, path) = unused_path();
        let mut command =
            child("storage::concurrency::eight_processes_open_and_seed_one_new_file", &path);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut children: Vec<_> = (0..8).map(|_| command.spawn().unwrap()).collect();
        for child in &mut children {
            let first_line = BufReader::new(child.stderr.as_mut().unwrap()).lines().next();
            assert_eq!(first_line.unwrap().unwrap(), "ready");
        }
        children.iter_mut().for_each(|child| drop(child.stdin.take()));
        for child in children {
            let output = child.wait_with_output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        }
    }
}

#[test]
fn starting_up_and_reading_need_no_write_lock() {
    let db = TestDb::new();
    start_up(&db.path);
    let other = db.shell();
    other.execute_batch("BEGIN IMMEDIATE; DELETE FROM users").unwrap();
    start_up(&db.path);
}

#[test]
fn a_lock_held_past_the_timeout_is_busy() {
    let (db, _) = TestDb::with_ada();
    let impatient =
        OpenOptions::new().busy_timeout(Duration::from_millis(20)).open(&db.path).unwrap();
    let users = UserCollection::new(&impatient);
    for holder in [&*db, &impatient] {
        let outcomes = holder.transaction(|_| Ok(at_once(1, |_| (users.len(), users.disable(1)))));
        let (read, written) = outcomes.unwrap().remove(0);
        assert_eq!(read.unwrap(), 1);
        assert_err!(written, Error::Busy);
    }
    users.disable(1).unwrap();
}

#[test]
fn simultaneous_sign_ups_for_one_address_give_one_row() {
    let db = TestDb::new();
    let handles = [db.users(), db.reopened_users()];
    let outcomes = at_once(16, |thread| handles[thread % 2].create_user("", ADA, PASSWORD));
    let refused =
        outcomes.iter().filter(|outcome| matches!(outcome, Err(Error::EmailNotAvailable)));
    assert_eq!((refused.count(), ids(&handles[0])), (15, vec![1]));
}

#[test]
fn readers_never_wait_for_each_other() {
    let (db, users) = TestDb::with_ada();
    let all_inside = std::sync::Barrier::new(40);
    let nested = |_| db.read(|_| Ok((all_inside.wait(), users.len().unwrap()).1)).unwrap();
    assert_eq!(at_once(40, nested), [1; 40]);
}
