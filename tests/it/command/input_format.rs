//! `import --input-format`.

use super::harness::Shell;

#[test]
fn the_format_of_the_input_is_stated_apart_from_that_of_the_report() {
    let (shell, tsv) = (Shell::new(), "number\tname\tsymbol\tatomic_mass\n2\tHelium\tHe\t4\n");
    shell.pipe(tsv, "elements import - --input-format csv").fails(1, "no header row");
    let run = shell.pipe(tsv, "elements import - --input-format tsv --format json");
    assert_eq!(run.json()["added"], 1);
}
