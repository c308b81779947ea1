//! `users sessions` and `users sign-out`.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use tablekeep::{Session, SessionCollection};

use super::list;
use crate::arguments::Globals;
use crate::output::note;

const FIELDS: [&str; 5] = ["id", "label", "started_at", "last_used_at", "expires_at"];

pub fn list(globals: &Globals, sessions: &[Session]) -> Result<()> {
    list::rows(globals, &FIELDS, sessions.iter().map(row).collect())
}

pub fn end(sessions: &SessionCollection, user: Option<i64>, session: Option<i64>) -> Result<()> {
    let count = match (user, session) {
        (Some(user), Some(session)) => {
            ensure!(sessions.end_by_id(user, session)?, "user {user} has no session {session}");
            1
        }
        (Some(user), None) => sessions.end_all(user)?,
        (None, _) => sessions.end_for_everyone()?,
    };
    note(format!("Ended {count} session{}.", if count == 1 { "" } else { "s" }));
    Ok(())
}

fn row(session: &Session) -> Value {
    json!({
        "id": session.id(), "label": session.label(), "started_at": session.started_at(),
        "last_used_at": session.last_used_at(), "expires_at": session.expires_at(),
    })
}
