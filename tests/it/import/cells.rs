//! Lists, numbers and times as people and other programs write them.

use tablekeep::*;

record! {
    #[derive(Debug)]
    struct Row in "rows" {
        #[key] id: i64,
        numbers: Option<Vec<i64>>, words: Option<Vec<Option<String>>>, grid: Option<Vec<Vec<f64>>>,
        count: Option<i64>, size: Option<f64>, at: Option<Timestamp>, day: Option<Date>,
    }
}

/// What a cell becomes, as JSON. It must be the same in CSV and as text in JSON.
#[track_caller]
fn read_with(
    field: &str,
    cell: &str,
    separator: Option<char>,
) -> Result<(String, ImportReport), String> {
    thread_local!(static ROWS: Collection<Row> = Collection::define(&Database::in_memory().unwrap()).create().unwrap());
    let csv = format!("id,{field}\n1,\"{}\"\n", cell.replace('"', "\"\""));
    let [from_csv, from_json] =
        [csv, serde_json::json!([{"id": 1, field: cell}]).to_string()].map(|file| {
            let (rows, mut output) = (ROWS.with(Clone::clone), Vec::new());
            let options = separator
                .into_iter()
                .fold(ImportOptions::new(), |it, sign| it.list_separator(field, sign));
            let report =
                rows.import(file.as_bytes(), options).map_err(|error| error.to_string())?;
            rows.export(&mut output, ExportOptions::new()).and(rows.delete(1)).unwrap();
            Ok((
                serde_json::from_slice::<serde_json::Value>(&output).unwrap()[0][field].to_string(),
                report,
            ))
        });
    assert_eq!(from_csv.as_ref().ok(), from_json.as_ref().ok(), "{cell}");
    from_csv
}

#[track_caller]
fn read(field: &str, cell: &str) -> Option<String> {
    read_with(field, cell, None).ok().map(|(json, _)| json)
}

#[test]
fn several_numbers_are_never_taken_for_one() {
    for cell in ["101,205,317", "101 205", "1;2"] {
        assert!(read_with("numbers", cell, None).unwrap_err().contains("separator of `numbers`"));
    }
    assert_eq!(read_with("numbers", "101,205, 317,", Some(',')).unwrap().0, "[101,205,317]");
    assert_eq!(read_with("numbers", "7", Some(',')).unwrap().0, "[7]");
    assert_eq!(read_with("numbers", "NULL", Some(',')).unwrap().0, "null");
    assert!(read_with("count", "1", Some(',')).unwrap_err().contains("is no list"));
}

