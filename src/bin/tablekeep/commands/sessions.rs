//! `users sessions` and `users sign-out`.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use tablekeep::{Session, SessionCollection};

use crate::arguments::{Format, Globals};
use crate::output::{note, print_json, print_table};

const FIELDS: [&str; 5] = ["id", "label", "started_at", "last_used_at", "expires_at"];

pub fn list(globals: &Globals, sessions: &[Session]) -> Result<()> {
    let rows: Vec<Value> = sessions.iter().map(row).collect();
    match globals.format {
        Some(Format::Json) => Ok(print_json(&rows)?),
        Some(Format::Jsonl) => Ok(rows.iter().try_for_each(print_json)?),
        _ => print_table(&FIELDS, rows.into_iter().map(Ok)),
    }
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
