//! Resuming one session among a million.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tablekeep::rusqlite::types::Value;
use tablekeep::{Database, ExportOptions, ImportOptions, Token, User, UserCollection};

use crate::data::{self, Data, MANY};
use crate::measure::{duration, print_figure, print_ratio, race};

const ROUNDS: usize = 51;
const LOOKUPS: usize = 4000;

pub fn run(data: &Data) -> Result<()> {
    let path = data.path("sessions.db");
    Database::open(data.users_database()?)?.backup(&path)?;
    let db = Database::open(&path)?;
    let users = UserCollection::new(&db);
    let mut people = give_everyone(&db, &users, "tablekeep_sessions", |users, user| {
        users.sessions().start(user, "Firefox on Linux")
    })?;
    let seals = "INSERT INTO tablekeep_session_seals SELECT s.id, substr(password_hash, -12)
                 FROM tablekeep_sessions AS s CROSS JOIN users AS u ON u.id = s.user_id";
    db.migrate(|c| c.execute_batch(seals))?;
    fastrand::Rng::with_seed(1).shuffle(&mut people);

    let sessions = users.sessions();
    let resume = |(_, token): &(String, String)| {
        sessions.resume(token)?.map(drop).context("a session is missing")
    };
    let find = |(email, _): &(String, String)| {
        users.find_by_email(email)?.map(drop).context("a user is missing")
    };
    let (for_resuming, for_finding) = people.split_at(people.len() / 2);
    let (mut resumed, mut found) = (for_resuming.chunks(LOOKUPS), for_finding.chunks(LOOKUPS));
    // A session's use is written at most once a minute, so these were all used a moment ago.
    db.migrate(|c| {
        c.execute_batch("UPDATE tablekeep_sessions SET used_us = (unixepoch() + 1) * 1000000")
    })?;
    let [ours, theirs] = race(
        ROUNDS,
        [&mut || resumed.next().unwrap_or_default().iter().try_for_each(resume), &mut || {
            found.next().unwrap_or_default().iter().try_for_each(find)
        }],
    )?;
    print_ratio("`resume`", ours / LOOKUPS as f64, "`find_by_email`", theirs / LOOKUPS as f64);

    let mut turns = for_finding.chunks(100_000);
    for (work, is_due, has_writer) in [
        ("beside a writer", false, true),
        ("each use due", true, false),
        ("each use due, beside a writer", true, true),
    ] {
        db.advance_clock(Duration::from_secs(if is_due { 60 } else { 0 }));
        let is_done = AtomicBool::new(!has_writer);
        let mut times = std::thread::scope(|scope| {
            let writer = scope.spawn(|| write_until(&users, &is_done));
            let timed = |person| {
                let started = Instant::now();
                resume(person).map(|()| started.elapsed().as_secs_f64())
            };
            let times =
                turns.next().unwrap_or_default().iter().map(timed).collect::<Result<Vec<_>>>();
            is_done.store(true, Ordering::Relaxed);
            writer.join().expect("the writer does not panic").and(times)
        })?;
        times.sort_by(f64::total_cmp);
        let [median, p99] = [50, 99].map(|percent| duration(times[times.len() * percent / 100]));
        print_figure(&format!("`resume`, {work}: 99th percentile"), &p99, "its median", &median);
    }
    Ok(())
}

/// Each user's address and token. The table's rows are made in memory, which spares a million syncs.
pub fn give_everyone(
    db: &Database,
    users: &UserCollection,
    table: &str,
    give: impl Fn(&UserCollection, &User) -> tablekeep::Result<Token>,
) -> Result<Vec<(String, String)>> {
    let (memory, mut people) = (Database::in_memory()?, Vec::new());
    let copy = UserCollection::new(&memory);
    let mut json = Vec::new();
    users.export(&mut json, ExportOptions::new().with_hashes(true))?;
    copy.import(&json[..], ImportOptions::new())?;
    for user in &copy {
        let user = user?;
        people.push((data::email(user.id()), give(&copy, &user)?.expose().into()));
    }
    ensure!(people.len() == MANY as usize);

    db.transaction(|tx| {
        memory.read(|c| {
            let mut select = c.prepare(&format!("SELECT * FROM {table}"))?;
            let width = select.column_count();
            let marks = vec!["?"; width].join(", ");
            let mut insert =
                tx.connection().prepare(&format!("INSERT INTO {table} VALUES ({marks})"))?;
            let mut rows = select.query([])?;
            while let Some(row) = rows.next()? {
                (0..width).try_for_each(|at| {
                    insert.raw_bind_parameter(at + 1, row.get::<_, Value>(at)?)
                })?;
                insert.raw_execute()?;
            }
            Ok(())
        })
    })?;
    Ok(people)
}

/// Commits one change after another, each synced to the disk.
fn write_until(users: &UserCollection, is_done: &AtomicBool) -> Result<()> {
    while !is_done.load(Ordering::Relaxed) {
        users.grant_role(fastrand::i64(1..=MANY), "reader")?;
    }
    Ok(())
}