#[test]
fn text_that_may_be_several_items_stays_one_and_is_reported() {
    let (words, report) = read_with("words", "red,green", None).unwrap();
    assert_eq!((&*words, report.unsplit_lists), (r#"["red,green"]"#, [("words".into(), 1)].into()));
    for (cell, separator, list) in [
        ("red, green|blue", Some('|'), r#"["red, green","blue"]"#),
        ("dark red", None, r#"["dark red"]"#),
    ] {
        let (words, report) = read_with("words", cell, separator).unwrap();
        assert_eq!((&*words, report.unsplit_lists.len()), (list, 0));
    }
}

#[test]
fn arrays_of_postgresql_are_lists() {
    for (field, cell, list) in [
        ("words", "{red,grün}", r#"["red","grün"]"#),
        ("words", r#"{"a, b",NULL,"NULL","q\"\\",é}"#, r#"["a, b",null,"NULL","q\"\\","é"]"#),
        ("words", "{}", "[]"),
        ("numbers", "{101,205,317}", "[101,205,317]"),
        ("grid", "{{1.5,2},{3,-4}}", "[[1.5,2.0],[3.0,-4.0]]"),
    ] {
        assert_eq!(read(field, cell).as_deref(), Some(list));
    }
    for cell in ["{1,2", "{1,,2}", "{1}{2}", "{NULL}", &"{".repeat(9999)] {
        assert_eq!(read("numbers", cell), None, "{cell}");
    }
}

#[test]
fn the_minus_sign_is_a_minus() {
    assert_eq!(
        [read("count", "−12"), read("size", "−1.5e−2")].map(Option::unwrap),
        ["-12", "-0.015"]
    );
    let rows = Collection::<Row>::define(&Database::in_memory().unwrap()).create().unwrap();
    rows.import("id;size\n1;−1.234\n2;−0,5\n".as_bytes(), ImportOptions::new()).unwrap();
    assert_eq!(rows.sum(|r| r.size).unwrap(), -1234.5);
}

#[test]
fn twelve_thousand_or_twelve_is_as_the_manual_says() {
    let rows = Collection::<Row>::define(&Database::in_memory().unwrap()).create().unwrap();
    let first = |field: &str, separator: &str| {
        let file = format!("id,{field}\n1,12.000\n2,950\n").replace(',', separator);
        rows.import(file.as_bytes(), ImportOptions::new().on_conflict(OnConflict::Update)).ok()?;
        rows.find(1).unwrap().map(|row| row.size)
    };
    assert_eq!(
        [",", "\t", "|", ";"].map(|it| first("size", it)),
        [Some(Some(12.0)), Some(Some(12.0)), Some(Some(12.0)), None]
    );
    assert_eq!([",", "\t", "|", ";"].map(|it| first("count", it)), [None; 4]);
}

#[test]
fn a_time_is_read_however_a_program_has_written_it() {
    for cell in [
        "2024-05-06T09:30Z",
        "2024-05-06 11:30+02",
        "2024-05-06T04:30−05:00",
        "20240506T093000Z",
        "20240506T1130+0200",
        "2024/5/6 9:30",
        "2024-05-06 09:30:00,000",
        "2024-05-06 9:30:00.0 +00:00:00",
        "2024-05-06 11:30:00 +0200 CEST",
        "2024-05-06 12:30:00 +0300 +03",
        "2024-05-06 09:30:00 +0000 UTC m=+0.000012",
        "2024-05-06T11:30+02:00[Europe/Paris]",
        "Mon, 06 May 2024 09:30:00 GMT",
        "Mon, 06 May 2024 11:30:00.000000000 CEST +02:00",
        "Mon May 06 2024 11:30:00 GMT+0200 (Central European Summer Time)",
        "Mon May  6 09:30:00 2024",
        "Mon May 06 09:30:00 UTC 2024",
        "May  6 2024  9:30AM",
        "May  6 2024  9:30:00:000AM",
        "Monday, May 6, 2024 at 9:30\u{202f}AM",
        "06-MAY-2024 12.30.00.000000 PM +03:00",
        "May 6, 2024, 12:30 am -09:00",
        "/Date(1714987800000+0200)/",
    ] {
        assert_eq!(read("at", cell).as_deref(), Some("\"2024-05-06T09:30:00Z\""), "{cell}");
    }
    for cell in [
        "05/06/2024",
        "06-MAY-24",
        "May 6",
        "2024-05-06 09:30 CST",
        "2024-05-06T09:30[Europe/Paris]",
        "2024-05-06 09:30 GMT+02",
        "2024-05-06 09:30 +02 UTC",
        "2024-05-06 09:30 +02 +03",
        "2024-05-06 09:30:00+00 BC",
        "2024-05-06 09:30:00+00:09:21",
        "2024-05-06 9.30",
        "2024-05-06 09:30.5",
        "6 May 2024 13:30 PM",
        "2024-05-06 09:30 2023",
        "2024-05-0609:30",
        "6 May 2024 09:30-11:00",
        "2024-05-06 09:30 EST+05",
        "/Date(1714987800)/",
        "Tue, 06 May 2024 09:30:00 GMT",
    ] {
        assert_eq!(read("at", cell), None, "{cell}");
    }
}

#[test]
fn so_is_a_date() {
    for cell in [
        "2024/05/06",
        "2024.5.6",
        "2024-05-06T00Z",
        "20240506",
        "6 May 2024",
        "06-May-2024",
        "May 6, 2024",
        "2024-05-06 00:00:00 +0000 UTC",
    ] {
        assert_eq!(read("day", cell).as_deref(), Some("\"2024-05-06\""), "{cell}");
    }
    for cell in ["06.05.2024", "06052024", "2024-02-30", "2024-05/06", "2024-05-06 22:00:00Z"] {
        assert_eq!(read("day", cell), None, "{cell}");
    }
}

#[test]
fn the_items_of_a_list_follow_the_files_decimal_mark_and_keep_their_own_braces() {
    record! { struct Part in "parts" { #[key] id: i64, sizes: Option<Vec<f64>>, codes: Option<Vec<String>> } }
    let parts = Collection::<Part>::define(&Database::in_memory().unwrap()).create().unwrap();
    let options = ImportOptions::new().decimal_comma(true).list_separator("sizes", '|');
    parts.import("id;sizes;codes\n1;1.500|2,25;{red}\n".as_bytes(), options).unwrap();
    let part = parts.find(1).unwrap().unwrap();
    assert_eq!(
        (part.sizes.unwrap(), part.codes.unwrap()),
        (vec![1500.0, 2.25], vec!["red".into()])
    );

    let report =
        parts.import(r#"{"id": 2, "codes": "{name}"}"#.as_bytes(), ImportOptions::new()).unwrap();
    assert_eq!(
        (parts.find(2).unwrap().unwrap().codes.unwrap(), report.unsplit_lists.len()),
        (vec!["{name}".into()], 1)
    );
    assert_eq!(read_with("words", r#"["a","b"]"#, Some(',')).unwrap().0, r#"["a","b"]"#);
}
