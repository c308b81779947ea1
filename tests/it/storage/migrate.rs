//! A host's own rebuilds, in `Database::migrate`.

use tablekeep::*;

use crate::support::*;

const NEW_FIRST: &str = "
    CREATE TABLE new (id INTEGER PRIMARY KEY, name TEXT NOT NULL); INSERT INTO new SELECT * FROM lists;
    DROP TABLE lists; ALTER TABLE new RENAME TO lists;";
const RENAME_FIRST: &str = "
    ALTER TABLE lists RENAME TO old; CREATE TABLE lists (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
    INSERT INTO lists SELECT * FROM old; DROP TABLE old;";

fn lists(action: &str, options: &str) -> TestDb {
    let db = TestDb::new();
    db.sql(&format!(
        "CREATE TABLE lists (id INTEGER PRIMARY KEY, name TEXT UNIQUE);
         CREATE TABLE items (id INTEGER PRIMARY KEY, list REFERENCES Lists ON DELETE {action}) {options};
         INSERT INTO lists VALUES (1, 'a'), (2, 'b'), (3, 'c');
         INSERT INTO items VALUES (1, 2), (2, 2), (3, 3);"
    ));
    db
}

#[track_caller]
fn run(db: &Database, sql: &str) -> Result<()> {
    let outcome = db.migrate(|c| c.execute_batch(sql));
    let left = "SELECT count(*) FROM temp.sqlite_schema WHERE type = 'trigger'";
    let left = db.transaction(|tx| Ok(tx.connection().query_row(left, [], |row| row.get(0))?));
    assert_eq!(left.ok(), Some(0));
    outcome
}

fn linked(db: &TestDb) -> i64 {
    db.value("SELECT count(list) FROM items")
}

#[test]
fn a_rebuild_that_would_cascade_is_refused() {
    for action in ["CASCADE", "SET NULL", "SET DEFAULT"] {
        for options in ["", "WITHOUT ROWID"] {
            for rebuild in [NEW_FIRST, RENAME_FIRST] {
                let db = lists(action, options);
                let schema = || db.value::<String>("SELECT group_concat(sql) FROM sqlite_schema");
                let before = schema();
                let error = run(&db, &format!("BEGIN; {rebuild} COMMIT")).unwrap_err();
                assert_contains(format!("{error:?}"), "`Definition::version`");
                assert_eq!((linked(&db), schema()), (3, before));

                assert_contains(format!("{:?}", run(&db, rebuild)), "rows of `items`");
                assert_eq!(linked(&db), 3);
            }
        }
    }
}

#[test]
fn writes_just_before_the_drop_do_not_hide_it() {
    for write in [
        "DELETE FROM lists WHERE id = 1",
        "INSERT OR IGNORE INTO lists VALUES (1, 'a')",
        "UPDATE items SET list = 3",
        "ALTER TABLE items RENAME TO things",
    ] {
        let db = lists("CASCADE", "");
        let sql = NEW_FIRST.replace("DROP", &format!("{write}; DROP"));
        assert_contains(
            format!("{:?}", run(&db, &format!("BEGIN; {sql} COMMIT"))),
            "being dropped",
        );
    }
}

#[test]
fn a_rebuild_by_refinery_is_refused_until_foreign_keys_are_off() {
    let db = lists("CASCADE", "");
    let runner =
        refinery::Runner::new(&[refinery::Migration::unapplied("V1__a", NEW_FIRST).unwrap()]);
    assert_contains(format!("{:?}", db.migrate(|c| runner.run(c))), "foreign_keys = OFF");
    db.migrate(|c| {
        c.execute_batch("PRAGMA foreign_keys = OFF").unwrap();
        runner.run(c)
    })
    .unwrap();
    assert_eq!(linked(&db), 3);
    assert_eq!(db.check().unwrap().problems, [""; 0]);
}

#[test]
fn other_migrations_work_as_in_sqlite() {
    let rebuilt = format!("PRAGMA foreign_keys = OFF; {NEW_FIRST} PRAGMA foreign_keys = ON;");
    for action in ["CASCADE", "SET NULL"] {
        for (sql, left) in [
            ("DELETE FROM lists WHERE id = 2", 1),
            ("DELETE FROM lists", 0),
            ("REPLACE INTO lists VALUES (9, 'b')", 1),
            ("UPDATE OR REPLACE lists SET name = 'c' WHERE id = 1", 2),
            ("DELETE FROM items WHERE id = 1; UPDATE items SET list = NULL WHERE id = 2", 1),
            (&format!("DELETE FROM items; {NEW_FIRST}"), 0),
            (&format!("{rebuilt} DELETE FROM lists WHERE id = 3"), 2),
            ("UPDATE items SET list = NULL; DROP TABLE lists; ALTER TABLE other RENAME TO more", 0),
            (
                "ALTER TABLE items DROP COLUMN list; ALTER TABLE items ADD list; DELETE FROM items",
                0,
            ),
            ("DROP TABLE items; DROP TABLE lists; CREATE TABLE items (list)", 0),
        ] {
            let db = lists(action, "");
            run(&db, &format!("CREATE TABLE other (x); {sql}")).expect(sql);
            assert_eq!(linked(&db), left, "{sql}");
        }
    }
}

#[test]
fn a_key_left_pointing_at_a_dropped_name_is_reported() {
    let db = lists("CASCADE", "");
    let outcome = run(&db, &format!("DELETE FROM items; {RENAME_FIRST}"));
    assert_contains(format!("{outcome:?}"), "`items` now refers to `old`, which is gone");
}
