//! Write-protected files, as a user other than root has them.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use tablekeep::*;

use crate::support::*;

/// Root may write to anything, so for root this runs the test again as `nobody`, and says so.
fn ran_as_another_user(test: &str) -> bool {
    let (folder, program) = unused_path();
    if folder.path().metadata().unwrap().uid() != 0 {
        return false;
    }
    // Another process copies it, since a thread's fork could keep it open for writing here.
    assert!(
        Command::new("cp")
            .arg(std::env::current_exe().unwrap())
            .arg(&program)
            .status()
            .unwrap()
            .success()
    );
    set_mode(folder.path(), 0o755);
    let output = Command::new(program)
        .args([test, "--exact"])
        .env_remove("TMPDIR")
        .current_dir("/")
        .uid(65534)
        .output()
        .unwrap();
    assert_contains(String::from_utf8_lossy(&output.stdout), "ok. 1 passed");
    true
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

#[test]
fn reading_leaves_nothing_that_blocks_a_later_write() {
    if ran_as_another_user(
        "storage::write_protected::reading_leaves_nothing_that_blocks_a_later_write",
    ) {
        return;
    }
    let (folder, path) = unused_path();
    let open = |options: OpenOptions| UserCollection::new(&options.open(&path).unwrap());
    import(&open(OpenOptions::new()), account(1)).unwrap();
    set_mode(&path, 0o400);
    for read_only in [true, false] {
        let users = open(OpenOptions::new().read_only(read_only));
        assert_eq!(ids(&users), [1]);
        assert_err!(users.disable(1), Error::ReadOnly);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    set_mode(&path, 0o600);
    open(OpenOptions::new()).disable(1).unwrap();
}

#[test]
fn a_check_finds_a_broken_constraint() {
    if ran_as_another_user("storage::write_protected::a_check_finds_a_broken_constraint") {
        return;
    }
    let (_folder, path) = unused_path();
    let breaks = "PRAGMA ignore_check_constraints = ON; INSERT INTO elements (number, name, symbol, atomic_mass) VALUES (0, 'A', 'A', 1)";
    Database::open(&path).unwrap().migrate(|c| c.execute_batch(breaks)).unwrap();
    set_mode(&path, 0o400);
    let report = OpenOptions::new().read_only(true).open(&path).unwrap().check().unwrap();
    assert_contains(report.problems.concat(), "CHECK constraint failed in elements");
}
