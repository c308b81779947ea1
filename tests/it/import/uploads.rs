//! Imports that keep to a view, fix a field, or give records new keys.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

record! {
    struct Issue in "issues" { #[key] id: i64, team: i64, slug: String, owner: Option<i64>, parent: Option<i64> }
}
record! { struct Note in "notes" { #[key] id: u8, text: Option<String> } }
record! { struct Tag in "tags" { #[key] name: String } }

const CONFLICTS: [OnConflict; 3] = [OnConflict::Fail, OnConflict::Skip, OnConflict::Update];

fn no_issues() -> (TestDb, Collection<Issue>) {
    let db = TestDb::new();
    let issues = Collection::<Issue>::define(&db).unique(|i| i.slug).create().unwrap();
    (db, issues)
}

fn two_teams() -> (TestDb, Collection<Issue>) {
    let (db, issues) = no_issues();
    db.sql("INSERT INTO issues VALUES (1, 1, 'ours', NULL, NULL), (77, 2, 'theirs', 5, NULL)");
    (db, issues)
}

fn rows(issues: &Collection<Issue>) -> String {
    let options = ExportOptions::new().format(ExportFormat::Csv).fields(["id", "team", "slug"]);
    exported(issues, options).lines().skip(1).collect::<Vec<_>>().join(" ")
}

fn confined<'a>(on_conflict: OnConflict) -> ImportOptions<'a> {
    ImportOptions::new().on_conflict(on_conflict).within_view(true)
}

fn renumbered<'a>() -> ImportOptions<'a> {
    ImportOptions::new().new_keys(true)
}

fn upload<R: Editable>(
    view: &Collection<R>,
    file: impl ToString,
    options: ImportOptions<'_>,
) -> Result<ImportReport> {
    view.import(file.to_string().as_bytes(), options)
}

/// Shows that an error comes before any reading.
struct Unread;

impl std::io::Read for Unread {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        panic!("the file was read")
    }
}

#[test]
fn by_default_an_import_ignores_its_view() {
    let (_db, issues) = two_teams();
    upload(&issues.r#where("team", 1), "id,slug\n77,taken\n", updating()).unwrap();
    assert_eq!(rows(&issues), "1,1,ours 77,2,taken");
}

#[test]
fn a_row_outside_the_view_is_neither_updated_nor_skipped_nor_shown() {
    let (_db, issues) = two_teams();
    let json = json!([{"id": 2, "team": 1, "slug": "new"}, {"id": 3, "team": 1, "slug": "theirs"}]);
    let csv = "id,team,slug\n2,1,new\n77,1,mine\n".to_owned();
    for on_conflict in CONFLICTS {
        for (file, place) in [(&json.to_string(), "line 1: `slug`"), (&csv, "line 3: `id`")] {
            let error = refusal(upload(&issues.r#where("team", 1), file, confined(on_conflict)));
            let wanted = format!("record 2, {place} belongs to a row outside the view");
            assert_eq!(error.to_string(), wanted);
            assert_eq!(rows(&issues), "1,1,ours 77,2,theirs");
        }
    }
}

#[test]
fn a_conflict_inside_the_view_is_handled_as_asked() {
    let (_db, issues) = two_teams();
    let (ours, csv) = (issues.r#where("team", 1), "id,team,slug\n1,1,changed\n2,1,new\n");
    assert_contains(refusal(upload(&ours, csv, confined(OnConflict::Fail))), "already stored");
    assert_eq!(counts(&upload(&ours, csv, confined(OnConflict::Skip)).unwrap()), [1, 0, 1]);
    assert_eq!(counts(&upload(&ours, csv, confined(OnConflict::Update)).unwrap()), [0, 2, 0]);
    let by_slug = confined(OnConflict::Update).identify_by("slug");
    assert_eq!(counts(&upload(&ours, "id,slug\n77,new\n", by_slug).unwrap()), [0, 1, 0]);
    assert_eq!(rows(&issues), "1,1,changed 2,1,new 77,2,theirs");
}

#[test]
fn no_row_lands_or_moves_outside_the_view() {
    let (_db, issues) = two_teams();
    let views = [
        issues.filter(|i| !i.owner.eq(5)),
        issues.filter(|i| i.owner.is_null()),
        issues.filter(|i| i.team.is_in([1, 3])),
    ];
    for view in &views {
        for on_conflict in CONFLICTS {
            let csv = "id,team,slug,owner\n2,3,in,\n3,2,out,5\n";
            let error = refusal(upload(view, csv, confined(on_conflict)));
            assert_contains(error, "record 2, line 3: the record would be outside the view");
        }
        let moved = upload(view, "id,team,owner\n1,2,5\n", confined(OnConflict::Update));
        assert_contains(refusal(moved), "record 1, line 2: the record would move its row outside");
        assert_eq!(rows(&issues), "1,1,ours 77,2,theirs");
    }
    for view in &views {
        upload(view, "id,team,slug,owner\n2,3,in,\n", confined(OnConflict::Update)).unwrap();
    }
    assert_eq!(rows(&issues), "1,1,ours 2,3,in 77,2,theirs");
}

#[test]
fn a_row_that_slides_into_a_page_is_not_updated() {
    let (_db, issues) = two_teams();
    let first = issues.order_by(|i| i.team.asc()).limit(1);
    let error = refusal(upload(&first, "id,team\n1,9\n77,10\n", confined(OnConflict::Update)));
    assert_contains(error, "record 2, line 3: `id` belongs to a row outside the view");
    upload(&first, "id,slug\n1,changed\n", confined(OnConflict::Update)).unwrap();
    assert_eq!(rows(&issues), "1,1,changed 77,2,theirs");
}

#[test]
fn skipping_hides_no_conflict_whose_row_is_unknown() {
    let (db, issues) = two_teams();
    db.sql("CREATE UNIQUE INDEX folded ON issues (lower(slug))");
    let csv = "id,team,slug\n2,1,THEIRS\n";
    let outcome = upload(&issues.r#where("team", 1), csv, confined(OnConflict::Skip));
    assert_contains(refusal(outcome), "record 1, line 2: the table refuses it");
}

#[test]
fn a_dry_run_lists_each_record_outside_the_view_once() {
    let (_db, issues) = two_teams();
    let csv = "id,team,slug\n77,1,theirs\n2,1,fine\n3,2,out\n1,2,ours\n";
    let options = confined(OnConflict::Update).dry_run(true);
    let error = refusal(upload(&issues.r#where("team", 1), csv, options));
    let mut records: Vec<_> = error.by_cause().concat().iter().map(ImportError::record).collect();
    records.sort_unstable();
    assert_eq!(records, [Some(1), Some(3), Some(4)]);
    assert_eq!(rows(&issues), "1,1,ours 77,2,theirs");
}

#[test]
fn a_large_upload_keeps_every_rule() {
    let team = |n| if n == 7_000 { 2 } else { 1 };
    let lines: String = (1..=10_050).map(|n| format!("{},s{n}\n", team(n))).collect();
    let csv = format!("team,slug\n{lines}");
    // An empty table takes the records in batches.
    let tables = [(no_issues(), 0), (two_teams(), 77), (no_issues(), 0)];
    for (on_conflict, ((db, issues), last_key)) in CONFLICTS.into_iter().zip(tables) {
        let (ours, before) = (issues.r#where("team", 1), db.contents(&["issues"]));
        let options = || confined(on_conflict).new_keys(true);
        let error = refusal(upload(&ours, &csv, options().dry_run(last_key > 0)));
        assert_contains(error, "record 7000, line 7001: the record would be outside");
        assert_eq!(db.contents(&["issues"]), before);

        let report = upload(&ours, &csv, options().fix("team", 1)).unwrap();
        assert_eq!(counts(&report), [10_050, 0, 0]);
        assert_eq!(ours.find(last_key + 7_000).unwrap().unwrap().slug, "s7000");
    }
}

#[test]
fn a_fixed_field_is_not_read_from_the_file() {
    let (_db, issues) = two_teams();
    let options =
        || updating().strict(true).fix("team", 9).fix("owner", None::<i64>).fix("team", 3);
    let json = json!([{"id": 2, "slug": "a", "Team": "red"}, {"id": 77, "owner": 6}]);
    upload(&issues, json, options()).unwrap();
    upload(&issues, "id,slug\n3,b\n", options().on_conflict(OnConflict::Fail)).unwrap();
    assert_eq!(rows(&issues.filter(|i| i.owner.is_null())), "1,1,ours 2,3,a 3,3,b 77,3,theirs");
}

#[test]
fn an_option_that_cannot_hold_fails_before_reading() {
    let (db, issues) = two_teams();
    let new = ImportOptions::new;
    for (options, wanted) in [
        (new().fix("teem", 1), "teem"),
        (new().fix("id", 1), "is the key"),
        (new().fix("team", "1"), "is given text that is not of its type"),
        (new().fix("team", 1.5), "`team`"),
        (new().fix("team", None::<i64>), "`team`"),
        (new().fix("team", f64::NAN), "cannot hold"),
        (new().fix("team", 1).map("team", "group"), "cannot be mapped"),
        (renumbered().map("id", "number"), "cannot be mapped"),
        (renumbered().identify_by("id"), "cannot identify"),
    ] {
        assert_contains(issues.import(Unread, options).unwrap_err(), wanted);
    }
    let tags = Collection::<Tag>::define(&db).create().unwrap();
    assert_contains(tags.import(Unread, renumbered()).unwrap_err(), "is text");
    db.sql("CREATE TABLE notes (id INTEGER PRIMARY KEY REFERENCES issues, text TEXT)");
    let notes = Collection::<Note>::new(&db);
    assert_contains(notes.import(Unread, renumbered()).unwrap_err(), "is a foreign key");
}

#[test]
fn new_keys_are_those_that_no_row_has_had() {
    let (db, issues) = two_teams();
    issues.delete(77).unwrap();
    let json = json!([{"id": 1, "slug": "a"}, {"id": 1, "slug": "b"}, {"id": "X-9", "slug": "c"}]);
    upload(&issues, json, renumbered().fix("team", 1)).unwrap();
    db.sql("DELETE FROM issues WHERE id = 80");
    upload(&issues, json!({"500": {"team": 1, "slug": "d"}}), renumbered()).unwrap();
    assert_eq!(rows(&issues), "1,1,ours 78,1,a 79,1,b 81,1,d");
}

#[test]
fn with_new_keys_another_unique_field_still_matches() {
    let (_db, issues) = two_teams();
    let csv = "id,team,slug\n77,3,ours\n1,3,new\n";
    let run = |on_conflict| upload(&issues, csv, renumbered().on_conflict(on_conflict));
    assert_contains(refusal(run(OnConflict::Fail)), "`slug` is already stored");
    assert_eq!(counts(&run(OnConflict::Skip).unwrap()), [1, 0, 1]);
    assert_eq!(counts(&run(OnConflict::Update).unwrap()), [0, 2, 0]);
    assert_eq!(rows(&issues), "1,3,ours 77,2,theirs 78,3,new");
}

#[test]
fn new_keys_link_no_record_to_a_stranger() {
    let db = TestDb::new();
    let define = Collection::<Issue>::define(&db);
    let issues = define.references(&Collection::<Issue>::new(&db), |i| i.parent, OnDelete::Cascade);
    let issues = issues.create().unwrap();
    db.sql("INSERT INTO issues VALUES (1, 2, 'theirs', NULL, NULL)");
    let csv = "id,team,slug,parent\n1,1,top,\n2,1,child,1\n";
    let error = refusal(upload(&issues, csv, renumbered()));
    assert_eq!((error.record(), error.field()), (Some(2), Some("parent")));
    upload(&issues, csv, renumbered().ignore("parent")).unwrap();
    upload(&issues, csv, renumbered().fix("parent", 2)).unwrap();
    assert_eq!(rows(&issues.filter(|i| i.parent.is_not_null())), "4,1,top 5,1,child");
}

#[test]
fn records_that_need_no_field_are_found_and_keys_stay_in_range() {
    let db = TestDb::new();
    let notes = Collection::<Note>::define(&db).create().unwrap();
    for file in [r#"{"notes": [{"text": "a"}, {"text": "b"}]}"#, "text\na\nb\n"] {
        assert_eq!(upload(&notes, file, renumbered()).unwrap().added, 2);
    }
    assert_contains(refusal(upload(&notes, "other\na\n", renumbered())), "names any field");
    notes.add(Note { id: 254, text: None }).unwrap();
    let error = refusal(upload(&notes, "text\na\nb\n", renumbered()));
    assert_contains(error, "record 2, line 3: `id` has no value left");
}

#[test]
fn accounts_take_the_options() {
    let (_db, users) = TestDb::with_ada();
    let (inactive, before) = (users.r#where("active", false), dump(&users));
    let import =
        |json: serde_json::Value, options| inactive.import(json.to_string().as_bytes(), options);
    let ada = json!([{"email": "ADA@example.com", "active": false}]);
    assert_contains(refusal(import(ada, confined(OnConflict::Update))), "`email` belongs to a row");
    let active = import(json!([account(2)]), confined(OnConflict::Fail));
    assert_contains(refusal(active), "would be outside the view");
    assert_eq!(dump(&users), before);

    let guest = json!([{"id": 1, "email": "bo@example.com", "password": HASH, "username": "bo", "is_active": true}]);
    let options =
        confined(OnConflict::Fail).new_keys(true).fix("active", false).fix("name", "Guest");
    import(guest, options).unwrap();
    assert_eq!(ids(&inactive.r#where("name", "Guest")), [2]);

    for (field, value) in [
        ("active", true.into()),
        ("email", "a@example.com".into()),
        ("password_hash", Value::from(HASH)),
    ] {
        let error = users.import(Unread, ImportOptions::new().fix(field, value)).unwrap_err();
        assert_contains(error, field);
    }
}

#[test]
fn elements_take_the_options() {
    let (_db, elements) = TestDb::with_elements();
    let (eighth, next) = (elements.r#where("period", 8), elements.len().unwrap() + 1);
    let helium = upload(&eighth, "number,period\n2,8\n", confined(OnConflict::Update));
    assert_contains(refusal(helium), "`number` belongs to a row outside the view");
    let options = confined(OnConflict::Fail).new_keys(true).fix("period", 8);
    upload(&eighth, "name,symbol,atomic_mass\nNovium,Nv,300\n", options).unwrap();
    assert_eq!(symbols(&eighth.r#where("number", next)), "Nv");
}

#[test]
fn a_file_cannot_widen_the_view_that_it_keeps_to() {
    let (_db, issues) = two_teams();
    let teams = issues.filter(|i| i.owner.eq(9)).select(|i| i.team);
    let outcome = upload(
        &issues.filter(|i| i.team.is_among(&teams)),
        "id,team,slug,owner\n2,2,in,9\n",
        confined(OnConflict::Fail),
    );
    assert_err!(outcome, Error::InvalidQuery { .. });
}

#[test]
fn an_upload_cannot_use_up_everyones_keys() {
    let (_db, issues) = two_teams();
    let ours = issues.filter(|i| i.team.eq(1));
    let upload = |id: i64| {
        ours.import(
            format!("id,team,slug\n{id},1,s{id}\n").as_bytes(),
            ImportOptions::new().within_view(true),
        )
    };
    assert_contains(upload(i64::MAX).unwrap_err(), "too high");
    assert_contains(upload(i64::MAX - 1_000_000).unwrap_err(), "too high");
    assert_eq!(upload(1 << 62).unwrap().added, 1);
}
