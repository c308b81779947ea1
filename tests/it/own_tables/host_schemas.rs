//! A host's schema never makes a call lie.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, PartialEq)]
    struct Item in "items" { #[key] id: i64, code: String, parent: Option<i64> }
}

fn items(schema: &str) -> (TestDb, Collection<Item>) {
    let db = TestDb::new();
    db.sql(schema);
    let items = Collection::new(&db);
    (db, items)
}

fn item(id: i64, code: &str) -> Item {
    Item { id, code: code.into(), parent: None }
}

#[test]
fn times_sort_filter_and_page_by_their_instant() {
    record! { struct Event in "events" { #[key] id: i64, at: Timestamp } }
    let db = TestDb::new();
    db.sql("CREATE TABLE events (id INTEGER PRIMARY KEY, at TEXT NOT NULL); INSERT INTO events VALUES
            (1, '2021-03-04T09:00:00Z'), (2, '2021-03-04 12:00:00'), (3, '2021-03-04T13:00:00+05:00'), (4, '2021-03-04T09:00:00.5Z')");
    let events = Collection::<Event>::new(&db).order_by(|e| e.at.asc());
    let ids =
        |view: &Collection<Event>| view.iter().map(|event| event.unwrap().id).collect::<Vec<_>>();
    let nine = events.find(1).unwrap().unwrap();
    assert_eq!(ids(&events), [3, 1, 4, 2]);
    assert_eq!(
        (ids(&events.after(&nine)), ids(&events.filter(|e| e.at.le(nine.at)))),
        (vec![4, 2], vec![3, 1])
    );
    assert_eq!(events.max(|e| e.at).unwrap(), "2021-03-04T12:00:00Z".parse().ok());
}

#[test]
fn a_write_that_a_trigger_calls_off_is_an_error() {
    let (db, users) = TestDb::with_ada();
    let token = sign_in(&users);
    for event in ["INSERT", "UPDATE", "DELETE"] {
        db.sql(&format!(
            "CREATE TRIGGER no_{event} BEFORE {event} ON users BEGIN SELECT RAISE(IGNORE); END"
        ));
    }
    assert_err!(users.create_user("", "bo@example.com", PASSWORD), Error::Constraint(_));
    assert_err!(users.set_password(1, NEW_PASSWORD), Error::Constraint(_));
    assert_err!(users.disable(1), Error::Constraint(_));
    assert_err!(users.delete(1), Error::Constraint(_));
    assert_contains(refusal(import(&users, account(2))), "called the change off");
    assert!(is_signed_in(&users, &token));
}

#[test]
fn a_conflict_clause_neither_replaces_nor_drops_a_row() {
    for clause in ["REPLACE", "IGNORE", "ROLLBACK"] {
        let (_db, items) = items(&format!(
            "CREATE TABLE items (id INTEGER PRIMARY KEY ON CONFLICT {clause}, code TEXT NOT NULL UNIQUE ON CONFLICT {clause}, parent INTEGER)"
        ));
        items.add_all([item(1, "a"), item(2, "b")]).unwrap();
        assert_err!(items.add(item(1, "c")), Error::Duplicate(_));
        assert_err!(items.add(item(3, "a")), Error::Duplicate(_));
        assert_err!(items.update(item(2, "a")), Error::Duplicate(_));
        assert_eq!(items.to_vec().unwrap(), [item(1, "a"), item(2, "b")]);
    }
}

#[test]
fn any_keeps_text_only_in_a_strict_table() {
    let table = "CREATE TABLE items (id INTEGER PRIMARY KEY, code ANY NOT NULL, parent INTEGER)";
    assert_contains(items(table).1.add(item(1, "007")).unwrap_err(), "`code`");
    let (_db, items) = items(&format!("{table} STRICT"));
    items.add(item(1, "007")).unwrap();
    assert_eq!(items.to_vec().unwrap(), [item(1, "007")]);
}

#[test]
fn a_double_quoted_string_works_and_a_missing_column_is_still_an_error() {
    let (db, users) = TestDb::with_ada();
    db.sql(r#"CREATE TABLE log (what); CREATE TRIGGER note AFTER INSERT ON users BEGIN INSERT INTO log VALUES ("added"); END"#);
    users.create_user("", "bo@example.com", PASSWORD).unwrap();
    assert_eq!(
        (db.value::<String>("SELECT what FROM log"), ids(&users)),
        ("added".into(), vec![1, 2])
    );

    db.sql("ALTER TABLE users RENAME COLUMN name TO title");
    assert_contains(users.find(1).unwrap_err(), "`name`");
    assert_contains(users.r#where("name", "name").len().unwrap_err(), "`name`");
}

#[test]
fn readers_look_again_after_a_migration() {
    let (db, items) =
        items("CREATE TABLE items (id INTEGER PRIMARY KEY, code TEXT NOT NULL, parent INTEGER)");
    assert!(items.is_empty().unwrap());
    db.migrate(|c| c.execute_batch("ALTER TABLE items DROP COLUMN parent")).unwrap();
    assert_err!(items.to_vec(), Error::Declaration { .. });
}

#[test]
fn a_child_may_come_before_its_parent_and_a_dry_run_finds_an_orphan() {
    for deferral in ["", "DEFERRABLE INITIALLY DEFERRED"] {
        let (_db, items) = items(&format!(
            "CREATE TABLE items (id INTEGER PRIMARY KEY, code TEXT NOT NULL, parent INTEGER REFERENCES items {deferral})"
        ));
        let (child, parent) =
            (r#"{"id": 1, "code": "a", "parent": 2}"#, r#"{"id": 2, "code": "b"}"#);
        for dry_run in [true, false] {
            let error =
                refusal(items.import(child.as_bytes(), ImportOptions::new().dry_run(dry_run)));
            assert_contains(&error, "parent");
            assert_eq!(error.record(), Some(1));
        }
        assert_eq!(items.seed(format!("{child}{parent}")).unwrap().added, 2);
    }
}

#[test]
fn a_large_import_keeps_the_index_that_a_self_reference_needs() {
    let (db, items) = items(
        "CREATE TABLE items (id INTEGER PRIMARY KEY, code TEXT NOT NULL, parent INTEGER REFERENCES items DEFERRABLE INITIALLY DEFERRED);
         CREATE INDEX by_parent ON items (parent)",
    );
    let json: String =
        (1..=10_000).map(|id| format!(r#"{{"id": {id}, "code": "", "parent": 10000}}"#)).collect();
    let before: i64 = db.value("PRAGMA schema_version");
    assert_eq!(items.import(json.as_bytes(), ImportOptions::new()).unwrap().added, 10_000);
    assert_eq!(db.value::<i64>("PRAGMA schema_version"), before);
}

#[test]
fn a_large_import_still_applies_a_hosts_check() {
    let db = TestDb::new();
    db.sql("ALTER TABLE users ADD COLUMN x TEXT CHECK (id <> 9999)");
    assert_contains(refusal(import(&db.users(), accounts(1..=10_000))), "record 9999");
}

#[test]
fn skipping_respects_a_partial_unique_index() {
    let (_db, items) = items(
        "CREATE TABLE items (id INTEGER PRIMARY KEY, code TEXT NOT NULL, parent INTEGER);
         CREATE UNIQUE INDEX roots ON items (code) WHERE parent IS NULL; INSERT INTO items VALUES (1, 'a', NULL)",
    );
    let json = r#"[{"id": 2, "code": "a"}, {"id": 3, "code": "a", "parent": 1}]"#;
    let report = items.import(json.as_bytes(), ImportOptions::new().on_conflict(OnConflict::Skip));
    assert_eq!(counts(&report.unwrap()), [1, 0, 1]);
}
