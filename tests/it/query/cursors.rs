//! Cursors as text from outside.

use base64::Engine;
use tablekeep::*;

use crate::support::*;

#[test]
fn a_cursor_holds_only_the_order_and_outlives_its_record() {
    let (_db, elements) = TestDb::with_elements();
    let page = elements.order_by(|e| e.symbol.asc()).limit(2);
    let cursor = page.cursor(&page.get(1).unwrap().unwrap()).unwrap();
    let bytes = base64::engine::general_purpose::URL_SAFE_NO_PAD.decode(&cursor).unwrap();
    assert_eq!(&bytes[..bytes.len() - 8], br#"["Ag",47]"#);
    elements.delete(47).unwrap();
    assert_eq!(symbols(&page.after_cursor(&cursor)), "Al Am");
    assert_eq!(
        symbols(&elements.after_cursor(&cursor).order_by(|e| e.symbol.asc()).limit(1)),
        "Al"
    );
}

#[test]
fn a_damaged_or_foreign_cursor_is_an_error() {
    let (db, elements) = TestDb::with_elements();
    let view = elements.order_by(|e| e.density.asc());
    let cursor = view.cursor(&view.get(5).unwrap().unwrap()).unwrap();
    for at in 0..cursor.len() {
        let other = if &cursor[at..=at] == "A" { "B" } else { "A" };
        for damaged in [cursor[..at].to_owned(), [&cursor[..at], other, &cursor[at + 1..]].concat()]
        {
            assert_contains(view.after_cursor(&damaged).len().unwrap_err(), "cursor is damaged");
        }
    }
    for other in
        [elements.order_by(|e| e.density.desc()), elements.order_by(|e| e.melt.asc()), elements]
    {
        assert_err!(other.after_cursor(&cursor).delete_all(), Error::InvalidQuery { .. });
    }
    assert_err!(db.users().after_cursor(&cursor).to_vec(), Error::InvalidQuery { .. });
}

#[test]
fn a_cursor_widens_no_view() {
    let (_db, elements) = TestDb::with_elements();
    let element = |number: i64| elements.find(number).unwrap().unwrap();
    let early = elements.cursor(&element(1)).unwrap();
    assert_eq!(symbols(&elements.filter(|e| e.number.gt(116)).after_cursor(&early)), "Ts Og");
    assert_eq!(symbols(&elements.after(&element(116)).after_cursor(&early)), "Ts Og");
    let late = elements.cursor(&element(100)).unwrap();
    assert_eq!(symbols(&elements.after_cursor(&late).after_cursor(&early).limit(1)), "He");
}

#[test]
fn a_cursor_on_bytes_leads_through_every_row() {
    record! { struct File in "files" { #[key] id: i64, digest: Option<Bytes> } }
    let db = TestDb::new();
    let files = Collection::<File>::define(&db).create().unwrap();
    db.sql("INSERT INTO files VALUES (1, x'ff'), (2, NULL), (3, x''), (4, x'00'), (5, x'00')");
    let first = files.order_by(|_| "digest:asc".parse().unwrap()).limit(1);
    let (mut page, mut ids) = (first.clone(), Vec::new());
    while let Some(file) = page.get(0).unwrap() {
        page = first.after_cursor(&first.cursor(&file).unwrap());
        ids.push(file.id);
    }
    assert_eq!(ids, [3, 4, 5, 1, 2]);
}
