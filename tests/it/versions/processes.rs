//! Upgrades beside other processes, and killed.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use tablekeep::*;

use crate::support::*;

const ROWS: i64 = 3000;

record! { struct Price in "prices" { #[key] id: i64, amount: i64 } }
record! { struct Line in "lines" { #[key] id: i64, price: i64, amount: i64 } }

/// Each version adds one to every amount of both tables.
fn upgrade(db: &Database, version: u32) -> (Collection<Price>, Collection<Line>) {
    let more = |old: i64| Ok::<_, String>(old + 1);
    let mut prices = Collection::<Price>::define(db).version(version).index(|p| p.amount);
    let mut lines = Collection::<Line>::define(db).version(version).references(
        &Collection::<Price>::new(db),
        |l| l.price,
        OnDelete::Cascade,
    );
    for _ in 1..version {
        (prices, lines) =
            (prices.converted(|p| p.amount, more), lines.converted(|l| l.amount, more));
    }
    db.create_all((prices, lines)).unwrap()
}

fn filled() -> TestDb {
    let db = TestDb::new();
    let (prices, lines) = upgrade(&db, 1);
    prices.add_all((0..ROWS).map(|id| Price { id, amount: 1 })).unwrap();
    lines.add_all((0..ROWS).map(|id| Line { id, price: id, amount: 1 })).unwrap();
    db
}

/// The version, which both tables and all their rows must have.
fn version(db: &TestDb) -> u32 {
    let version: u32 = db.value("SELECT version FROM tablekeep_tables WHERE name = 'prices'");
    let (prices, lines) = upgrade(db, version);
    assert_eq!(
        [prices.sum(|p| p.amount).unwrap(), lines.sum(|l| l.amount).unwrap()],
        [ROWS * i64::from(version); 2]
    );
    assert_eq!(db.check().unwrap().problems, [""; 0]);
    version
}

#[test]
fn eight_processes_upgrade_once() {
    if let Some(path) = child_path() {
        upgrade(&Database::open(path).unwrap(), 2);
        return;
    }
    let db = filled();
    in_processes(8, "versions::processes::eight_processes_upgrade_once", &db.path);
    let shell = db.shell();
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(version(&db), 2);
}

#[test]
fn a_kill_leaves_the_old_tables_or_the_new() {
    if let Some(path) = child_path() {
        let db = Database::open(path).unwrap();
        for version in 2.. {
            println!("upgrading to {version}");
            upgrade(&db, version);
        }
    }
    let original = filled();
    for round in 0..rounds(8) as u64 {
        let db = original.copy();
        let test = "versions::processes::a_kill_leaves_the_old_tables_or_the_new";
        let mut process = child(test, &db.path).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
        lines.find(|line| line == "upgrading to 2").unwrap();
        std::thread::sleep(Duration::from_micros(round * 7919 % 60_000));
        process.kill().unwrap();
        process.wait().unwrap();
        let finished = 1 + lines.count() as u32;
        assert!([finished, finished + 1].contains(&version(&db)));
    }
}
