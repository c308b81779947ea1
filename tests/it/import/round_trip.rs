//! Whatever we export, we import.

use std::fmt::Debug;

use proptest::collection::{btree_map, btree_set, vec};
use proptest::option::of;
use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, PartialEq)]
    struct Tag in "tags" { #[key] name: String }
}
record! {
    #[derive(Debug, PartialEq)]
    struct Note in "notes" { #[key] name: String, sep: Option<String> }
}
record! {
    #[derive(Debug, PartialEq)]
    struct Sheet in "sheets" {
        #[key] name: String,
        columns: Vec<String>,
        header: Option<Vec<String>>,
        data: Vec<Vec<String>>,
        r#type: Option<String>,
        a_b: i64,
        ab: f64,
        _id: Option<Bytes>,
        größe: Option<Json<String>>,
    }
}

fn text() -> impl Strategy<Value = String> {
    prop_oneof![
        "[-=' \t\r\n\",;|a1é\\[{\\\\\u{feff}\u{c}]{0,4}",
        "(name|columns|sep)([,;|\t](name|sep)){0,2}",
        " |a,b|```|NULL|null|N/A|\\\\N|sep=;|12\\.000",
    ]
}

fn assert_round_trip<R: Editable + Debug + PartialEq>(records: impl Iterator<Item = R>) {
    let db = Database::in_memory().unwrap();
    let table = Collection::<R>::define(&db).create().unwrap();
    table.add_all(&records.collect::<Vec<_>>()).unwrap();
    let stored = table.to_vec().unwrap();
    for format in
        [ExportFormat::Json, ExportFormat::JsonLines, ExportFormat::Csv, ExportFormat::Tsv]
    {
        let file = exported(&table, ExportOptions::new().format(format));
        table.delete_all().unwrap();
        let outcome = table.import(file.as_bytes(), ImportOptions::new().strict(true));
        assert!(outcome.is_ok(), "{outcome:?} from {file:?}");
        assert_eq!(table.to_vec().unwrap(), stored, "{file:?}");
    }
}

#[test]
fn narrow_tables_of_awkward_text_come_back() {
    proptest!(seeded(60), |(names in btree_set(text(), 1..6), notes in btree_map(text(), of(text()), 1..6))| {
        assert_round_trip(names.into_iter().map(|name| Tag { name }));
        assert_round_trip(notes.into_iter().map(|(name, sep)| Note { name, sep }));
    });
}

#[test]
fn fields_with_awkward_names_come_back() {
    let list = || vec(text(), 0..3);
    // The last two spell `NULL` and `null` in base 64.
    let bytes =
        prop_oneof![vec(any::<u8>(), 0..4), Just(vec![53, 66, 203]), Just(vec![158, 233, 101])];
    let fields = (list(), of(list()), vec(list(), 0..2), of(text()), any::<i32>(), of(bytes));
    proptest!(seeded(60), |(rows in btree_map(text(), fields, 1..4))| {
        assert_round_trip(rows.into_iter().map(|(name, (columns, header, data, text, number, bytes))| Sheet {
            name,
            columns,
            header,
            data,
            r#type: text.clone(),
            a_b: number.into(),
            ab: f64::from(number % 100_000) / 1000.0,
            _id: bytes.map(Bytes),
            größe: text.map(Json),
        }));
    });
}
