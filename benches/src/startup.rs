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

const USERS: &str = "INSERT INTO users SELECT * FROM many.users WHERE id > 5";

const SESSIONS_AND_TOKENS: &str = "
    INSERT INTO tablekeep_sessions
    SELECT random(), randomblob(32), id, 'Firefox on Linux', 0, 0, 0, 1e15, 1e16 FROM users;
    INSERT INTO tablekeep_tokens SELECT randomblob(32), id, 'confirm', email, 1e16 FROM users";

/// The first open of a file that an earlier release has written.
pub fn upgrade(data: &Data) -> Result<()> {
    for (work, dump, more) in [
        ("format 1 with 1,000,000 users", include_str!("../../tests/released/format-1.sql"), ""),
        (
            "format 2 with 1,000,000 users, sessions and tokens",
            include_str!("../../tests/released/format-2.sql"),
            SESSIONS_AND_TOKENS,
        ),
    ] {
        let old = data.path("old.db");
        let connection = Connection::open(&old)?;
        connection.execute_batch(dump)?;
        connection.execute("ATTACH ? AS many", [data.users_database()?.to_string_lossy()])?;
        connection.execute_batch(&format!(
            "PRAGMA cache_size = -500000; {USERS}; {more}; PRAGMA main.journal_mode = WAL"
        ))?;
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
        print_figure(&format!("upgrading {work}"), &duration(median(&mut times)), "", "");
        fs::remove_file(&old)?;
    }
    Ok(())
}
