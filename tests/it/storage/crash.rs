//! Writers that are killed.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use proptest::prelude::*;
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

/// Enough for the first import to drop and rebuild the index.
const BATCH: i64 = 10_000;

/// Says `go` when the work starts, and then acknowledges each step once it is stored.
fn write_until_killed(path: &Path, stage: &str) -> Result<()> {
    if matches!(stage, "creation" | "upgrade") {
        eprintln!("go");
    }
    let db = Database::open(path)?;
    let users = UserCollection::new(&db).with_policy(quick());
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
    let users = UserCollection::new(db).with_policy(quick());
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

#[test]
fn a_killed_writer_loses_nothing_that_it_acknowledged() {
    if let Some(path) = child_path() {
        write_until_killed(&path, &std::env::var("STAGE").unwrap()).unwrap();
        return std::thread::sleep(MINUTE);
    }
    let round = std::cell::Cell::new(0);
    let config = ProptestConfig { max_shrink_iters: 0, ..seeded(rounds(14) as u32) };
    proptest!(config, |(share in 0..1000_u64)| {
        let (stage, length) = STAGES[round.replace(round.get() + 1) % STAGES.len()];
        let (_folder, path) = if stage == "upgrade" { format_1_of_a_host() } else { unused_path() };
        let before = (stage == "upgrade").then(|| hosts_part(&path));
        let mut command = child("storage::crash::a_killed_writer_loses_nothing_that_it_acknowledged", &path);
        let mut writer = command.env("STAGE", stage).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(writer.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert_eq!(lines.next().as_deref(), Some("go"));
        std::thread::sleep(Duration::from_micros(length * share / 1000));
        writer.kill().unwrap();
        assert_eq!(writer.wait().unwrap().code(), None, "the writer has failed by itself");

        let db = Database::open(&path).unwrap();
        // The last line may be cut short.
        let said: Vec<String> = lines.filter(|line| line.ends_with(" .")).collect();
        for (index, line) in said.iter().enumerate() {
            let words: Vec<_> = line.split(' ').collect();
            assert_holds(&db, words[0], words[1], index + 1 == said.len());
        }
        assert_eq!(count(&db, "users WHERE name = ''") % BATCH, 0, "half an import");
        let grown = [count(&db, "pragma_table_info('things')"), count(&db, "pragma_index_list('things')")];
        assert!(matches!(grown, [0 | 1, 0] | [3, 1]), "half a definition");
        assert!(before.is_none_or(|before| before == hosts_part(&path)));
        assert_contains(UserCollection::new(&db).r#where("email", ADA).plan().unwrap(), "tablekeep_users_email");
        assert_eq!(db.check().unwrap().problems, [""; 0]);
    });
}
