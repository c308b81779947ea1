//! CSV and TSV, in and out.

use proptest::collection::vec;
use proptest::option::of;
use proptest::prelude::*;
use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, Clone, PartialEq)]
    struct Part in "parts" {
        #[key] id: i64, name: String, note: Option<String>, grams: Option<f64>, tags: Option<Vec<String>>, made: Option<Date>,
    }
}

fn read(bytes: impl AsRef<[u8]>, options: ImportOptions<'_>) -> Result<Vec<Part>> {
    let db = TestDb::new();
    let parts = Collection::<Part>::define(&db).create()?;
    parts.import(bytes.as_ref(), options)?;
    parts.to_vec()
}

#[test]
fn a_spreadsheet_of_members_moves_in() {
    let db = TestDb::new();
    import_file(&db.users(), "moving-spreadsheet.csv", ImportOptions::new().strict(true)).unwrap();
    let all = db.users().to_vec().unwrap();
    let summary: Vec<_> =
        all.iter().map(|user| (user.name(), user.active(), user.has_password())).collect();
    assert_eq!(
        summary,
        [("Ada Quill", true, true), ("Marsh; Zoë", false, true), ("=1+1", true, false)]
    );
    assert_contains(
        exported(&db.users(), ExportOptions::new().format(ExportFormat::Csv)),
        ",'=1+1,",
    );
}

#[test]
fn the_format_is_told_from_the_content() {
    let tabs = "id\tname\tgrams\r\n1\t\"Zoë\nnut\"\t1.5\r\n";
    let utf_16: Vec<u8> =
        format!("\u{feff}{tabs}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        "id,name,grams\n1,\"Zoë\nnut\",1.5".as_bytes(),
        "\u{feff}sep=;\nID;Name;Grams\n1;\"Zoë\nnut\";1,5\n".as_bytes(),
        "Stock, May\n\nid,name,grams,,\n,,,,\n1,\"Zoë\nnut\",\"1,5\",,\n\n".as_bytes(),
        tabs.as_bytes(),
        &utf_16,
    ] {
        let parts = read(bytes, ImportOptions::new().strict(true)).unwrap();
        assert_eq!((parts.len(), &*parts[0].name, parts[0].grams), (1, "Zoë\nnut", Some(1.5)));
    }
}

#[test]
fn spaces_around_cells_are_layout_only_if_the_header_has_them() {
    for (header, name) in [("id, name, note", "nut"), ("id,name,note", " nut ")] {
        let parts = read(format!("{header}\n1, nut , "), ImportOptions::new()).unwrap();
        assert_eq!((&*parts[0].name, parts[0].note.is_none()), (name, name == "nut"));
    }
}

#[test]
fn a_doubt_is_refused_with_its_row_and_column() {
    for (row, message) in [
        ("2,nut,\"1,234\",", "record 2, line 3: `grams` has a mark"),
        ("2,nut,1,03/04/2021", "record 2, line 3: `made` is not an unambiguous date"),
        ("1.2E+11,nut,1,", "`id` has been rounded"),
        ("2,nut,1,,extra", "the row has 5 cells"),
        ("2,\"nut,1,", "line 3"),
        ("```", "line 3: a Markdown code fence"),
    ] {
        assert_contains(
            read(format!("id,name,grams,made\n1,bolt,2,\n{row}\n"), ImportOptions::new())
                .unwrap_err(),
            message,
        );
    }
    let settled = read("id,name,grams\n1,nut,\"1,234\"", ImportOptions::new().decimal_comma(true));
    assert_eq!(settled.unwrap()[0].grams, Some(1.234));
}

#[test]
fn a_legacy_code_page_needs_its_name() {
    let bytes = b"id;name\n1;Zo\xEB\n";
    assert_err!(read(bytes, ImportOptions::new()), Error::Import(error) if error.hint() == Some(&ImportHint::Encoding));
    assert_eq!(read(bytes, ImportOptions::new().encoding("windows-1252")).unwrap()[0].name, "Zoë");
}

#[test]
fn a_file_of_another_kind_is_named() {
    for (bytes, kind) in [
        (&b"PK\x03\x04\x14\0\x06\0"[..], "workbook"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "workbook"),
        (b"SQLite format 3\0", "SQLite"),
        (b"<?xml version=\"1.0\"?>", "XML"),
    ] {
        assert_contains(read(bytes, ImportOptions::new()).unwrap_err(), kind);
    }
}

#[test]
fn our_own_files_import_equal_and_hold_no_formula() {
    let text = || "[-=+@'\t\r\n\",; a1é\\[{]{0,5}|null|N/A";
    let fields = (text(), of(text()), of(-1e6..1e6), of(vec(text(), 0..3)));
    proptest!(seeded(40), |(rows in vec(fields, 1..12), is_tsv: bool)| {
        let part = |(id, (name, note, grams, tags))| Part { id, name, note, grams, tags, made: Date::new(2021, 3, 4).ok() };
        let (db, stored) = (TestDb::new(), (-2..).zip(rows).map(part).collect::<Vec<_>>());
        let parts = Collection::<Part>::define(&db).create()?;
        parts.add_all(&stored)?;
        let file = exported(&parts, ExportOptions::new().format(if is_tsv { ExportFormat::Tsv } else { ExportFormat::Csv }));
        prop_assert_eq!(read(&file, ImportOptions::new().strict(true))?, stored);

        let mut reader = csv::ReaderBuilder::new().delimiter(if is_tsv { b'\t' } else { b',' }).from_reader(file.as_bytes());
        for row in reader.records() {
            prop_assert!(row?.iter().all(|cell| cell.parse::<f64>().is_ok() || !cell.trim_start().starts_with(['=', '+', '-', '@'])));
        }
    });
}
