//! Verifying one API key among a million.

use std::time::Duration;

use anyhow::{Context, Result};
use tablekeep::{Database, UserCollection};

use crate::data::Data;
use crate::measure::{print_ratio, race};
use crate::sessions::give_everyone;

const LOOKUPS: usize = 4000;
const SCOPES: [&str; 2] = ["issues:read", "issues:write"];
const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);

pub fn run(data: &Data) -> Result<()> {
    let path = data.path("keys.db");
    Database::open(data.users_database()?)?.backup(&path)?;
    let db = Database::open(&path)?;
    let users = UserCollection::new(&db);
    let mut people = give_everyone(&db, &users, "tablekeep_api_keys", |users, user| {
        users.api_keys().issue(user, "build server", SCOPES, Some(YEAR))
    })?;
    fastrand::Rng::with_seed(1).shuffle(&mut people);

    let keys = users.api_keys();
    let verify = |(_, text): &(String, String)| {
        let key = keys.verify(text)?.filter(|key| key.allows(SCOPES[0]));
        key.map(drop).context("a key is missing")
    };
    let find = |(email, _): &(String, String)| {
        users.find_by_email(email)?.map(drop).context("a user is missing")
    };
    let (for_verifying, for_finding) = people.split_at(people.len() / 2);
    let (mut verified, mut found) = (for_verifying.chunks(LOOKUPS), for_finding.chunks(LOOKUPS));
    // A key's use is written at most once a minute, so these were all used a moment ago.
    db.migrate(|c| {
        c.execute_batch("UPDATE tablekeep_api_keys SET used_us = (unixepoch() + 1) * 1000000")
    })?;
    for (work, rounds, seconds_later) in [("`verify`", 51, 0), ("`verify`, each use due", 11, 120)]
    {
        db.advance_clock(Duration::from_secs(seconds_later));
        let [ours, theirs] = race(
            rounds,
            [
                &mut || verified.next().context("no keys are left")?.iter().try_for_each(verify),
                &mut || found.next().context("no users are left")?.iter().try_for_each(find),
            ],
        )?;
        print_ratio(work, ours / LOOKUPS as f64, "`find_by_email`", theirs / LOOKUPS as f64);
    }
    Ok(())
}
