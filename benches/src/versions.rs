//! Changing a large table, beside SQLite's usual rebuild by hand.

use std::convert::Infallible;
use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use tablekeep::{Collection, Database, record};

use crate::data::{Data, FEW, MANY};
use crate::measure::{duration, median, print_figure, print_ratio};
use crate::{bulk, by_hand};

pub const JOB: &str = "five-steps";

record! { struct Old in "issues" { #[key] id: i64, title: String, body: String, points: String } }
record! { struct Renamed in "issues" { #[key] id: i64, name: String, body: String, points: String } }
record! { struct Dropped in "issues" { #[key] id: i64, title: String, points: String } }
record! { struct Converted in "issues" { #[key] id: i64, title: String, body: String, points: u32 } }
record! { struct Ticket in "tickets" { #[key] id: i64, title: String, body: String, points: String } }
record! { struct Latest in "tickets" { #[key] id: i64, title: String, description: String, points: u32, place: String, is_large: bool } }

fn convert(path: &Path) -> Result<()> {
    let issues = Collection::<Converted>::define(&Database::open(path)?).index(|i| i.title);
    Ok(issues
        .step(2, |s| s.convert("points", |old: String| old.parse::<u32>()))
        .create()
        .map(drop)?)
}

pub fn five_steps(path: &Path) -> Result<()> {
    Collection::<Latest>::define(&Database::open(path)?)
        .step(2, |s| s.rename("body", "description"))
        .step(3, |s| s.convert("points", |old: String| old.parse::<u32>()))
        .step(4, |s| s.rename_table("issues", "tickets"))
        .step(5, |s| s.fill("place", "Hall"))
        .step(6, |s| s.derive("is_large", "points", |points: u32| Ok::<_, Infallible>(points > 8)))
        .index(|i| i.title)
        .create()?;
    Ok(())
}

fn drop_body(path: &Path) -> Result<()> {
    let issues = Collection::<Dropped>::define(&Database::open(path)?).index(|i| i.title);
    Ok(issues.step(2, |s| s.drop("body")).create().map(drop)?)
}

fn rename(path: &Path) -> Result<()> {
    let issues = Collection::<Renamed>::define(&Database::open(path)?).index(|i| i.name);
    Ok(issues.step(2, |s| s.rename("title", "name")).create().map(drop)?)
}

fn rename_table(path: &Path) -> Result<()> {
    let tickets = Collection::<Ticket>::define(&Database::open(path)?).index(|i| i.title);
    Ok(tickets.step(2, |s| s.rename_table("issues", "tickets")).create().map(drop)?)
}

fn define_old(path: &Path) -> Result<Collection<Old>> {
    Ok(Collection::<Old>::define(&Database::open(path)?).index(|i| i.title).create()?)
}

fn rebuild_by_hand(path: &Path, columns: &str, values: &str) -> Result<()> {
    Ok(by_hand::connect(path)?.execute_batch(&format!(
        "PRAGMA foreign_keys = OFF; BEGIN IMMEDIATE;
         CREATE TABLE new (id INTEGER PRIMARY KEY AUTOINCREMENT, title TEXT NOT NULL, {columns}) STRICT;
         INSERT INTO new SELECT id, title, {values} FROM issues;
         DROP TABLE issues; ALTER TABLE new RENAME TO issues;
         CREATE INDEX issues_by_title ON issues (title); COMMIT"
    ))?)
}

fn fill(path: &Path, count: i64) -> Result<()> {
    let issue = |id: i64| Old {
        id,
        title: format!("Issue {}", id * 7919 % count),
        body: "It crashes when the window is made smaller.".into(),
        points: (id % 13).to_string(),
    };
    ensure!(define_old(path)?.add_all((0..count).map(issue))? == count as usize);
    Ok(())
}

pub fn run(data: &Data) -> Result<()> {
    let (large, small, copy) = (data.path("large.db"), data.path("small.db"), data.path("copy.db"));
    fill(&large, MANY)?;
    fill(&small, FEW)?;
    let works: [fn(&Path) -> Result<()>; 9] = [
        |path| define_old(path).map(drop),
        rename,
        drop_body,
        |path| rebuild_by_hand(path, "points TEXT NOT NULL", "points"),
        convert,
        |path| {
            rebuild_by_hand(
                path,
                "body TEXT NOT NULL, points INTEGER NOT NULL",
                "body, CAST(points AS INTEGER)",
            )
        },
        rename_table,
        five_steps,
        |path| {
            rebuild_by_hand(
                path,
                "description TEXT NOT NULL, points INTEGER NOT NULL, place TEXT NOT NULL,
                 is_large INTEGER NOT NULL CHECK (is_large IN (0, 1))",
                "body, CAST(points AS INTEGER), 'Hall', CAST(points AS INTEGER) > 8",
            )
        },
    ];
    let mut times = [const { Vec::new() }; 9];
    for _ in 0..5 {
        for (work, times) in works.iter().zip(&mut times) {
            fs::copy(&large, &copy)?;
            fs::File::open(&copy)?.sync_all()?;
            let started = Instant::now();
            work(&copy)?;
            times.push(started.elapsed().as_secs_f64());
        }
    }
    let [
        unchanged,
        renamed,
        dropped,
        dropped_by_hand,
        converted,
        converted_by_hand,
        moved,
        stepped,
        stepped_by_hand,
    ] = times.map(|mut times| median(&mut times));
    print_figure("opening, with an unchanged `define`", &duration(unchanged), "", "");
    print_figure("opening, and renaming an indexed field", &duration(renamed), "", "");
    print_figure("opening, and renaming the table", &duration(moved), "", "");
    print_ratio("dropping a field", dropped, "a rebuild by hand", dropped_by_hand);
    print_ratio("converting a field", converted, "a rebuild by hand", converted_by_hand);
    print_ratio("five steps", stepped, "a rebuild by hand", stepped_by_hand);
    let memory = |path: &Path| -> Result<String> {
        Ok(format!("{:.0} MiB", bulk::weigh(&bulk::own(JOB, path, Path::new("-"))?)?.mebibytes))
    };
    print_figure("peak memory", &memory(&large)?, "for 100,000", &memory(&small)?);
    Ok(())
}
