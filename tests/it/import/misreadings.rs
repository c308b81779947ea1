//! A file is read as its author meant, or refused with the cause.

use tablekeep::*;

use crate::support::*;

record! { struct Stock in "stock" { #[key] id: i64, count: Option<i64>, grams: Option<f64> } }

/// Imports into an empty table, and gives its rows as CSV with spaces between them.
pub fn rows<R: Editable>(text: &str, options: ImportOptions<'_>) -> Result<String> {
    let db = TestDb::new();
    let table = Collection::<R>::define(&db).create()?;
    table.import(text.as_bytes(), options)?;
    let csv = exported(&table, ExportOptions::new().format(ExportFormat::Csv));
    Ok(csv.lines().skip(1).collect::<Vec<_>>().join(" "))
}

pub fn read<R: Editable>(text: &str) -> Result<String> {
    rows::<R>(text, ImportOptions::new())
}

fn elements(name: &str) -> (TestDb, ElementCollection) {
    let db = TestDb::new();
    let elements = ElementCollection::new(&db);
    elements.import(std::fs::File::open(input(name)).unwrap(), ImportOptions::new()).unwrap();
    (db, elements)
}

#[test]
fn marks_between_thousands_are_read_where_the_file_leaves_no_doubt() {
    for (text, expected) in [
        ("id,count,grams\n1,\"12,000\",\"1,560.15\"", "1,12000,1560.15"),
        ("id,count,grams\n1,\"1,234\",", "1,1234,"),
        ("id;count;grams\n1;12.000;1,5\n2;950;1.250", "1,12000,1.5 2,950,1250.0"),
        ("id;count;grams\n1;1.234.567;\n2;-12.000;", "1,1234567, 2,-12000,"),
        ("id;count;grams\n1;12 000;1\u{202f}560,125", "1,12000,1560.125"),
        ("id;count;grams\n1;12'000;1’560.15", "1,12000,1560.15"),
        ("id,count,grams\n1,12.000,1.008\n2,1950.000,", "1,12,1.008 2,1950,"),
        (r#"{"id": 1, "count": 12.000, "grams": "1,560.15"}"#, "1,12,1560.15"),
    ] {
        assert_eq!(read::<Stock>(text).unwrap(), expected, "{text}");
    }
    let (_db, elements) = elements("elements-thousands.csv");
    let melts: Vec<_> = elements.to_vec().unwrap().iter().map(Element::melt).collect();
    assert_eq!(melts, [Some(453.65), Some(1560.15)]);
}

#[test]
fn a_number_with_two_readings_or_none_is_refused() {
    let doubtful = "id,count\n1,12.000\n2,950";
    for (text, cause) in [
        (doubtful, "line 2: `count` has a mark that may be"),
        ("id,count,grams\n1,12.000,1.5\n2,950,", "`count` has a mark"),
        ("id\tcount\n1\t12,000", "`count` has a mark"),
        ("id;grams\n1;1.250\n2;1,5\n3;2.5", "line 2: `grams` has a mark"),
        (r#"{"id": 1, "count": "12.000"}"#, "`count` has a mark"),
        ("id;count\n1;12 00", "is not an integer"),
        ("id;grams\n1;1,23.5", "is not a number"),
        ("id;grams\n1;(98)", "is not a number"),
    ] {
        assert_contains(read::<Stock>(text).unwrap_err(), cause);
    }
    let stated =
        |comma| rows::<Stock>(doubtful, ImportOptions::new().decimal_comma(comma)).unwrap();
    assert_eq!([stated(true), stated(false)], ["1,12000, 2,950,", "1,12, 2,950,"]);
}

#[test]
fn a_mass_may_stand_in_brackets() {
    let (_db, elements) = elements("elements-bracketed-mass.csv");
    assert_eq!(elements.find(43).unwrap().unwrap().atomic_mass(), 98.0);
}

#[test]
fn spaces_are_layout_even_if_the_header_lacks_one() {
    let (_db, elements) = elements("elements-spaces-kept.csv");
    assert_eq!(elements.find_by_symbol("H").unwrap().unwrap().name(), "Hydrogen");
}

#[test]
fn a_record_above_the_header_is_not_taken_for_a_title() {
    record! { struct Word in "words" { #[key] word: String, meaning: Option<String> } }
    for outcome in [
        read::<Stock>("1,5\nid,count\n2,6"),
        read::<Stock>("1,,\nid,count,grams\n2,6,"),
        read::<Stock>("1,5;1\ngrams;id\n"),
        read::<Word>("ant,insect\nword,meaning\nyak,ox"),
        read::<Word>("ant\nword\nyak"),
        rows::<Word>("ant,\nword,meaning\nyak,ox", ImportOptions::new().strict(true)),
    ] {
        assert_contains(outcome.unwrap_err(), "line 2: a row above this header may be a record");
    }
    assert_eq!(read::<Stock>("Stock, May\nid,count\n2,6").unwrap(), "2,6,");
    assert_eq!(read::<Word>("Animals,\nword,meaning\nyak,ox").unwrap(), "yak,ox");
}

#[test]
fn a_variant_may_be_in_any_case_if_only_one_fits() {
    field_type! { #[derive(Debug, Clone)] enum Level { Low, Mb, MB } }
    field_type! { #[derive(Debug)] struct Alert(Level); }
    record! { #[derive(Debug)] struct Job in "jobs" { #[key] id: i64, alert: Option<Alert>, past: Option<Vec<Level>> } }
    assert_eq!(read::<Job>("id,alert\n1,low\n2, LOW\n3,MB").unwrap(), "1,Low, 2,Low, 3,MB,");
    assert_contains(read::<Job>("id,alert\n1,mb").unwrap_err(), "is not one of Low, Mb, MB");

    let db = TestDb::new();
    let jobs = Collection::<Job>::define(&db).create().unwrap();
    jobs.seed(r#"{"id": 1, "alert": "low", "past": ["LOW", "Mb"]}"#).unwrap();
    assert_eq!(db.value::<String>("SELECT past FROM jobs"), r#"["Low","Mb"]"#);
    assert_eq!(jobs.filter(|_| "alert=low".parse().unwrap()).len().unwrap(), 1);
    assert_eq!(jobs.r#where("alert", "low").len().unwrap(), 0);
    for change in ["alert = 'low'", "alert = NULL, past = '[\"low\"]'"] {
        db.sql(&format!("UPDATE jobs SET {change}"));
        assert_err!(jobs.find(1), Error::UnreadableRow { .. });
    }
}

#[test]
fn a_dumps_mark_for_null_is_neither_bytes_nor_an_item() {
    record! {
        struct Scan in "scans" {
            #[key] id: i64, image: Option<Bytes>, tags: Option<Vec<String>>, extra: Option<Json<Vec<String>>>,
        }
    }
    for text in [
        "id\timage\ttags\textra\n1\tNULL\tNULL\tNULL",
        "id\timage\ttags\textra\n1\t\\N\t\\N\t\\N",
        r#"{"id": 1, "image": "NULL", "tags": "\\N", "extra": "NULL"}"#,
    ] {
        assert_eq!(read::<Scan>(text).unwrap(), "1,,,", "{text}");
    }
    assert_eq!(read::<Scan>("id,tags\n1,NA").unwrap(), r#"1,,"[""NA""]","#);
    assert_eq!(read::<Scan>(r#"{"id": 1, "tags": ["NULL"]}"#).unwrap(), r#"1,,"[""NULL""]","#);
}

#[test]
fn a_stated_format_is_not_second_guessed() {
    record! { struct Tag in "tags" { #[key] tag: String } }
    let stated = |text, format| rows::<Tag>(text, ImportOptions::new().format(format));
    assert_eq!(stated("tag\na,b", ImportFormat::Tsv).unwrap(), "\"a,b\"");
    assert_eq!(stated("[draft],\ntag,note\na,", ImportFormat::Csv).unwrap(), "a");
    assert_eq!(stated("", ImportFormat::JsonLines).unwrap(), "");
    for (text, format, cause) in [
        (r#"{"tags": [{"tag": "a"}]}"#, ImportFormat::JsonLines, "`tag` is missing"),
        (r#"{"tag": "a"}"#, ImportFormat::Csv, "no header row names `tag`"),
        ("tag\na", ImportFormat::Json, "not valid JSON"),
    ] {
        assert_contains(stated(text, format).unwrap_err(), cause);
    }
    let options = ImportOptions::new().format(ImportFormat::Csv).at("/tags");
    assert_contains(rows::<Tag>("tag\na", options).unwrap_err(), "a pointer is only for");
}
