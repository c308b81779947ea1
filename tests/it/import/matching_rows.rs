//! An import never overwrites the wrong row.

use serde_json::json;
use tablekeep::*;

use crate::support::*;

fn with_clean_users() -> (TestDb, UserCollection) {
    let db = TestDb::new();
    let users = db.users();
    import_file(&users, "users-clean.json", ImportOptions::new()).unwrap();
    (db, users)
}

#[test]
fn someone_else_with_a_stored_id_is_refused() {
    let (_db, users) = with_clean_users();
    let before = dump(&users);
    for on_conflict in [OnConflict::Update, OnConflict::Skip] {
        let options = || ImportOptions::new().on_conflict(on_conflict);
        let error = refusal(import_file(&users, "other-person.json", options()));
        assert_eq!((error.field(), error.hint()), (Some("id"), Some(&ImportHint::IdentifyBy)));
        let without_password =
            json!({"id": 1, "email": "bo@example.com", "password": null}).to_string();
        assert_contains(
            refusal(users.import(without_password.as_bytes(), options())),
            "someone else",
        );
    }
    assert_eq!(dump(&users), before);
}

#[test]
fn an_option_says_which_field_identifies_a_record() {
    for (options, id) in [
        (updating().ignore("id"), 3),
        (updating().identify_by("email"), 3),
        (updating().identify_by("id"), 1),
    ] {
        let (_db, users) = with_clean_users();
        import_file(&users, "other-person.json", options).unwrap();
        assert_eq!(users.find_by_email("bo@example.com").unwrap().unwrap().id(), id);
    }
    let outcome =
        import_file(&TestDb::new().users(), "other-person.json", updating().identify_by("name"));
    assert_contains(outcome.unwrap_err(), "is not unique");
}

#[test]
fn a_changed_address_alone_still_updates() {
    let (_db, users) = with_clean_users();
    let moved = dump(&users).replace(ADA, "first@example.com");
    for (json, email) in [
        (moved, "first@example.com"),
        (json!({"id": 1, "email": "second@x"}).to_string(), "second@x"),
    ] {
        assert_eq!(users.import(json.as_bytes(), updating()).unwrap().passwords_replaced(), 0);
        assert_eq!(users.attempt_login(email, PASSWORD).unwrap().id(), 1);
    }
}

#[test]
fn keys_that_are_symbols_overwrite_no_name() {
    let import = |elements: &ElementCollection| {
        elements.import(std::fs::File::open(input("elements-by-symbol.json")).unwrap(), updating())
    };
    let (_db, elements) = TestDb::with_elements();
    let before = elements.find(1).unwrap().unwrap().atomic_mass();
    import(&elements).unwrap();
    let hydrogen = elements.find(1).unwrap().unwrap();
    assert!(hydrogen.name() == "Hydrogen" && hydrogen.atomic_mass() != before);
    assert_contains(refusal(import(&ElementCollection::new(&TestDb::new()))), "`name` is missing");
}

#[test]
fn a_time_with_one_meaning_is_read() {
    let db = TestDb::new();
    import_file(&db.users(), "times.json", ImportOptions::new()).unwrap();
    let times: Vec<_> =
        db.users().to_vec().unwrap().iter().map(|user| user.created_at().to_string()).collect();
    assert_eq!(times[..3], ["2021-03-04T05:06:07Z"; 3]);
    assert_eq!(times[3], "2021-03-04T00:00:00Z");
    let outcome = import_file(&TestDb::new().users(), "date-in-seconds.json", ImportOptions::new());
    assert_contains(refusal(outcome), "`$date` counts milliseconds");
}

#[test]
fn the_highest_id_leaves_room_for_sign_ups() {
    let db = TestDb::new();
    assert_contains(
        refusal(import_file(&db.users(), "last-id.json", ImportOptions::new())),
        "later sign-ups",
    );
    import(&db.users(), account(9_000_000_000_000_000_000)).unwrap();
    assert_eq!(db.users().create_user("", ADA, PASSWORD).unwrap(), 9_000_000_000_000_000_001);
}

