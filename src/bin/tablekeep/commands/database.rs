//! `init`, `backup`, `check`, `after-restore` and `repair`.

use std::path::Path;

use anyhow::{Result, ensure};
use tablekeep::{
    CheckReport, Database, ElementCollectionInitializer, RepairReport, UserCollection,
    UserCollectionInitializer,
};

use crate::arguments::Globals;
use crate::failure::shell_word;
use crate::output::{escaped, note, print_json, print_line, tallied};

pub fn init(globals: &Globals, sample_users: bool) -> Result<()> {
    let database = Database::open(&globals.db)?;
    let elements = ElementCollectionInitializer::generate(&database)?;
    let users = UserCollection::new(&database);
    let had_users = !users.is_empty()?;
    if sample_users {
        UserCollectionInitializer::generate(&database)?;
    }

    let path = escaped(&shell_word(&globals.db.to_string_lossy()));
    note(format!("{path} has {} elements and {} users.", elements.len()?, users.len()?));
    if sample_users {
        note("The sample accounts are for trying things out: each password is the address.");
    }

    // Under `cargo run`, the command is not on the path.
    let program =
        if std::env::var_os("CARGO").is_some() { "cargo run --release --" } else { "tablekeep" };
    let database_option =
        if path == "tablekeep.db" { String::new() } else { format!(" --db {path}") };
    let account_step = match users.find_by_id(1)? {
        Some(sample) if !had_users => format!("users login {}", sample.email()),
        Some(_) => "users list --limit 5".into(),
        None => "users create --name Ada --email ada@example.com".into(),
    };
    note("\nTry next:");
    for step in ["elements get Fe", "elements list --where phase=Gas --format grid", &account_step]
    {
        note(format!("  {program}{database_option} {step}"));
    }
    Ok(())
}

pub fn backup(globals: &Globals, destination: &Path) -> Result<()> {
    globals.open_to_read()?.backup(destination)?;
    note(format!("Backed up to {}.", escaped(&destination.to_string_lossy())));
    Ok(())
}

pub fn check(globals: &Globals) -> Result<()> {
    let CheckReport { problems, schemes, .. } = globals.open_to_read()?.check()?;
    let is_moving = schemes.keys().any(|scheme| scheme != "bcrypt");
    // The status must tell of problems even if nobody is reading them.
    let printed = if globals.wants_json() {
        let mut report = serde_json::json!({ "problems": problems });
        if is_moving {
            report["schemes"] = serde_json::json!(schemes);
        }
        print_json(&report)
    } else {
        problems
            .iter()
            .flat_map(|problem| problem.lines())
            .try_for_each(|line| print_line(escaped(line)))
    };
    if is_moving {
        note(format!("accounts by hash: {}", tallied(&schemes)));
    }
    ensure!(problems.is_empty(), "the database has problems");
    note("No problems found.");
    Ok(printed?)
}

pub fn after_restore(globals: &Globals) -> Result<()> {
    globals.open_to_write()?.after_restore()?;
    note("Every session, API key, mailed token and recovery code has ended.");
    Ok(())
}

pub fn repair(globals: &Globals) -> Result<()> {
    let RepairReport { repaired, signed_everyone_out, .. } = globals.open_to_write()?.repair()?;
    if globals.wants_json() {
        let report =
            serde_json::json!({ "repaired": repaired, "signed_everyone_out": signed_everyone_out });
        return Ok(print_json(&report)?);
    }
    repaired.iter().for_each(|loss| note(format!("Repaired: {}", escaped(loss))));
    if repaired.is_empty() {
        note("Nothing to repair.");
    } else if signed_everyone_out {
        note("Every session and token has ended.");
    }
    Ok(())
}
