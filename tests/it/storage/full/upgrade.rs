//! The upgrade from format 2, without room for it.

use std::path::Path;

use tablekeep::rusqlite::Connection;
use tablekeep::*;

use super::{contents, fill};
use crate::support::*;

/// Tries the upgrade with ever more pages of room, until `upgrades` says that it has worked.
fn with_growing_room(path: &Path, upgrades: impl Fn(u64) -> bool) {
    let dump = include_str!("../../../released/format-2.sql");
    let shell = || Connection::open(path).unwrap();
    shell().execute_batch(&format!("PRAGMA journal_mode = WAL; {dump}")).unwrap();
    let before = contents(&shell()).unwrap();
    let failures = (0..100).take_while(|step| !upgrades(step * 6)).inspect(|step| {
        assert!(contents(&shell()).unwrap() == before, "half an upgrade at step {step}");
    });
    // The first two lack even the room to open the log.
    assert!((3..100).contains(&failures.count()));
    let db = OpenOptions::new().upgrade(false).open(path).unwrap();
    let users = UserCollection::new(&db);
    assert!(users.has_role(1, "admin").unwrap() && users.api_keys().of_user(1).unwrap().is_empty());
}

pub fn on_a_full_disk(disk: &Path) {
    let folder = tempfile::tempdir_in(disk).unwrap();
    let path = folder.path().join("test.db");
    with_growing_room(&path, |pages| {
        let _filler = fill(disk, pages * 4096);
        let outcome = Database::open(&path);
        outcome.inspect_err(|error| assert_contains(format!("{error:?}"), "Full")).is_ok()
    });
}

/// `max_page_count` cannot be set before the opening, so a limit on a process's files stands in.
/// SQLite takes that for a failure to write, and not for a full disk.
#[cfg(unix)]
#[test]
fn an_upgrade_that_cannot_grow_its_files_leaves_format_2() {
    if let Some(path) = child_path() {
        return println!("{:?}", Database::open(path).map(|_| "upgraded"));
    }
    let (_folder, path) = unused_path();
    with_growing_room(&path, |pages| {
        let name = "storage::full::upgrade::an_upgrade_that_cannot_grow_its_files_leaves_format_2";
        let test = child(name, &path);
        let output = std::process::Command::new("sh")
            .args(["-c", &format!("trap '' XFSZ; ulimit -f {}; exec \"$@\"", pages * 8), "sh"])
            .arg(test.get_program())
            .args(test.get_args())
            .envs(test.get_envs().filter_map(|(name, value)| Some((name, value?))))
            .output();
        let said = String::from_utf8(output.unwrap().stdout).unwrap();
        assert!(
            ["upgraded", "Full", "disk I/O error"].iter().any(|it| said.contains(it)),
            "{said}"
        );
        said.contains("upgraded")
    });
}
