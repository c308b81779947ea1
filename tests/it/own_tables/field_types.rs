//! The field types of a program's own.

use std::net::Ipv4Addr;

use tablekeep::*;

use crate::support::*;

field_type! {
    #[derive(Debug, Clone, Copy, PartialEq)]
    struct BatchId(i64);
}
field_type! {
    #[derive(Debug, Clone, Copy, PartialEq)]
    enum Status { Stocked, Recalled }
}
record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Batch in "batches" {
        #[key] id: BatchId, status: Status, scale: Text<Ipv4Addr>, purity: f32, made: Date, photo: Option<Bytes>, raw: Vec<u8>,
    }
}

fn stocked() -> (TestDb, Collection<Batch>, Batch) {
    let db = TestDb::new();
    let batches = Collection::<Batch>::define(&db).create().unwrap();
    let batch = Batch {
        id: BatchId(1),
        status: Status::Recalled,
        scale: Text(Ipv4Addr::new(192, 0, 2, 1)),
        purity: 0.1,
        made: Date::new(2021, 3, 4).unwrap(),
        photo: Some(Bytes(vec![0, 255])),
        raw: vec![1, 2],
    };
    batches.add(&batch).unwrap();
    (db, batches, batch)
}

#[test]
fn they_are_stored_as_the_shell_would_write_them() {
    let (db, ..) = stocked();
    let sql = "SELECT id FROM batches WHERE (status, scale, purity, made, photo, raw)
               = ('Recalled', '192.0.2.1', 0.1, '2021-03-04', x'00ff', '[1,2]')";
    assert_eq!(db.value::<i64>(sql), 1);
}

#[test]
fn they_filter_export_and_import() {
    let (_db, batches, batch) = stocked();
    let found = batches
        .filter(|b| {
            b.status.eq(Status::Recalled).and(b.scale.eq(*batch.scale)).and(b.purity.eq(0.1))
        })
        .filter(|b| b.made.lt(Date::today()).and(b.photo.eq(Bytes(vec![0, 255]))))
        .filter(|_| "status=Recalled".parse().unwrap())
        .r#where("id", BatchId(1));
    assert_eq!(found.count_by(|b| b.status).unwrap(), [(Status::Recalled, 1)]);
    for format in [ExportFormat::Json, ExportFormat::Csv] {
        let text = exported(&batches, ExportOptions::new().format(format));
        batches.delete(BatchId(1)).unwrap();
        let misspelt =
            batches.import(text.replace("Recalled", "Lost").as_bytes(), ImportOptions::new());
        assert_contains(refusal(misspelt), "`status` is not one of Stocked, Recalled");
        batches.import(text.as_bytes(), ImportOptions::new()).unwrap();
        assert_eq!(batches.find(BatchId(1)).unwrap().as_ref(), Some(&batch));
    }
}

#[test]
fn a_json_field_refuses_a_number_that_it_would_round() {
    record! { struct Doc in "docs" { #[key] id: i64, body: Json<serde_json::Value> } }
    let db = TestDb::new();
    let docs = Collection::<Doc>::define(&db).create().unwrap();
    let outcome = docs.seed(r#"{"id": 1, "body": {"n": 123456789012345678901234567890}}"#);
    assert_eq!(refusal(outcome).field(), Some("body"));
    assert_eq!(
        docs.seed(r#"{"id": 1, "body": {"n": [0.1, 1e30, "123456789012345678901234567890"]}}"#)
            .unwrap()
            .added,
        1
    );
}
