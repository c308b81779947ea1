//! A rebuild keeps what the host has added, and what seeds remember.

use tablekeep::*;

use crate::support::*;

record! { struct Old in "t" { #[key] id: i64, name: String, size: String, spare: Option<i64> } }
record! { struct New in "t" { #[key] id: i64, label: String | "name", size: u8 } }

fn new(db: &Database) -> Result<Collection<New>> {
    let t = Collection::<New>::define(db).version(2).renamed(|t| t.label, "name").dropped("spare");
    t.converted(|t| t.size, |old: String| old.parse::<u8>()).create()
}

#[test]
fn columns_indexes_triggers_views_keys_and_seeds_stay() {
    let db = TestDb::new();
    let old = Collection::<Old>::define(&db).create().unwrap();
    old.seed(r#"[{"id": 1, "name": "a", "size": "1"}, {"id": 2, "name": "b", "size": "2"}]"#)
        .unwrap();
    db.sql("ALTER TABLE t ADD note TEXT DEFAULT 'mine' CHECK (note <> name);
            ALTER TABLE t ADD loud TEXT AS (upper(name));
            CREATE UNIQUE INDEX t_by_name ON t (name) ; CREATE VIEW names AS SELECT name FROM t;
            CREATE TABLE log (name); CREATE TRIGGER logs AFTER DELETE ON t BEGIN INSERT INTO log VALUES (old.name); END;
            CREATE TABLE child (name REFERENCES t (name) ON DELETE CASCADE); INSERT INTO child VALUES ('a');
            INSERT INTO t (id, name, size) VALUES (3, 'c', '3'), (40, 'z', '0'); DELETE FROM t WHERE id = 40");

    let t = new(&db).unwrap();
    assert_eq!(t.seed_and_prune(r#"[{"id": 1, "name": "a", "size": 1}]"#).unwrap().removed, 1);
    assert_eq!(t.add_new(|id| New { id, label: "d".into(), size: 4 }).unwrap(), 41);
    assert_err!(t.add(New { id: 5, label: "d".into(), size: 4 }), Error::Duplicate(_));
    assert_err!(t.add(New { id: 5, label: "mine".into(), size: 4 }), Error::Constraint(_));
    for (sql, wanted) in [
        ("group_concat(loud || note) FROM t", "Amine,Cmine,Dmine"),
        ("group_concat(label) FROM names", "a,c,d"),
        ("group_concat(name) FROM log", "z,b"),
        ("group_concat(name) FROM child", "a"),
    ] {
        assert_eq!(db.value::<String>(&format!("SELECT {sql}")), wanted);
    }
}

#[test]
fn a_dropped_column_that_the_host_uses_is_refused() {
    for (sql, user) in [
        ("CREATE INDEX mine ON t (spare)", "the index `mine`"),
        ("CREATE VIEW mine AS SELECT spare FROM t", "the view `mine`"),
        (
            "CREATE TRIGGER mine AFTER UPDATE OF spare ON t BEGIN SELECT 1; END",
            "the trigger `mine`",
        ),
        ("ALTER TABLE t ADD twice INT AS (2 * spare)", "a constraint or a generated column"),
    ] {
        let db = TestDb::new();
        Collection::<Old>::define(&db).index(|t| t.spare).create().unwrap();
        db.sql(sql);
        let before = db.contents(&[]);
        assert_contains(new(&db).unwrap_err(), &format!("`spare` is used by {user}"));
        assert_eq!(db.contents(&[]), before);
    }
}

#[test]
fn a_table_made_by_hand_keeps_its_own_rules() {
    let (db, _users) = TestDb::with_ada();
    db.sql("CREATE TABLE t (id INT, name VARCHAR(9) NOT NULL DEFAULT 'none' COLLATE NOCASE UNIQUE, size TEXT NOT NULL,
                spare REFERENCES users, owner REFERENCES users ON DELETE CASCADE, PRIMARY KEY (id)) WITHOUT ROWID;
            INSERT INTO t VALUES (1, 'a', '1', 1, 1)");
    let t = new(&db).unwrap();
    assert_err!(t.add(New { id: 2, label: "A".into(), size: 1 }), Error::Duplicate(_));
    db.sql("INSERT INTO t (size) VALUES (2)");
    db.users().delete(1).unwrap();
    assert_eq!(db.value::<String>("SELECT group_concat(label) FROM t"), "none");
}

#[test]
fn a_converted_value_that_breaks_the_hosts_rule_is_named() {
    for rule in ["UNIQUE", "CHECK (size <> 7 OR id = 1 OR typeof(size) = 'text')"] {
        let db = TestDb::new();
        db.sql(&format!("CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT NOT NULL, size TEXT NOT NULL {rule});
                         INSERT INTO t VALUES (1, 'a', '7'), (2, 'b', '07'), (3, 'c', '8')"));
        assert_contains(new(&db).unwrap_err(), "in row 2, `size` would break a rule of the table");
    }
}
