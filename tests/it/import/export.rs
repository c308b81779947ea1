//! Exporting.

use std::io::{self, Write};

use tablekeep::*;

use crate::support::*;

#[test]
fn the_options_shape_the_output() {
    let (_db, elements) = TestDb::with_elements();
    let view = elements.r#where("period", 1).order_by(|e| e.number.desc());
    let options = ExportOptions::new().fields(["symbol", "melt"]);
    let lines = options.clone().format(ExportFormat::JsonLines);
    assert_eq!(
        exported(&view, options.clone()),
        "[\n{\"symbol\":\"He\",\"melt\":null},\n{\"symbol\":\"H\",\"melt\":13.99}\n]\n"
    );
    assert_eq!(
        exported(&view, lines.clone().omit_nulls(true)),
        "{\"symbol\":\"He\"}\n{\"symbol\":\"H\",\"melt\":13.99}\n"
    );
    assert_eq!(
        exported(&view.limit(1), options.clone().pretty(true)),
        "[\n  {\n    \"symbol\": \"He\",\n    \"melt\": null\n  }\n]\n"
    );
    assert_eq!([options, lines].map(|options| exported(&view.limit(0), options)), ["[]\n", ""]);
}

#[test]
fn json_lines_keep_one_record_a_line_even_if_pretty_is_asked_for() {
    let (_db, elements) = TestDb::with_elements();
    let options = ExportOptions::new().format(ExportFormat::JsonLines).pretty(true);
    assert_eq!(exported(&elements, options).lines().count(), 118);
}

#[test]
fn hashes_appear_only_on_request() {
    let (_db, users) = TestDb::with_ada();
    assert!(!exported(&users, ExportOptions::new()).contains("$2a$"));
    assert_contains(dump(&users), r#""password":{"hash":"$2a$04$"#);
    for field in ["password", "password_hash"] {
        assert_err!(
            users.export(io::sink(), ExportOptions::new().fields([field])),
            Error::UnknownField { .. }
        );
    }
}

#[test]
fn characters_that_steer_a_terminal_are_escaped() {
    let db = TestDb::new();
    db.users().create_user("\u{1b}[2J\u{9b}\u{7f}\u{202e}é", ADA, PASSWORD).unwrap();
    assert_contains(dump(&db.users()), r#""\u001b[2J\u009b\u007f\u202eé""#);
}

#[test]
fn an_export_is_one_snapshot_and_reports_a_failing_writer() {
    struct Meddler<'a>(&'a TestDb);
    impl Write for Meddler<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.sql("DELETE FROM users");
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let db = TestDb::new();
    import(&db.users(), accounts(1..=3000)).unwrap();
    assert_err!(
        db.users().limit(1).export(&mut [0; 10][..], ExportOptions::new()),
        Error::Io { .. }
    );
    assert_eq!(db.users().export(Meddler(&db), ExportOptions::new()).unwrap(), 3000);
    assert!(db.users().is_empty().unwrap());
}
