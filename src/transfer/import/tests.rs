//! Each stage alone, given what the one before it would give.

use std::io::Read;

use super::complete::Completer;
use super::destination::Destination;
use super::entries::{self, Entry, Found};
use super::field_map::{Dialect, FieldMap};
use super::fields::{FieldReader, Fields};
use super::presets::Presets;
use super::problems::Problems;
use super::record::RecordSpool;
use super::{ImportOptions, NoHooks, OnConflict, OwnedRecord, Pending, Place, rows, text};
use crate::database::{Access, CommitMode};
use crate::record::types::SqlValue;
use crate::record::types::raw_json::Member;
use crate::{Collection, Database, Record};

crate::record! { struct Plan in "plans" { #[key] id: i64, name: String, price: Option<f64> } }

const PLACE: Place = Place { record: 1, line: 1 };

fn field_map() -> FieldMap {
    let (options, required) = (ImportOptions::new(), vec![0, 1]);
    FieldMap::new(Plan::table(), &options, required, Presets::default(), Dialect::default())
        .unwrap()
}

fn entry<'a>(members: &'a [Member<'a>], label: Option<&'a str>) -> Entry<'a> {
    Entry { place: PLACE, members, label, better_pointer: None }
}

fn record(id: Option<i64>, name: &str) -> OwnedRecord {
    let cells = vec![id.map(SqlValue::Integer), Some(SqlValue::Text(name.into())), None];
    OwnedRecord { place: PLACE, cells, implied: None, extra: None }
}

#[test]
fn bytes_become_text() {
    for (bytes, label) in [(&b"c\0a\0f\0\xe9\0"[..], None), (b"caf\xe9", Some("windows-1252"))] {
        let mut decoded = String::new();
        text::as_utf8(bytes, label).unwrap().read_to_string(&mut decoded).unwrap();
        assert_eq!(decoded, "café");
    }
}

#[test]
fn text_becomes_entries() {
    let found_in = |text: &str| {
        let mut all = Vec::new();
        entries::read(text.as_bytes(), &field_map(), &ImportOptions::new(), &mut |found| {
            all.push(match found {
                Found::Entry(entry) => format!("line {}: {:?}", entry.place.line, entry.members),
                Found::Faulty(problem) => problem.to_string(),
                Found::OtherKey { key, .. } => format!("other key {key}"),
            });
            Ok(())
        })
        .unwrap();
        all
    };
    let free = r#"line 2: [("id", "\"1\""), ("name", "\"Free\"")]"#;
    assert_eq!(
        found_in("id;name\n1;Free\n2\n"),
        [free, "record 2, line 3: the row has 1 cell, and the header 2"]
    );
    assert_eq!(
        found_in("{\"total\": 1, \"plans\": [\n{\"id\": \"1\", \"name\": \"Free\"}]}"),
        ["other key total", free]
    );
}

#[test]
fn an_entry_becomes_fields() {
    let field_map = field_map();
    let mut reader = FieldReader::new(&field_map);
    let members = [("ID".into(), "\"7\""), ("note".into(), "1"), ("name".into(), "\"Pro\"")];
    let fields = reader.read(&entry(&members, None)).unwrap();
    assert_eq!(fields.record.cells, record(Some(7), "Pro").cells);
    assert_eq!(fields.unknown, [("note".into(), "1")]);

    let twice = [("ID".into(), "1"), ("ID".into(), "1"), ("name".into(), "\"Pro\"")];
    let refusal = reader.read(&entry(&twice, None)).err().unwrap();
    assert_eq!(refusal.to_string(), "`ID` is given twice");
}

#[test]
fn fields_become_a_record() {
    let field_map = field_map();
    let complete = |label| {
        let fields = Fields {
            record: record(None, "Pro"),
            unknown: Vec::new(),
            ignored: Vec::new(),
            is_skipped: false,
        };
        Completer::new(&field_map, false).complete(fields, &entry(&[], label))
    };
    assert_eq!(complete(Some("7")).unwrap().unwrap().cells, record(Some(7), "Pro").cells);
    assert_eq!(complete(None).unwrap_err().field(), Some("id"));
}

#[test]
fn records_become_rows() {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(folder.path().join("test.db")).unwrap();
    let plans = Collection::<Plan>::define(&db).create().unwrap();
    plans.add(Plan { id: 1, name: "Free".into(), price: Some(0.0) }).unwrap();
    let mut spool = RecordSpool::default();
    spool.push(&record(Some(1), "Basic")).unwrap();
    spool.push(&record(Some(2), "Pro")).unwrap();

    let options = ImportOptions::new().on_conflict(OnConflict::Update);
    let report = db.writing(CommitMode::Alone, |connection| {
        let quirks = Collection::<Plan>::quirks(connection)?;
        let mut pending = Pending {
            destination: Destination::of(
                connection,
                Plan::table(),
                &plans.query,
                quirks,
                &options,
                false,
            )?,
            records: spool.finish()?,
            report: Default::default(),
            problems: Problems::new(false),
            progress: Default::default(),
        };
        rows::write(connection, &mut pending, &mut NoHooks)
    });
    assert_eq!(report.map(|report| (report.added, report.updated)).unwrap(), (1, 1));
    let updated = plans.find(1).unwrap().unwrap();
    assert_eq!((&*updated.name, updated.price), ("Basic", Some(0.0)));
}
