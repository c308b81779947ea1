//! Spending mailed tokens, and revoking API keys.

use std::collections::HashMap;

use tablekeep::*;

use super::{Said, Stage, count_events, recording_ada, users};
use crate::support::*;

pub const INVITATIONS: Stage =
    Stage { name: "host tokens", micros: 15_000, write: invite, check: check_invitations };
pub const RESETS: Stage =
    Stage { name: "reset tokens", micros: 20_000, write: reset, check: check_resets };
pub const KEYS: Stage = Stage { name: "keys", micros: 15_000, write: revoke, check: check_keys };

/// Holds each secret to the last thing said of it. One that was `ending` may be live or not.
fn assert_last_words(said: &Said, is_live: impl Fn(&str) -> bool) {
    let claims = said.iter().flat_map(|words| words[1..].iter().map(|&secret| (secret, words[0])));
    for (secret, claim) in HashMap::<_, _>::from_iter(claims) {
        assert!(claim == "ending" || is_live(secret) == (claim == "issued"), "{claim} {secret}");
    }
}

fn ending<T>(secrets: &[&str], end: impl FnOnce() -> Result<T>) -> Result<()> {
    eprintln!("ending {} .", secrets.join(" "));
    end().map(|_| eprintln!("ended {} .", secrets.join(" ")))
}

fn invite(db: &Database) -> Result<()> {
    let (users, invitations) = (users(db), users(db).mail_tokens::<u32>("invitation"));
    eprintln!("go");
    for step in 0..10_000 {
        let issue = |name: &str| {
            let mail = invitations.issue(&format!("{name}{step}@example.com"), &step, DAY);
            mail.inspect(|mail| eprintln!("issued {} .", mail.expose()))
        };
        let (guest, spent, revoked) = (issue("guest")?, issue("spent")?, issue("revoked")?);
        ending(&[guest.expose()], || {
            db.transaction(|tx| {
                let (address, _) = invitations.within(tx).spend(guest.expose())?;
                users.within(tx).create_user_without_password(guest.expose(), &address)
            })
        })?;
        ending(&[spent.expose()], || invitations.spend(spent.expose()))?;
        ending(&[revoked.expose()], || invitations.revoke(revoked.expose()))?;
    }
    Ok(())
}

fn check_invitations(db: &Database, said: &Said) {
    let (users, invitations) = (users(db), users(db).mail_tokens::<u32>("invitation"));
    let is_live = |token: &str| is_valid(invitations.peek(token));
    assert_last_words(said, is_live);
    for words in said.iter().filter(|words| words[0] == "issued").step_by(3) {
        let accounts = users.r#where("name", words[1]).len().unwrap();
        assert_eq!(accounts, usize::from(!is_live(words[1])), "half an acceptance");
    }
}

fn is_valid<T>(outcome: Result<T>) -> bool {
    !matches!(outcome, Err(Error::InvalidToken)) && outcome.map(|_| true).unwrap()
}

fn password(resets: usize) -> String {
    PASSWORD.to_owned() + &"!".repeat(resets)
}

/// A reset ends its token and the account's key, and is recorded, all at once.
fn reset(db: &Database) -> Result<()> {
    let (users, mut ada) = recording_ada(db)?;
    eprintln!("go");
    for step in 1..50 {
        db.advance_clock(DAY);
        let key = users.api_keys().issue(&ada, "", ["read"], None)?;
        let mail = users.request_password_reset(ADA)?.unwrap();
        eprintln!("issued {} {} .", key.expose(), mail.expose());
        ending(&[key.expose(), mail.expose()], || {
            users.reset_password(mail.expose(), &password(step)).map(|user| ada = user)
        })?;
    }
    Ok(())
}

fn check_resets(db: &Database, said: &Said) {
    let users = users(db);
    let is_live = |secret: &str| {
        users.api_keys().verify(secret).unwrap().is_some() || is_valid(users.peek_token(secret))
    };
    assert_last_words(said, is_live);
    let mut done = 0;
    for words in said.iter().filter(|words| words[0] == "ending") {
        assert_eq!(is_live(words[1]), is_live(words[2]), "half a reset");
        done += usize::from(!is_live(words[2]));
    }
    assert_eq!(count_events(db, AccountEventKind::PasswordChanged), done);
    users.attempt_login(ADA, &password(done)).unwrap();
}

fn revoke(db: &Database) -> Result<()> {
    let (users, ada) = recording_ada(db)?;
    let keys = users.api_keys();
    let issue = || {
        let key = keys.issue(&ada, "", ["read"], None);
        key.inspect(|key| eprintln!("issued {} .", key.expose()))
    };
    eprintln!("go");
    for _ in 0..10_000 {
        let (first, second, third) = (issue()?, issue()?, issue()?);
        let id = keys.verify(first.expose())?.unwrap().id();
        ending(&[first.expose()], || keys.revoke(ada.id(), id))?;
        ending(&[second.expose(), third.expose()], || keys.revoke_all(ada.id()))?;
    }
    Ok(())
}

fn check_keys(db: &Database, said: &Said) {
    let keys = users(db).api_keys();
    let is_live = |key: &str| keys.verify(key).unwrap().is_some();
    assert_last_words(said, is_live);
    if let Some(["ending", one, other]) = said.last().map(Vec::as_slice) {
        assert_eq!(is_live(one), is_live(other), "half a revocation");
    }
    let [issued, revoked] = [AccountEventKind::ApiKeyIssued, AccountEventKind::ApiKeyEnded]
        .map(|kind| count_events(db, kind));
    assert_eq!(issued, revoked + keys.of_user(1).unwrap().len(), "a change without its event");
}
