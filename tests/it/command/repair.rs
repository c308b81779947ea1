//! `repair`.

use super::harness::Shell;
use crate::support::assert_contains;

#[test]
fn check_reports_a_loss_and_repair_makes_it_good() {
    let shell = Shell::loaded();
    let file = tablekeep::rusqlite::Connection::open(shell.path("tablekeep.db")).unwrap();
    file.execute_batch("DROP TRIGGER tablekeep_user_goes").unwrap();
    assert_contains(shell.run("check").out, "`tablekeep_user_goes` is missing");
    assert_eq!(shell.run("repair --format json").json()["signed_everyone_out"], true);
    shell.run("check").succeeds();
    assert_contains(shell.run("repair").succeeds().err, "Nothing to repair");
}
