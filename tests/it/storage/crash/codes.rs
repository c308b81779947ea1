//! Spending a second factor's codes and recovery codes.

use std::time::Duration;

use tablekeep::*;

use super::{Said, Stage, count_events, recording_ada, users};
use crate::factor::authenticator_app::{KEY, code_at, seconds};
use crate::support::*;

pub const CODES: Stage = Stage { name: "codes", micros: 6000, write: |db| write(db, false), check };
pub const RECOVERY: Stage =
    Stage { name: "recovery codes", micros: 6000, write: |db| write(db, true), check };

/// Each takes a step of the clock, and all must fit in a challenge's five minutes.
const LOGINS: usize = 4;

fn challenge(factor: &SecondFactor) -> Token {
    match factor.attempt_login(ADA, PASSWORD).unwrap() {
        LoginStep::NeedsCode(challenge) => challenge,
        other => panic!("{other:?}"),
    }
}

fn advance_to(db: &Database, time: u64) {
    db.advance_clock(Duration::from_secs(time.saturating_sub(seconds(db))));
}

fn write(db: &Database, by_recovery: bool) -> Result<()> {
    let factor = recording_ada(db)?.0.second_factor("Notes", KEY);
    let (setup, now) = (factor.begin(1, PASSWORD)?, seconds(db));
    let recovery = factor.confirm(1, &code_at(setup.secret(), now))?;
    let plan = |login: usize| {
        let time = (now / 30 + 1 + login as u64) * 30;
        let code = match by_recovery {
            true => recovery[login].expose().into(),
            false => code_at(setup.secret(), time),
        };
        let challenge = challenge(&factor);
        eprintln!("planned {} {code} {time} .", challenge.expose());
        (challenge, code, time)
    };
    let logins = Vec::from_iter((0..LOGINS).map(plan));
    eprintln!("go");
    for (challenge, code, time) in logins {
        advance_to(db, time);
        factor.complete_login(challenge.expose(), &code)?;
        eprintln!("spent .");
    }
    Ok(())
}

/// A login spends its challenge and its code, and is recorded, all at once.
fn check(db: &Database, said: &Said) {
    let (factor, (planned, spent)) = (users(db).second_factor("Notes", KEY), said.split_at(LOGINS));
    let done = count_events(db, AccountEventKind::LoginSucceeded);
    assert!(done == spent.len() || done == spent.len() + 1, "{done} logins are recorded");
    let recovered = if planned[0][2].contains('-') { done } else { 0 };
    assert_eq!(count_events(db, AccountEventKind::RecoveryCodeUsed), recovered);
    assert_eq!(factor.recovery_codes_left(1).unwrap(), 10 - recovered);

    let fresh = challenge(&factor);
    for (login, words) in planned.iter().enumerate().take(done + 1) {
        let (challenge, code) = (words[1], words[2]);
        advance_to(db, words[3].parse().unwrap());
        if login < done {
            assert_err!(factor.complete_login(challenge, code), Error::InvalidToken);
            assert_err!(factor.complete_login(fresh.expose(), code), Error::WrongCode);
        } else {
            factor.complete_login(challenge, code).unwrap();
        }
    }
}
