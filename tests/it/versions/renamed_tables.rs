//! A table under a new name, by a step or by SQL.

use std::convert::Infallible;

use tablekeep::*;

use crate::support::*;

record! { struct Ticket in "tickets" { #[key] id: i64, title: String, cents: i64, parent: Option<i64> } }
record! { struct Issue in "issues" { #[key] id: i64, title: String, cents: i64, parent: Option<i64> } }
record! { struct Note in "notes" { #[key] id: i64, about: i64 } }

const SEED: &str =
    r#"[{"id": 1, "title": "crash", "cents": 500}, {"id": 2, "title": "slow", "cents": 0}]"#;
const TABLES: [&str; 6] = [
    "issues",
    "notes",
    "sqlite_sequence ORDER BY name",
    "tablekeep_tables ORDER BY name",
    "tablekeep_seeded_rows",
    "tablekeep_seeds ORDER BY source",
];

macro_rules! definitions {
    ($record:ident, $db:expr) => {{
        let parents = Collection::<$record>::new($db);
        let table = Collection::<$record>::define($db)
            .step(2, |s| s.convert("cents", |old: i64| Ok::<_, Infallible>(old * 100)))
            .references(&parents, |t| t.parent, OnDelete::SetNull)
            .unique(|t| t.title)
            .searchable(|t| t.title);
        (
            Collection::<Note>::define($db).version(1).references(
                &parents,
                |n| n.about,
                OnDelete::Cascade,
            ),
            table,
        )
    }};
}

fn renamed(db: &Database) -> (Definition<Note>, Definition<Issue>) {
    let (notes, issues) = definitions!(Issue, db);
    (notes, issues.step(3, |s| s.rename_table("Tickets", "issues")))
}

fn fill<R: Editable>(db: &TestDb, table: Collection<R>, name: &str) {
    table.seed(SEED).unwrap();
    db.sql(&format!("INSERT INTO notes VALUES (1, 1); INSERT INTO {name} VALUES (40, '', 0, 1); DELETE FROM {name} WHERE id = 40"));
}

fn tickets() -> TestDb {
    let db = TestDb::new();
    fill(&db, db.create_all(definitions!(Ticket, &db)).unwrap().1, "tickets");
    db
}

#[test]
fn a_renamed_table_ends_as_if_it_had_always_had_its_name() {
    let (db, fresh) = (tickets(), TestDb::new());
    fill(&fresh, fresh.create_all(renamed(&fresh)).unwrap().1, "issues");
    let (by_hand, by_sql) = (db.copy(), db.copy());
    by_hand.sql(&renamed(&by_hand).1.sql().unwrap());
    by_sql.sql("ALTER TABLE tickets RENAME TO issues");
    let pages =
        "SELECT group_concat(rootpage) FROM (SELECT rootpage FROM sqlite_schema ORDER BY 1)";
    let before: String = db.value(pages);

    for db in [&db, &by_hand, &by_sql] {
        let (_, issues) = db.create_all(renamed(db)).unwrap();
        // FTS5 has quotes of its own for the tables that it makes.
        let contents = |db: &TestDb| db.contents(&TABLES).join("\n").replace('\'', "`");
        assert_eq!(contents(db), contents(&fresh));
        assert_eq!(issues.search("crash").get(0).unwrap().unwrap().cents, 500);
        assert_eq!(db.check().unwrap().problems, [""; 0]);
    }
    assert_eq!(db.value::<String>(pages), before, "nothing is copied or built again");
    for db in [&db, &fresh] {
        assert_contains(db.create_all(definitions!(Ticket, db)).unwrap_err(), "the file is newer");
    }
}

#[test]
fn a_table_that_sql_has_renamed_is_named_and_then_followed() {
    let db = tickets();
    db.sql("ALTER TABLE tickets RENAME TO issues");
    let words = "renamed the table `tickets` to `issues`";
    assert_contains(db.check().unwrap().problems.concat(), words);
    assert_contains(db.create_all(definitions!(Ticket, &db)).unwrap_err(), words);

    let (_, issues) = db.create_all(definitions!(Issue, &db)).unwrap();
    assert_eq!(issues.sum(|i| i.cents).unwrap(), 500);
    assert!(!db.contents(&TABLES).concat().contains("tickets"));
    assert_eq!(db.check().unwrap().problems, [""; 0]);
}

#[test]
fn a_dropped_table_is_not_taken_for_a_renamed_one() {
    let db = tickets();
    db.sql(r#"DELETE FROM notes; DROP TABLE tickets; CREATE TABLE "lookalike" (id, title, cents, parent)"#);
    assert_eq!(db.check().unwrap().problems, [""; 0]);
    assert!(db.create_all(definitions!(Ticket, &db)).unwrap().1.is_empty().unwrap());
}

#[test]
fn a_renaming_is_refused_if_the_file_has_both_tables() {
    let db = tickets();
    db.sql("CREATE TABLE issues (id INTEGER PRIMARY KEY)");
    assert_contains(db.create_all(renamed(&db)).unwrap_err(), "has both `Tickets` and `issues`");
}

#[test]
fn a_step_finds_the_version_of_a_table_that_sql_has_changed_beyond_recognition() {
    record! { struct Old in "old" { #[key] id: i64, amount: i64 } }
    record! { struct New in "new" { #[key] id: i64, cents: i64 } }
    let in_cents = |s: Step| s.convert("amount", |old: i64| Ok::<_, Infallible>(old * 100));
    let db = TestDb::new();
    Collection::<Old>::define(&db)
        .step(2, in_cents)
        .create()
        .unwrap()
        .add(Old { id: 1, amount: 500 })
        .unwrap();
    db.sql("ALTER TABLE old RENAME TO new; ALTER TABLE new RENAME id TO number");
    let new = |db: &Database| {
        let renames =
            |s: Step| s.rename_table("old", "new").rename("amount", "cents").rename("number", "id");
        Collection::<New>::define(db).step(2, in_cents).step(3, renames).create()
    };
    let with_stale_record = db.copy();
    with_stale_record.sql("INSERT INTO tablekeep_tables VALUES ('new', 0, '{}')");
    assert_contains(new(&with_stale_record).unwrap_err(), "records of both");
    assert_eq!(new(&db).unwrap().sum(|t| t.cents).unwrap(), 500);
}
