//! Threads that share their commits.

use std::collections::HashMap;

use tablekeep::*;

use super::{Said, Stage, count};
use crate::support::*;

pub const STAGE: Stage = Stage { name: "shared commits", micros: 20_000, write, check };

record! { struct Seat in "seats" { #[key] id: i64, name: String, holder: i64 } }

fn write(db: &Database) -> Result<()> {
    let seats = Collection::<Seat>::define(db).unique(|s| s.name).create()?;
    db.migrate(|c| {
        c.execute_batch(
            "CREATE TABLE bills (name);
             CREATE TRIGGER bill BEFORE INSERT ON seats BEGIN INSERT INTO bills VALUES (new.name); END",
        )
    })?;
    eprintln!("go");
    at_once(6, |thread| {
        // Two threads want each seat, so that a commit holds failures too.
        for name in (0..10_000).map(|step| format!("{}-{step}", thread / 2)) {
            match seats.add_new(|id| Seat { id, name: name.clone(), holder: thread as i64 }) {
                Ok(_) => eprintln!("won {name} {thread} ."),
                Err(Error::Duplicate(_)) => eprintln!("lost {name} {thread} ."),
                Err(error) => return eprintln!("failed {error} ."),
            }
        }
    });
    Ok(())
}

fn check(db: &Database, said: &Said) {
    let seats = Collection::<Seat>::new(db).to_vec().unwrap();
    let holders: HashMap<_, _> = seats.iter().map(|s| (&*s.name, s.holder.to_string())).collect();
    for words in said {
        let [claim @ ("won" | "lost"), name, thread] = words[..] else { panic!("{words:?}") };
        // A refusal is a promise too: that the other thread's row is stored.
        let is_holder = holders.get(name).map(|holder| holder == thread);
        assert_eq!(is_holder, Some(claim == "won"), "{words:?}");
    }
    assert_eq!(count(db, "bills"), seats.len() as i64, "half a write");
}
