//! `users keys` and `users revoke-keys`.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use tablekeep::{ApiKey, ApiKeyCollection};

use super::list;
use crate::arguments::Globals;
use crate::output::note;

const FIELDS: [&str; 6] = ["id", "label", "scopes", "issued_at", "last_used_at", "expires_at"];

pub fn list(globals: &Globals, keys: &[ApiKey]) -> Result<()> {
    list::rows(globals, &FIELDS, keys.iter().map(row).collect())
}

pub fn revoke(keys: &ApiKeyCollection, user: i64, key: Option<i64>) -> Result<()> {
    let count = match key {
        Some(key) => {
            ensure!(keys.revoke(user, key)?, "user {user} has no key {key}");
            1
        }
        None => keys.revoke_all(user)?,
    };
    note(format!("Revoked {count} key{}.", if count == 1 { "" } else { "s" }));
    Ok(())
}

fn row(key: &ApiKey) -> Value {
    json!({
        "id": key.id(), "label": key.label(), "scopes": key.scopes(), "issued_at": key.issued_at(),
        "last_used_at": key.last_used_at(), "expires_at": key.expires_at(),
    })
}