#[test]
fn a_dry_run_lists_every_problem_by_cause() {
    let db = TestDb::new();
    let record = |id: i64| match id % 10 {
        3 => account_with(id, json!({"email": "u1@example.com"})),
        7 => account_with(id, json!({"created_at": "soon"})),
        _ => account(id),
    };
    let dry_run = |count: i64| {
        let json: String = (1..=count).map(|id| format!("{}\n", record(id))).collect();
        refusal(db.users().import(json.as_bytes(), ImportOptions::new().dry_run(true))).by_cause()
    };
    let groups = dry_run(3000);
    let summary: Vec<_> =
        groups.iter().map(|group| (group[0].field(), group[0].record(), group.len())).collect();
    assert_eq!(summary, [(Some("email"), Some(3), 300), (Some("created_at"), Some(7), 300)]);
    assert_eq!(dry_run(6000).concat().len(), ImportError::MOST_PROBLEMS);
}

#[test]
fn no_update_confirms_an_address_and_keeps_a_strangers_password() {
    let (_db, users) = TestDb::with_ada();
    for file in
        [format!("email,password,verified\n{ADA},,1\n"), format!("email,verified\n{ADA},1\n")]
    {
        assert_contains(
            refusal(users.import(file.as_bytes(), updating())),
            "a stranger may have chosen",
        );
    }
    assert!(!users.is_email_confirmed(1).unwrap());
}

#[test]
fn an_update_takes_away_the_roles_and_the_confirmation_that_its_file_lacks() {
    let (_db, users) = TestDb::with_ada();
    let formats = [ExportFormat::Json, ExportFormat::JsonLines, ExportFormat::Csv];
    let options = |format| ExportOptions::new().format(format).with_hashes(true).omit_nulls(true);
    let exports = formats.map(|format| exported(&users, options(format)));
    for file in exports.into_iter().chain([format!("email,is_admin,verified\n{ADA},,\n")]) {
        users.grant_role(1, "admin").unwrap();
        users.mark_email_confirmed(1).unwrap();
        users.import(file.as_bytes(), updating().with_roles(true)).unwrap();
        assert!(
            users.roles(1).unwrap().is_empty() && !users.is_email_confirmed(1).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn a_parent_that_changes_after_its_child_is_written_makes_no_orphan() {
    record! { struct Node in "nodes" { #[key] id: i64, code: String, up: Option<String> } }
    let removes_a = "CREATE TRIGGER t AFTER INSERT ON nodes WHEN new.code = 'late' BEGIN DELETE FROM nodes WHERE id = 1; END";
    for (action, trigger, up) in
        [("UPDATE CASCADE", "", Some("b")), ("DELETE SET NULL", removes_a, None)]
    {
        let db = TestDb::new();
        db.sql(&format!(
            "CREATE TABLE nodes (id INTEGER PRIMARY KEY, code TEXT NOT NULL UNIQUE, up TEXT REFERENCES nodes (code) ON {action});
             INSERT INTO nodes VALUES (1, 'a', NULL); {trigger}"
        ));
        let csv =
            format!("id,code,up\n2,child,a\n1,{},\n3,early,late\n4,late,\n", up.unwrap_or("a"));
        let nodes = Collection::<Node>::new(&db);
        let options = ImportOptions::new().on_conflict(OnConflict::Update);
        assert_eq!(nodes.import(csv.as_bytes(), options).unwrap().added, 3);
        assert_eq!(nodes.find(2).unwrap().unwrap().up.as_deref(), up);
    }
}

#[test]
fn a_text_id_is_reported_and_read_as_nothing_else() {
    let db = TestDb::new();
    let csv = "email,password,aud,role\na@example.com,!,x,abc\n";
    let options = ImportOptions::new().map("id", "role").with_roles(true);
    let report = db.users().import(csv.as_bytes(), options).unwrap();
    assert!(report.ignored_keys.iter().any(|key| key == "role"), "{report:?}");

    let csv = "instance_id,id,email,password\nx,abc,b@example.com,!\n";
    let error = db.users().import(csv.as_bytes(), ImportOptions::new().strict(true)).unwrap_err();
    assert_contains(error, "`id`");
}

#[test]
fn an_update_leaves_no_sign_up_half_its_own() {
    let (_db, users) = TestDb::with_ada();

    users.import(format!("email,password_hash\n{ADA},{HASH}\n").as_bytes(), updating()).unwrap();
    assert!(users.never_confirmed().is_empty().unwrap());

    users.mark_email_confirmed(1).unwrap();
    let moved = "id,email,email_confirmed\n1,owner@example.com,true\n";
    assert_contains(users.import(moved.as_bytes(), updating()).unwrap_err(), "a stranger");
}
