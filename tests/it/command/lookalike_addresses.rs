//! Addresses that would pass for someone else's.

use super::harness::Shell;

#[test]
fn an_import_names_the_invisible_character() {
    let shell = Shell::new();
    shell
        .pipe(include_str!("../../inputs/zero-width-in-email.csv"), "users import -")
        .fails(1, "U+200B");
}
