//! Moving a million users in and out. Each run is a process, so that GNU time can weigh it.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use tablekeep::rusqlite::Connection;
use tablekeep::{Database, ExportOptions, ImportOptions, UserCollection};

use crate::by_hand::{self, USER_COLUMNS};
use crate::data::{Data, FEW, MANY};
use crate::measure::{median, print_figure, print_ratio};

pub const CHILD_FLAG: &str = "--child";
const ROUNDS: usize = 5;

/// The least that a table of accounts needs, without tablekeep's CHECK constraints.
const PLAIN_TABLE: &str = "
    PRAGMA journal_mode = WAL;
    CREATE TABLE users (
        id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL,
        email TEXT NOT NULL COLLATE NOCASE UNIQUE, password_hash TEXT NOT NULL,
        active INTEGER NOT NULL DEFAULT 1,
        created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now'))
    ) STRICT";

#[derive(Clone, Copy)]
pub struct Cost {
    seconds: f64,
    pub mebibytes: f64,
}

pub fn import(data: &Data) -> Result<()> {
    let (many, few) = (data.users_json(MANY)?, data.users_json(FEW)?);
    let (csv, database) = (data.users_csv()?, data.path("import.db"));
    let load = |command: Vec<OsString>, is_plain: bool, expected: i64| -> Result<Cost> {
        if is_plain {
            Connection::open(&database)?.execute_batch(PLAIN_TABLE)?;
        } else {
            Database::open(&database)?;
        }
        let cost = weigh(&command)?;
        let count: i64 =
            Connection::open(&database)?
                .query_row("SELECT count(*) FROM users", [], |row| row.get(0))?;
        ensure!(count == expected, "{command:?} loaded {count} users");
        fs::remove_file(&database)?;
        Ok(cost)
    };
    let insert = format!(
        "INSERT INTO users (id, name, email, password_hash)
         SELECT value ->> 'id', value ->> 'name', value ->> 'email', value ->> '$.password.hash'
         FROM json_each(CAST(readfile('{}') AS TEXT))",
        many.display()
    );

    let [ours, ours_few, ours_csv, shell_ours, shell_plain, tuned] = medians([
        &|| load(own("import", &database, &many)?, false, MANY),
        &|| load(own("import", &database, &few)?, false, FEW),
        &|| load(own("import", &database, &csv)?, false, MANY),
        &|| load(shell(&database, &insert), false, MANY),
        &|| load(shell(&database, &insert), true, MANY),
        &|| load(own("import-by-hand", &database, &many)?, false, MANY),
    ])?;
    print_cost("import 1,000,000", ours, "sqlite3 shell", shell_ours);
    print_cost("import 1,000,000", ours, "sqlite3 shell, no CHECK constraints", shell_plain);
    print_cost("import 1,000,000", ours, "tuned rusqlite", tuned);
    print_cost("import 1,000,000", ours, "import 100,000", ours_few);
    print_cost("import 1,000,000 from CSV", ours_csv, "from JSON", ours);
    Ok(())
}

pub fn export(data: &Data) -> Result<()> {
    let (database, unused) = (data.users_database()?, Path::new("-"));
    let select = format!("SELECT {USER_COLUMNS} FROM users");
    let [export, iterate, theirs] = medians([
        &|| weigh(&own("export", &database, unused)?),
        &|| weigh(&own("iterate", &database, unused)?),
        &|| weigh(&shell(&database, &select)),
    ])?;
    print_cost("export 1,000,000", export, "sqlite3 shell, JSON mode", theirs);
    print_cost("iterate over 1,000,000", iterate, "sqlite3 shell, JSON mode", theirs);
    Ok(())
}

/// Does one job in this process, which [`own`] has started.
pub fn child(job: &str, database: &Path, json: &Path) -> Result<()> {
    let users = || Database::open(database).map(|database| UserCollection::new(&database));
    let count = match job {
        "import-by-hand" => return by_hand::import(database, json),
        "import" => {
            return Ok(users()?.import(File::open(json)?, ImportOptions::new()).map(drop)?);
        }
        "export" => {
            users()?.export(std::io::stdout().lock(), ExportOptions::new().with_hashes(true))?
        }
        "iterate" => users()?.iter().try_fold(0, |count, user| user.map(|_| count + 1))?,
        _ => bail!("there is no job {job:?}"),
    };
    ensure!(count == MANY.cast_unsigned(), "{job} saw {count} users");
    Ok(())
}

pub fn own(job: &str, database: &Path, json: &Path) -> Result<Vec<OsString>> {
    Ok(vec![
        std::env::current_exe()?.into(),
        CHILD_FLAG.into(),
        job.into(),
        database.into(),
        json.into(),
    ])
}

fn shell(database: &Path, sql: &str) -> Vec<OsString> {
    vec!["sqlite3".into(), "-json".into(), database.into(), sql.into()]
}

fn medians<const N: usize>(runs: [&dyn Fn() -> Result<Cost>; N]) -> Result<[Cost; N]> {
    let mut costs = [const { (Vec::new(), Vec::new()) }; N];
    for _ in 0..ROUNDS {
        for (run, (seconds, mebibytes)) in runs.iter().zip(&mut costs) {
            let cost = run()?;
            seconds.push(cost.seconds);
            mebibytes.push(cost.mebibytes);
        }
    }
    Ok(costs.map(|(mut seconds, mut mebibytes)| Cost {
        seconds: median(&mut seconds),
        mebibytes: median(&mut mebibytes),
    }))
}

pub fn weigh(command: &[OsString]) -> Result<Cost> {
    let started = Instant::now();
    let output =
        Command::new("time").args(["-f", "%M"]).args(command).stdout(Stdio::null()).output();
    let seconds = started.elapsed().as_secs_f64();
    let output = output.context("cannot run GNU time")?;
    let messages = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed: {messages}");
    let kibibytes: f64 = messages.lines().last().unwrap_or_default().parse()?;
    Ok(Cost { seconds, mebibytes: kibibytes / 1024.0 })
}

fn print_cost(work: &str, ours: Cost, peer: &str, theirs: Cost) {
    let memory = |cost: Cost| format!("{:.0} MiB", cost.mebibytes);
    print_ratio(work, ours.seconds, peer, theirs.seconds);
    print_figure("peak memory", &memory(ours), peer, &memory(theirs));
}
