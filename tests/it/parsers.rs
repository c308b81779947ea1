//! A short, seeded round of the fuzz targets: good inputs, with parts cut out and spliced in.

use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::*;

#[path = "../../fuzz/src/lib.rs"]
mod targets;

fn mutate(target: fn(&[u8]), samples: &[impl AsRef<[u8]>]) {
    samples.iter().for_each(|sample| target(sample.as_ref()));
    let splices = prop::collection::vec((any::<[Index; 3]>(), 0..3_usize, 0..5_usize), 1..4);
    proptest!(seeded(rounds(300) as u32), |(sample: Index, splices in splices)| {
        let mut input = sample.get(samples).as_ref().to_vec();
        for ([at, donor, from], removed, added) in splices {
            let (at, donor) = (at.index(input.len() + 1), donor.get(samples).as_ref());
            let piece = donor[from.index(donor.len())..].iter().take(added);
            input.splice(at..input.len().min(at + removed), piece.copied());
        }
        target(&input);
    });
}

fn files(extension: &str) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = input("").read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
fn damaged_json_is_refused_or_well_formed() {
    mutate(targets::json, &files("json"));
}

#[test]
fn damaged_csv_is_refused_or_survives_an_export() {
    let elements = "sep=;\nnumber;name;symbol;atomic_mass;shells\n1;\"H\"\"\n\";'=H;1,5;[1]\n";
    mutate(targets::csv, &[files("csv"), vec![elements.into()]].concat());
}

#[test]
fn a_damaged_hash_is_refused_or_usable() {
    let lines = std::fs::read_to_string(input("real-hashes.jsonl")).unwrap();
    let hashes: Vec<_> = lines.split('"').filter(|part| part.contains('$')).chain([HASH]).collect();
    mutate(targets::hashes, &hashes);
}

#[test]
fn a_damaged_time_is_refused_or_means_the_same_in_sql() {
    let samples = [
        "2021-03-04T05:06:07.890Z",
        "2021-03-04 05:06:07 +0130",
        "2021-03-04T05:06:07-11:00",
        "2021-03-04 05:06",
        "2016-12-31T23:59:60Z",
        "2017-01-01 00:59:60.5+01",
        "1614834367",
        r#"{"$date": {"$numberLong": "1614834367000"}}"#,
    ];
    mutate(targets::times, &samples);
}

#[test]
fn a_stray_character_in_a_time_is_refused_or_means_the_same_in_sql() {
    for time in ["2021-03-04T05:06:07.69Z", "2021-03-04 05:06:07 +0130", "2021-03-04 05:06"] {
        for (at, stray) in
            (0..=time.len()).flat_map(|at| " \t\r\u{b}\u{a0}\0:-".chars().map(move |c| (at, c)))
        {
            for rest in [&time[at..], time.get(at + 1..).unwrap_or_default()] {
                targets::times(format!("{}{stray}{rest}", &time[..at]).as_bytes());
            }
        }
    }
    assert!("2021-03-04T05 :06:07Z".parse::<tablekeep::Timestamp>().is_err());
}

#[test]
fn a_damaged_filter_is_refused_or_divides_the_table() {
    mutate(
        targets::filters,
        &["melt>=3e3", "name~i%n", "shells=[2,8]", "group!=null", "boil:desc"],
    );
}

#[test]
fn json_means_the_same_late_in_a_long_file() {
    for name in ["users-clean.json", "users-lines.jsonl", "bad-cost.json", "bad-truncated.json"] {
        targets::long_json(&std::fs::read(input(name)).unwrap());
    }
}

#[test]
fn a_damaged_cursor_is_refused_or_stays_in_its_view() {
    let samples = [r#"[453.65,"Li",3]"#, r#"[null,"He",2]"#, r#"[-1e308,"\u0000",-9]"#, "WzFd"];
    mutate(targets::cursors, &samples);
}

#[test]
fn any_text_is_searched_for_as_words() {
    let samples = ["a", "NEAR(crash end)", "\"foo\" AND -bar*", "text: ^7 OR {8}", "Ü\u{301}\0🙂"];
    mutate(targets::search, &samples);
}

#[test]
fn a_damaged_secret_is_refused() {
    let samples =
        ["\0", "\0\0\0\u{1}", "123 456", "tablekeep_key_00", "' OR 1 --", "%", "１２３４５６"];
    mutate(targets::secrets, &samples);
}

#[test]
fn a_hosts_table_is_refused_or_rebuilt_with_its_rules() {
    let samples = [
        "id INTEGER PRIMARY KEY, name TEXT NOT NULL COLLATE NOCASE UNIQUE, n DEFAULT -1.5e-3) ",
        "id INTEGER, name TEXT NOT NULL, PRIMARY KEY (id), CHECK (name <> '')) WITHOUT ROWID",
        "id INTEGER PRIMARY KEY, name TEXT NOT NULL, /* , */ [a,] ANY DEFAULT 'it''s (') STRICT",
        "\"id\" INTEGER PRIMARY KEY, `name` TEXT NOT NULL, -- (\n loud AS (upper(name)) STORED)",
        "id INT PRIMARY KEY, name VARCHAR(9), owner REFERENCES users ON DELETE SET DEFAULT)",
    ];
    mutate(targets::tables, &samples);
}

#[test]
fn a_rebuild_keeps_a_rule_that_follows_the_key_without_a_comma() {
    targets::tables(b"id INTEGER, name TEXT NOT NULL, PRIMARY KEY (id) UNIQUE (name))");
    targets::tables(
        b"id INTEGER, name TEXT, CONSTRAINT a PRIMARY KEY (id) CONSTRAINT b UNIQUE (name))",
    );
}

#[test]
fn a_rebuild_reads_a_column_as_sqlite_does() {
    for columns in [
        // A comment inside a type counts for its affinity.
        "name TEXT, n BIG /* INT */ TEXT DEFAULT '07'",
        "name TEXT, n UNSIGNED\tBIG\nINT DEFAULT -1",
        "name TEXT GENERATED ALWAYS AL",
        "name TEXT, n GENERATED DEFAULT 7",
        "name TEXT, n TEXT ALWAYS AS (upper(name))",
        "\u{feff}name \u{b}TEXT \u{feff}UNIQUE",
        "name TEXT REFERENCES users (email) NOT NULL DEFERRABLE INITIALLY DEFERRED",
    ] {
        targets::tables(format!("id INTEGER PRIMARY KEY, {columns})").as_bytes());
    }
}
