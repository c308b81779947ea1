//! What a test pays for a database of its own, and a program for each start.

use std::fs::{self, File};
use std::time::Instant;

use anyhow::Result;
use tablekeep::rusqlite::Connection;
use tablekeep::{Database, ElementCollectionInitializer, UserCollectionInitializer};

use crate::data::Data;
use crate::measure::{duration, median, print_figure, race};

const ROUNDS: usize = 51;

pub fn run(data: &Data) -> Result<()> {
    let seed = |database: Database| -> Result<()> {
        ElementCollectionInitializer::generate(&database)?;
        UserCollectionInitializer::generate(&database)?;
        Ok(())
    };
    let times = race(
        ROUNDS,
        [
            &mut || {
                let folder = tempfile::tempdir()?;
                seed(Database::open(folder.path().join("test.db"))?)
            },
            &mut || seed(Database::in_memory()?),
            &mut || seed(Database::open(data.path("seeded.db"))?),
        ],
    )?;
    let works =
        ["a seeded temporary file", "a seeded database in memory", "reopening a seeded file"];
    for (work, seconds) in works.into_iter().zip(times) {
        print_figure(work, &duration(seconds), "", "");
    }
    Ok(())
}

/// The first open of a file that the first release has written.
pub fn upgrade(data: &Data) -> Result<()> {
    let old = data.path("format-1.db");
    let connection = Connection::open(&old)?;
    connection.execute_batch(include_str!("../../tests/released/format-1.sql"))?;
    connection.execute("ATTACH ? AS many", [data.users_database()?.to_string_lossy()])?;
    connection.execute_batch(
        "INSERT INTO users SELECT * FROM many.users WHERE id > 5; PRAGMA main.journal_mode = WAL",
    )?;
    drop(connection);

    let mut times = Vec::new();
    for _ in 0..5 {
        let copy = data.path("upgraded.db");
        fs::copy(&old, &copy)?;
        File::open(&copy)?.sync_all()?;
        let started = Instant::now();
        let _database = Database::open(&copy)?;
        times.push(started.elapsed().as_secs_f64());
    }
    print_figure("upgrading a file of 1,000,000 users", &duration(median(&mut times)), "", "");
    Ok(())
}
