//! Writers that are killed, and databases that are full.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

/// Enough for the first import to drop and rebuild the index.
const BATCH: i64 = 10_000;

/// Says what it is about to do, and acknowledges each account once it is stored.
fn write_until_killed(path: &Path) {
    eprintln!("migration");
    let users = UserCollection::new(&Database::open(path).unwrap()).with_policy(quick());
    for start in [1, 100_001] {
        let mut is_first = true;
        let options = ImportOptions::new().on_progress(|progress| {
            if matches!(progress, ImportProgress::Writing { .. }) && std::mem::take(&mut is_first) {
                eprintln!("import");
            }
        });
        users.import(accounts(start..start + BATCH).as_bytes(), options).unwrap();
        eprintln!("stored u{start}@example.com");
    }
    eprintln!("sign-up");
    for email in (0..100_000).map(|number| format!("new{number}@example.com")) {
        users.create_user("signed up", &email, PASSWORD).unwrap();
        eprintln!("stored {email}");
    }
}

#[test]
fn a_killed_writer_loses_nothing_that_it_acknowledged() {
    if let Some(path) = child_path() {
        return write_until_killed(&path);
    }
    // Each stage, with roughly the microseconds that it takes.
    let stages = [("migration", 8000), ("import", 80_000), ("sign-up", 30_000)];
    let round = std::cell::Cell::new(0);
    let config = ProptestConfig { max_shrink_iters: 0, ..seeded(rounds(6) as u32) };
    proptest!(config, |(share in 0..100_u64)| {
        let (stage, length) = stages[round.replace(round.get() + 1) % stages.len()];
        let (_folder, path) = unused_path();
        let mut command = child("storage::crash::a_killed_writer_loses_nothing_that_it_acknowledged", &path);
        let mut writer = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut said = Vec::new();
        for line in BufReader::new(writer.stderr.take().unwrap()).lines() {
            said.push(line.unwrap());
            if said.last().unwrap() == stage {
                std::thread::sleep(Duration::from_micros(length * share / 100));
                writer.kill().unwrap();
            }
        }
        writer.wait().unwrap();
        assert!(said.iter().any(|line| line == stage), "{said:?}");

        let db = Database::open(&path).unwrap();
        let users = UserCollection::new(&db);
        // The last line may be cut short.
        for email in said.iter().filter_map(|line| line.strip_prefix("stored ")).filter(|e| e.ends_with(".com")) {
            assert!(users.find_by_email(email).unwrap().is_some(), "{email} is lost");
        }
        assert_eq!(users.r#where("name", "").len().unwrap() % BATCH as usize, 0, "half an import");
        assert_contains(users.r#where("email", ADA).plan().unwrap(), "tablekeep_users_email");
        assert_eq!(db.check().unwrap().problems, [""; 0]);
    });
}

#[test]
fn a_full_database_gives_an_error_and_loses_nothing() {
    let (db, users) = TestDb::with_ada();
    let limit =
        |pages: i64| db.migrate(|c| c.pragma_update(None, "max_page_count", pages)).unwrap();
    let before = dump(&users);
    limit(db.value::<i64>("PRAGMA page_count") + 2);

    assert_err!(import(&users, accounts(2..2000)), Error::Full);
    assert_err!(users.create_user(&"x".repeat(50_000), "bo@example.com", PASSWORD), Error::Full);
    assert_err!(ElementCollectionInitializer::generate(&db), Error::Full);
    assert_eq!((dump(&users), db.check().unwrap().problems), (before, vec![]));

    limit(100_000);
    assert_eq!(ElementCollectionInitializer::generate(&db).unwrap().len().unwrap(), 118);
}
