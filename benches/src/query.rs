//! Filtering the periodic table. Each run builds its view anew.

use std::hint::black_box;

use anyhow::{Result, ensure};
use tablekeep::rusqlite::{ToSql, params};
use tablekeep::{Database, ElementCollection, ElementCollectionInitializer};

use crate::by_hand;
use crate::data::Data;
use crate::measure::{print_ratio, race};

const ROUNDS: usize = 501;
const QUERIES: usize = 50;

pub fn run(data: &Data) -> Result<()> {
    let path = data.path("elements.db");
    let elements = ElementCollectionInitializer::generate(&Database::open(&path)?)?;
    let connection = by_hand::connect(&path)?;

    let compare =
        |work: &str, view: &dyn Fn() -> ElementCollection, test: &str, values: &[&dyn ToSql]| {
            let sql = format!("SELECT * FROM elements WHERE {test} ORDER BY number");
            let ours = || -> Result<usize> { Ok(black_box(view().to_vec()?).len()) };
            let theirs = || -> Result<usize> {
                let mut statement = connection.prepare_cached(&sql)?;
                let rows = statement.query_map(values, by_hand::element)?;
                Ok(black_box(rows.collect::<Result<Vec<_>, _>>()?).len())
            };
            let rows = ours()?;
            ensure!(rows == theirs()?, "the two disagree on {test}");
            let repeat = |query: &dyn Fn() -> Result<usize>| {
                (0..QUERIES).try_for_each(|_| query().map(drop))
            };
            let [ours, theirs] = race(ROUNDS, [&mut || repeat(&ours), &mut || repeat(&theirs)])?
                .map(|seconds| seconds / QUERIES as f64);
            print_ratio(&format!("{work}, {rows} rows"), ours, "rusqlite by hand", theirs);
            Ok(())
        };

    // Without the plus, SQLite may compile the statement anew for each value.
    compare(
        "`where(\"phase\", \"Gas\")`",
        &|| elements.r#where("phase", "Gas"),
        "phase = +?",
        params!["Gas"],
    )?;
    compare(
        "`melt.between(1000.0, 2000.0)`",
        &|| elements.filter(|e| e.melt.between(1000.0, 2000.0)),
        "melt BETWEEN +? AND +?",
        params![1000.0, 2000.0],
    )
}
