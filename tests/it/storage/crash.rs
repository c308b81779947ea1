//! Writers that are killed.

#[cfg(feature = "second-factor")]
mod codes;
mod shared;
mod tokens;
mod versions;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tablekeep::*;

use super::upgrade::{format_1_of_a_host, hosts_part};
use crate::support::*;

record! { struct Small in "things" { #[key] id: i64 } }
record! { struct Grown in "things" { #[key] id: i64, a: Option<i64>, b: Option<i64> } }

/// Each kind of work, with roughly the microseconds that it takes.
const STAGES: [(&str, u64); 7] = [
    ("creation", 8000),
    ("upgrade", 8000),
    ("import", 80_000),
    ("sign-up", 30_000),
    ("reset", 30_000),
    ("sessions", 10_000),
    ("define", 4000),
];

/// The words of each whole line that a writer has printed.
type Said<'a> = [Vec<&'a str>];

/// A kind of work that has a writer and a check of its own.
struct Stage {
    name: &'static str,
    /// The kill comes within so long of the writer's `go`.
    micros: u64,
    write: fn(&Database) -> Result<()>,
    check: fn(&Database, &Said),
}

const OWN_STAGES: &[Stage] = &[
    shared::STAGE,
    versions::STAGE,
    tokens::INVITATIONS,
    tokens::RESETS,
    tokens::KEYS,
    #[cfg(feature = "second-factor")]
    codes::CODES,
    #[cfg(feature = "second-factor")]
    codes::RECOVERY,
];

fn own_stage(name: &str) -> Option<&'static Stage> {
    OWN_STAGES.iter().find(|stage| stage.name == name)
}

/// A round is partly waiting, so several run at a time.
const LANES: usize = 3;

/// Enough for the first import to drop and rebuild the index.
const BATCH: i64 = 10_000;

/// Says `go` when the work starts, and then acknowledges each step once it is stored.
fn write_until_killed(path: &Path, stage: &str) -> Result<()> {
    if matches!(stage, "creation" | "upgrade") {
        eprintln!("go");
    }
    let db = Database::open(path)?;
    if let Some(own) = own_stage(stage) {
        return (own.write)(&db);
    }
    let users = users(&db);
    if matches!(stage, "reset" | "sessions") {
        users.create_user("Ada", ADA, PASSWORD)?;
    }
    if matches!(stage, "sign-up" | "reset" | "sessions" | "define") {
        eprintln!("go");
    }
    let start = || users.sessions().start(&users.find(1)?.unwrap(), "");
    for step in 0..100_000 {
        match stage {
            "import" => {
                let options = ImportOptions::new().on_progress(|progress| {
                    if matches!(progress, ImportProgress::Writing { .. }) {
                        eprintln!("go");
                    }
                });
                users.import(accounts(step * BATCH..(step + 1) * BATCH).as_bytes(), options)?;
                eprintln!("stored u{}@example.com .", step * BATCH);
            }
            "sign-up" => {
                users.create_user("signed up", &format!("new{step}@example.com"), PASSWORD)?;
                eprintln!("stored new{step}@example.com .");
            }
            "reset" => {
                db.advance_clock(DAY);
                let (session, mail) = (start()?, users.request_password_reset(ADA)?.unwrap());
                eprintln!("resetting {},{},{step} .", session.expose(), mail.expose());
                users.reset_password(mail.expose(), &format!("{PASSWORD}{step}"))?;
                eprintln!("ended {} .\nspent {} .", session.expose(), mail.expose());
            }
            "sessions" if step < 90 => {
                eprintln!("started {} .", start()?.expose());
                let session = start()?;
                users.sessions().end(session.expose())?;
                eprintln!("ended {} .", session.expose());
            }
            "define" if step == 0 => {
                Collection::<Small>::define(&db).create()?.add(Small { id: 1 })?;
                eprintln!("columns 1 .");
                Collection::<Grown>::define(&db).index(|thing| thing.b).create()?;
                eprintln!("columns 3 .");
            }
            _ => break,
        }
    }
    Ok(())
}

fn assert_holds(db: &Database, claim: &str, subject: &str, is_last: bool) {
    let users = users(db);
    let holds = match (claim, &subject.split(',').collect::<Vec<_>>()[..]) {
        ("stored", _) => users.find_by_email(subject).unwrap().is_some(),
        ("started", _) => is_signed_in(&users, subject),
        ("ended", _) => !is_signed_in(&users, subject),
        ("spent", _) => users.peek_token(subject).is_err(),
        ("columns", _) => count(db, "pragma_table_info('things')") >= subject.parse().unwrap(),
        ("resetting", [session, token, step]) if is_last => {
            let is_done = users.attempt_login(ADA, &format!("{PASSWORD}{step}")).is_ok();
            [is_signed_in(&users, session), users.peek_token(token).is_ok()] == [!is_done; 2]
        }
        _ => claim == "resetting",
    };
    assert!(holds, "{claim} {subject}");
}

fn count(db: &Database, rows: &str) -> i64 {
    db.read(|c| c.query_row(&format!("SELECT count(*) FROM {rows}"), [], |row| row.get(0))).unwrap()
}

fn count_events(db: &Database, kind: AccountEventKind) -> usize {
    users(db).events().filter(|event| event.kind.eq(kind)).len().unwrap()
}

fn users(db: &Database) -> UserCollection {
    UserCollection::new(db).with_policy(quick())
}

/// Logs Ada in, and keeps events from then on.
fn recording_ada(db: &Database) -> Result<(UserCollection, User)> {
    let users = users(db);
    import(&users, account_with(1, serde_json::json!({"email": ADA})))?;
    let ada = users.attempt_login(ADA, PASSWORD)?;
    users.keep_events(365 * DAY)?;
    Ok((users, ada))
}

/// Kills a writer so long after its `go`, and returns its whole lines.
fn killed(path: &Path, stage: &str, delay: Duration) -> Vec<String> {
    let mut command =
        child("storage::crash::a_killed_writer_loses_nothing_that_it_acknowledged", path);
    let mut writer =
        command.env("STAGE", stage).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(writer.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut said = Vec::from_iter(lines.by_ref().take_while(|line| line != "go"));
    std::thread::sleep(delay);
    writer.kill().unwrap();
    let status = writer.wait().unwrap();
    assert!(said.iter().all(|line| line.ends_with(" .")), "{stage} has not started: {said:?}");
    said.extend(lines);
    assert_eq!(status.code(), None, "the writer has failed by itself: {said:?}");
    // The last line may be cut short.
    said.iter().filter_map(|line| Some(line.strip_suffix(" .")?.into())).collect()
}

#[test]
fn a_killed_writer_loses_nothing_that_it_acknowledged() {
    if let Some(path) = child_path() {
        write_until_killed(&path, &std::env::var("STAGE").unwrap()).unwrap();
        return std::thread::sleep(MINUTE);
    }
    at_once(LANES, |lane| kill_in_turn(2026 + lane as u64));
}

/// Runs one lane's share of the rounds: as a rule, each stage once.
fn kill_in_turn(seed: u64) {
    let own = OWN_STAGES.iter().map(|stage| (stage.name, stage.micros));
    let stages = Vec::from_iter(STAGES.into_iter().chain(own));
    let round = std::cell::Cell::new(0);
    let cases = rounds(LANES * stages.len()).div_ceil(LANES) as u32;
    let config =
        ProptestConfig { max_shrink_iters: 0, rng_seed: RngSeed::Fixed(seed), ..seeded(cases) };
    proptest!(config, |(share in 0..1000_u64)| {
        let (stage, length) = stages[round.replace(round.get() + 1) % stages.len()];
        let (_folder, path) = if stage == "upgrade" { format_1_of_a_host() } else { unused_path() };
        let before = (stage == "upgrade").then(|| hosts_part(&path));
        let lines = killed(&path, stage, Duration::from_micros(length * share / 1000));

        let db = Database::open(&path).unwrap();
        let said: Vec<Vec<_>> = lines.iter().map(|line| line.split(' ').collect()).collect();
        if let Some(own) = own_stage(stage) {
            (own.check)(&db, &said);
        } else {
            for (index, words) in said.iter().enumerate() {
                assert_holds(&db, words[0], words[1], index + 1 == said.len());
            }
        }
        assert_eq!(count(&db, "users WHERE name = ''") % BATCH, 0, "half an import");
        let grown = [count(&db, "pragma_table_info('things')"), count(&db, "pragma_index_list('things')")];
        assert!(matches!(grown, [0 | 1, 0] | [3, 1]), "half a definition");
        assert!(before.is_none_or(|before| before == hosts_part(&path)));
        assert_contains(UserCollection::new(&db).r#where("email", ADA).plan().unwrap(), "tablekeep_users_email");
        assert_eq!(db.check().unwrap().problems, [""; 0]);
    });
}
