//! What a step does, and what it refuses.

use std::convert::Infallible;

use tablekeep::*;

use crate::support::*;

record! { struct Old in "t" { #[key] id: i64, place: Option<String>, cents: i64 } }

fn file() -> TestDb {
    let db = TestDb::new();
    Collection::<Old>::define(&db).create().unwrap();
    db.sql("INSERT INTO t VALUES (1, 'Yard/3', 5), (2, NULL, 7)");
    db
}

fn times(factor: i64) -> impl Fn(i64) -> Result<i64, Infallible> {
    move |old| Ok(old * factor)
}

fn shelf_of(place: String) -> Result<u8, std::num::ParseIntError> {
    place.split_once('/').unwrap_or_default().1.parse()
}

/// Requires a refusal with these words, and the file as it was.
#[track_caller]
fn assert_refused<R: Editable>(db: &TestDb, definition: Definition<R>, words: &str) {
    let before = db.contents(&["tablekeep_tables"]);
    assert_contains(definition.create().map(drop).unwrap_err(), words);
    assert_eq!(db.contents(&["tablekeep_tables"]), before);
}

#[test]
fn a_field_is_split_in_one_copy() {
    record! { #[derive(Debug, PartialEq)] struct New in "t" { #[key] id: i64, room: String, shelf: u8, cents: i64 } }
    let define = |db: &Database| {
        let room_of = |place: String| place.split('/').next().map(String::from).ok_or("");
        Collection::<New>::define(db)
            .step(2, |s| s.convert("cents", times(100)))
            .step(3, |s| s.fill("place", "Hall/0"))
            .step(4, |s| {
                s.derive("shelf", "place", shelf_of)
                    .convert("place", room_of)
                    .rename("place", "room")
            })
    };
    let (db, fresh) = (file(), TestDb::new());
    assert_eq!(define(&db).sql().unwrap().matches("INSERT").count(), 1);
    let new = |id, room: &str, shelf, cents| New { id, room: room.into(), shelf, cents };
    for _ in 0..2 {
        let rows = define(&db).create().unwrap().to_vec().unwrap();
        assert_eq!(rows, [new(1, "Yard", 3, 500), new(2, "Hall", 0, 700)]);
    }
    define(&fresh).create().unwrap();
    assert_eq!(db.contents(&["tablekeep_tables"]), fresh.contents(&["tablekeep_tables"]));
}

#[test]
fn a_failure_names_the_step_the_field_and_the_row() {
    record! { struct Split in "t" { #[key] id: i64, place: Option<String>, cents: i64, shelf: Option<u8> } }
    let db = file();
    let old = || Collection::<Old>::define(&db).step(2, |s| s.convert("cents", times(100)));
    let small = |cents: i64| if cents < 600 { Ok(cents) } else { Err("too much") };
    assert_refused(
        &db,
        old().step(3, |s| s.convert("cents", small)),
        "step 3: in row 2, `cents` cannot be converted: too much",
    );
    let as_text = |cents: i64| Ok::<_, Infallible>(format!("{cents} cents"));
    assert_refused(
        &db,
        old().step(3, |s| s.convert("cents", as_text)),
        "step 3: in row 1, `cents`",
    );
    assert_refused(&db, old().step(3, |s| s.fill("place", 7)), "step 3: in row 2, `place`");
    let split = Collection::<Split>::define(&db)
        .step(2, |s| s.fill("place", "?").derive("shelf", "place", shelf_of));
    assert_refused(&db, split, "step 2, deriving `shelf`: in row 2, `place` cannot be converted");
    assert_eq!(db.value::<i64>("SELECT sum(cents) FROM t"), 12);
}

#[test]
fn a_mistake_in_the_steps_shows_on_a_fresh_file() {
    let db = TestDb::new();
    let define = || Collection::<Old>::define(&db);
    for (definition, words) in [
        (define().step(2, |s| s.rename("spot", "plaice")), "step 2 names `plaice`"),
        (define().step(2, |s| s.convert("cent", times(2))), "step 2 names `cent`"),
        (
            define().step(2, |s| s.rename("a", "place").rename("b", "place")),
            "has a `place` already",
        ),
        (define().step(2, |s| s.convert("id", times(2))), "the key `id` cannot be converted"),
        (define().step(2, |s| s.fill("cents", f64::NAN)), "the value that fills `cents`"),
        (define().step(2, |s| s.drop("a")).step(2, |s| s.drop("b")), "given twice"),
        (define().step(0, |s| s.drop("a")), "versions start at 1"),
        (define().step(2, |s| s.drop("a")).dropped("b"), "cannot stand beside steps"),
        (define().step(2, |s| s.rename_table("a", "b")), "its next name is `t`"),
        (define().step(2, |s| s.rename_table("users", "t")), "belongs to tablekeep"),
        (
            define().step(2, |s| s.rename_table("t", "a").rename_table("a", "t")),
            "cannot be used again",
        ),
    ] {
        assert_refused(&db, definition, words);
    }
}

#[test]
fn a_step_that_a_file_has_passed_cannot_change() {
    let db = file();
    let define = || Collection::<Old>::define(&db);
    let with_third = || define().step(3, |s| s.convert("cents", times(100)));
    with_third().create().unwrap();
    for (definition, words) in [
        (with_third().step(2, |s| s.drop("gone")), "step 2 is new"),
        (define().step(3, |s| s.fill("cents", 0)), "step 3 is altered"),
        (define().step(4, |s| s.convert("cents", times(100))), "step 3 is altered or missing"),
        (define().version(4).converted(|t| t.cents, times(100)), "step 3 is altered or missing"),
    ] {
        assert_refused(&db, definition, words);
    }
}

#[test]
fn a_default_is_not_taken_for_the_one_that_a_skipped_version_had() {
    record! { struct Rated in "t" { #[key] id: i64, place: Option<String>, cents: i64, stars: i64 } }
    let db = file();
    let define = || Collection::<Rated>::define(&db).default(|t| t.stars, 1);
    assert_refused(&db, define().step(3, |s| s.convert("stars", times(2))), ".fill(\"stars\", …)");
    let filled = define().step(2, |s| s.fill("stars", 4)).step(3, |s| s.convert("stars", times(2)));
    assert_eq!(filled.create().unwrap().sum(|t| t.stars).unwrap(), 16);
}

#[test]
fn a_conversion_does_not_run_again_when_its_enum_gains_a_variant() {
    field_type! { enum Two { Low, High } }
    field_type! { enum Three { Low, High, Top } }
    macro_rules! start {
        ($db:expr, $level:ident, |$d:ident, $swap:ident| $define:expr) => {{
            record! { struct Row in "t" { #[key] id: i64, level: $level } }
            let $swap = |old| {
                Ok::<_, Infallible>(if matches!(old, $level::Low) {
                    $level::High
                } else {
                    $level::Low
                })
            };
            let $d = Collection::<Row>::define($db);
            $define.create().unwrap();
        }};
    }
    let stepped = TestDb::new();
    start!(&stepped, Two, |d, _swap| d);
    stepped.sql("INSERT INTO t VALUES (1, 'Low')");
    let older = stepped.copy();
    start!(&stepped, Two, |d, swap| d.step(2, |s| s.convert("level", swap)));
    start!(&stepped, Three, |d, swap| d.step(2, |s| s.convert("level", swap)).version(3));
    start!(&older, Two, |d, swap| d.version(2).converted(|t| t.level, swap));
    start!(&older, Three, |d, swap| d.version(3).converted(|t| t.level, swap));
    assert_eq!([&stepped, &older].map(|db| db.value::<String>("SELECT level FROM t")), ["High"; 2]);
}

#[test]
fn the_older_calls_refuse_where_they_would_have_to_guess() {
    record! { struct Moved in "t" { #[key] id: i64, spot: Option<String>, cents: i64 } }
    record! { struct Narrow in "n" { #[key] id: i64, cents: i32 } }
    let db = file();
    let reused =
        Collection::<Moved>::define(&db).version(4).dropped("place").renamed(|t| t.spot, "place");
    assert_refused(&db, reused, "`.step(…, |s| s.rename(\"place\", \"spot\"))`");
    Collection::<Narrow>::define(&db).create().unwrap();
    let twice = Collection::<Narrow>::define(&db)
        .version(4)
        .converted(|n| n.cents, |old: i64| i32::try_from(old * 100));
    assert_refused(
        &db,
        twice.converted(|n| n.cents, Ok::<i32, Infallible>),
        "s.convert(\"cents\", …)",
    );
}

#[test]
fn a_check_that_names_its_table_outlasts_a_rebuild() {
    for name in ["t.cents", "\"t\".[cents]", "main . T . cents", "`t`/* . */.\"cents\""] {
        let db = TestDb::new();
        db.sql(&format!(
            "CREATE TABLE t (id INTEGER PRIMARY KEY, place TEXT DEFAULT 'a.b', cents INTEGER NOT NULL, CHECK ({name} > .5 + 1.5e0));
             INSERT INTO t (cents) VALUES (5)"
        ));
        let t = Collection::<Old>::define(&db)
            .step(2, |s| s.convert("cents", times(2)))
            .create()
            .unwrap();
        assert_err!(t.add(Old { id: 2, place: None, cents: 2 }), Error::Constraint(_));
        db.sql("INSERT INTO t (cents) VALUES (3)");
        assert_eq!(db.value::<String>("SELECT group_concat(place || cents) FROM t"), "a.b10,a.b3");
    }
}

#[test]
fn an_older_program_opens_only_if_all_that_it_declared_holds() {
    record! { struct Note in "notes" { #[key] id: i64, owner: i64, title: String, text: String } }
    const RULES: usize = 4;
    let define = |db: &Database, version: u32, changed: Option<usize>| {
        let is_changed = |rule: usize| changed == Some(rule);
        let on_delete = if is_changed(0) { OnDelete::Cascade } else { OnDelete::Restrict };
        let notes = Collection::<Note>::define(db).version(version);
        let notes = notes.references(&UserCollection::new(db), |n| n.owner, on_delete);
        let notes = if is_changed(1) { notes } else { notes.unique(|n| n.title) };
        let notes = if is_changed(2) { notes.searchable(|n| n.title) } else { notes };
        notes.searchable(|n| n.text).default(|n| n.text, if is_changed(3) { "-" } else { "" })
    };
    for changed in 0..RULES {
        let db = TestDb::new();
        define(&db, 2, Some(changed)).create().unwrap();
        assert_refused(&db, define(&db, 1, None), "the file is newer");
    }
    let db = TestDb::new();
    define(&db, 2, None).index(|n| n.text).create().unwrap();
    define(&db, 1, None).create().unwrap();
    define(&db, 3, None).step(3, |s| s.fill("title", "")).create().unwrap();
    assert_refused(&db, define(&db, 1, None), "`title` has been changed by step 3");
}

#[test]
fn seeded_rows_end_as_in_a_fresh_file() {
    record! { struct Number in "zips" { #[key] id: i64, zip: i64, kind: String, fee: i64 } }
    record! { #[derive(Debug, PartialEq)] struct Word in "zips" { #[key] id: i64, zip: String, kind: String, fee: i64 } }
    const SEED: &str = r#"[{"id": 1, "zip": "02134", "fee": 5}]"#;
    let start = |db: &Database, version: u32| {
        let zips = Collection::<Word>::define(db)
            .default(|z| z.kind, if version < 3 { "town" } else { "city" });
        let zips =
            zips.step(2, |s| s.convert("zip", |zip: i64| Ok::<_, Infallible>(zip.to_string())));
        let zips = if version < 4 { zips } else { zips.step(4, |s| s.convert("fee", times(100))) };
        let zips = zips.version(version).create().unwrap();
        (zips.seed(SEED).unwrap().updated, zips.to_vec().unwrap())
    };
    let db = TestDb::new();
    Collection::<Number>::define(&db)
        .default(|z| z.kind, "town")
        .create()
        .unwrap()
        .seed(SEED)
        .unwrap();
    for version in 2..=4 {
        assert_eq!(start(&db, version), (1, start(&TestDb::new(), version).1));
    }
    assert_eq!(start(&db, 5).0, 0, "a version that changes no field leaves edited rows alone");
}

#[test]
fn a_conversion_from_a_larger_enum_is_not_taken_for_an_earlier_one() {
    field_type! { enum Two { Low, High } }
    field_type! { enum Three { Low, High, Top } }
    record! { struct Row in "t" { #[key] id: i64, level: Three } }
    let db = TestDb::new();
    let define = |version| Collection::<Row>::define(&db).version(version);
    define(2).converted(|t| t.level, |_: Two| Ok::<_, Infallible>(Three::Low)).create().unwrap();
    let later = define(3).converted(|t| t.level, |_: Three| Ok::<_, Infallible>(Three::Top));
    assert_refused(&db, later, "nothing says which conversions");
}

#[test]
fn a_wider_number_does_not_make_a_seed_overwrite_an_edit() {
    record! { struct Narrow in "t" { #[key] id: i64, place: Option<String>, cents: i32 } }
    const SEED: &str = r#"[{"id": 1, "cents": 5}]"#;
    let db = TestDb::new();
    Collection::<Narrow>::define(&db).create().unwrap().seed(SEED).unwrap();
    db.sql("UPDATE t SET cents = 6");
    Collection::<Old>::define(&db).version(2).create().unwrap().seed(SEED).unwrap();
    assert_eq!(db.value::<i64>("SELECT cents FROM t"), 6);
}

#[test]
fn a_broken_rule_of_the_programs_own_is_laid_at_its_step() {
    let db = TestDb::new();
    db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, place TEXT CHECK (place <> ''), cents INTEGER NOT NULL);
            INSERT INTO t VALUES (1, 'Yard', 5), (2, NULL, 7)");
    let blank = Collection::<Old>::define(&db).step(2, |s| s.fill("place", ""));
    assert_refused(
        &db,
        blank.step(3, |s| s.convert("cents", times(2))),
        "step 2: in row 2, `place` would break a rule",
    );
}
