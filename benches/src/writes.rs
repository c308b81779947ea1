//! Small durable writes from many threads.

use std::sync::Mutex;
use std::time::Instant;

use anyhow::{Context, Result};
use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use sqlx::sqlite::{SqliteConnectOptions, SqlitePool, SqliteSynchronous};
use tablekeep::{Collection, Database, record};

use crate::data::Data;
use crate::measure::{duration, print_figure, print_ratio, race};

/// In each turn, over all threads.
const WRITES: usize = 1280;
const TEXT: &str = "It crashes when the window is made smaller.";

record! { struct Note in "notes" { #[key] id: i64, owner: i64, text: String } }

diesel::table! { notes { id -> BigInt, owner -> BigInt, text -> Text } }

pub fn run(data: &Data) -> Result<()> {
    let define = |name: &str| -> Result<(Collection<Note>, String)> {
        let path = data.path(name);
        let notes = Collection::<Note>::define(&Database::open(&path)?).create()?;
        Ok((notes, path.to_str().context("the path is not UTF-8")?.into()))
    };
    let ours = define("ours.db")?.0;
    let mut diesel = SqliteConnection::establish(&{ define("diesel.db")? }.1)?;
    diesel.batch_execute("PRAGMA synchronous = FULL")?;
    let diesel = Mutex::new(diesel);
    let runtime = tokio::runtime::Runtime::new()?;
    let options = SqliteConnectOptions::new()
        .filename(define("sqlx.db")?.1)
        .synchronous(SqliteSynchronous::Full);
    let pool = runtime.block_on(SqlitePool::connect_with(options))?;

    let with_tablekeep =
        || Ok(ours.add_new(|id| Note { id, owner: 1, text: TEXT.into() }).map(drop)?);
    let with_diesel = || {
        let insert =
            diesel::insert_into(notes::table).values((notes::owner.eq(1), notes::text.eq(TEXT)));
        Ok(insert.execute(&mut *diesel.lock().expect("the work does not panic")).map(drop)?)
    };
    let with_sqlx = || {
        let insert =
            sqlx::query("INSERT INTO notes (owner, text) VALUES (?, ?)").bind(1).bind(TEXT);
        Ok(runtime.block_on(insert.execute(&pool)).map(drop)?)
    };
    for threads in [1, 4, 16, 64] {
        let (mut our_waits, mut their_waits) = (Vec::new(), Vec::new());
        let [ours, diesel, sqlx] = race(
            11,
            [
                &mut || spread(threads, &with_tablekeep).map(|waits| our_waits.extend(waits)),
                &mut || spread(threads, &with_diesel).map(|waits| their_waits.extend(waits)),
                &mut || spread(threads, &with_sqlx).map(drop),
            ],
        )?
        .map(|seconds| seconds / WRITES as f64);
        let work = format!("a write; threads: {threads}");
        print_ratio(&work, ours, "Diesel on one connection", diesel);
        print_ratio(&work, ours, "sqlx with a pool", sqlx);
        print_figure("its 99th percentile", &slowest(our_waits), "Diesel", &slowest(their_waits));
    }
    Ok(())
}

/// Returns how long each write took.
fn spread(threads: usize, write: &(impl Fn() -> Result<()> + Sync)) -> Result<Vec<f64>> {
    let timed = |_| {
        let started = Instant::now();
        write().map(|()| started.elapsed().as_secs_f64())
    };
    std::thread::scope(|scope| {
        let share =
            |_| scope.spawn(|| (0..WRITES / threads).map(timed).collect::<Result<Vec<_>>>());
        let running: Vec<_> = (0..threads).map(share).collect();
        let waits =
            running.into_iter().map(|thread| thread.join().expect("the work does not panic"));
        Ok(waits.collect::<Result<Vec<_>>>()?.concat())
    })
}

fn slowest(mut waits: Vec<f64>) -> String {
    waits.sort_by(f64::total_cmp);
    duration(waits[waits.len() * 99 / 100])
}
