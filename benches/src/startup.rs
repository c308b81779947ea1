//! What a test pays for a database of its own, and a program for each start.

use anyhow::Result;
use tablekeep::{Database, ElementCollectionInitializer, UserCollectionInitializer};

use crate::data::Data;
use crate::measure::{duration, print_figure, race};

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
