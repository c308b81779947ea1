//! Each renaming, dropping and conversion happens once, whichever versions a file has seen.

use tablekeep::*;

use crate::support::*;

record! { #[derive(Debug, PartialEq)] struct Pair in "t" { #[key] id: i64, a: i64, b: i64 } }

fn pairs(db: &Database) -> Definition<Pair> {
    Collection::<Pair>::define(db).index(|t| t.a).unique(|t| t.b)
}

fn times(factor: i64) -> impl Fn(i64) -> Result<i64, String> {
    move |old| Ok(old * factor)
}

#[test]
fn a_file_may_see_any_of_the_versions() {
    let version = |db: &Database, number: u32| {
        let mut t = pairs(db).version(number);
        if number >= 2 {
            t = t.renamed(|t| t.a, "b").renamed(|t| t.b, "a");
        }
        if number >= 3 {
            t = t.converted(|t| t.a, times(if number == 3 { 10 } else { 30 }));
        }
        if number >= 4 {
            t = t.converted(|t| t.a, times(3));
        }
        t.create()
    };
    for seen in 0..8 {
        let db = TestDb::new();
        version(&db, 1).unwrap().add(Pair { id: 1, a: 1, b: 2 }).unwrap();
        for number in (2..5).filter(|number| seen >> (number - 2) & 1 == 1) {
            version(&db, number).unwrap();
        }
        assert_eq!(version(&db, 5).unwrap().to_vec().unwrap(), [Pair { id: 1, a: 60, b: 1 }]);
        assert_eq!(db.check().unwrap().problems, [""; 0]);
        version(&db, 4).unwrap();
        for older in 1..4 {
            assert_contains(version(&db, older).unwrap_err(), "the file is newer");
        }
    }
}

#[test]
fn a_dropped_name_is_free_for_a_field_or_for_the_host() {
    record! { struct Single in "t" { #[key] id: i64, a: i64 } }
    let db = TestDb::new();
    pairs(&db).create().unwrap().add(Pair { id: 1, a: 1, b: 2 }).unwrap();
    let anew = |db: &Database, version| {
        pairs(db).version(version).dropped("b").default(|t| t.b, 7).create().unwrap()
    };
    let skipping = db.copy();
    assert_eq!(anew(&skipping, 4).sum(|t| t.b).unwrap(), 7);
    skipping.sql("UPDATE t SET b = 8");
    assert_eq!(anew(&skipping, 5).sum(|t| t.b).unwrap(), 8);

    let single =
        |version| Collection::<Single>::define(&db).version(version).dropped("b").create().unwrap();
    single(2);
    db.sql("ALTER TABLE t ADD b INT DEFAULT 9");
    single(3);
    assert_eq!(db.value::<i64>("SELECT b FROM t"), 9);
}

#[test]
fn a_renaming_moves_no_row_and_other_handles_follow() {
    record! { struct Renamed in "t" { #[key] id: i64, c: i64, b: i64 } }
    let db = TestDb::new();
    pairs(&db).create().unwrap().add(Pair { id: 1, a: 1, b: 2 }).unwrap();
    let other = Database::open(&db.path).unwrap();
    let stale = pairs(&other).create().unwrap();
    let pages = || {
        db.value::<String>("SELECT group_concat(rootpage) FROM sqlite_schema WHERE tbl_name = 't'")
    };
    let before = pages();
    Collection::<Renamed>::define(&db)
        .version(2)
        .renamed(|t| t.c, "a")
        .index(|t| t.c)
        .unique(|t| t.b)
        .create()
        .unwrap();
    assert_eq!(pages(), before);
    assert_err!(stale.to_vec(), Error::Declaration { .. });
    assert_contains(
        Collection::<Renamed>::new(&other).filter(|t| t.c.eq(1)).plan().unwrap(),
        "t_by_c",
    );
    assert_eq!(db.check().unwrap().problems, [""; 0]);
}

#[test]
fn a_table_of_the_second_release_is_adopted_and_then_changed() {
    record! { #[derive(Debug, PartialEq)] struct Post in "posts" { #[key] id: i64, owner: i64, text: Option<String>, tags: Vec<String> } }
    for starts_first in [true, false] {
        let db = TestDb::new();
        db.sql("CREATE TABLE `posts` (`id` INTEGER PRIMARY KEY AUTOINCREMENT, `owner` INTEGER NOT NULL REFERENCES `users` (`id`) ON DELETE CASCADE,
                    `body` TEXT, `tags` TEXT NOT NULL, `text` TEXT) STRICT;
                CREATE UNIQUE INDEX `posts_unique_tags` ON `posts` (`tags`);
                PRAGMA foreign_keys = OFF; INSERT INTO posts VALUES (1, 1, 'hidden', 'a', NULL)");
        let posts = || Collection::<Post>::define(&db);
        for _ in 0..2 * usize::from(starts_first) {
            posts().create().unwrap();
        }
        let posts = posts()
            .version(2)
            .renamed(|p| p.text, "body")
            .converted(|p| p.tags, |old: String| Ok::<_, String>([old]));
        let post = Post { id: 1, owner: 1, text: Some("hidden".into()), tags: vec!["a".into()] };
        assert_eq!(posts.create().unwrap().to_vec().unwrap(), [post]);
        let fresh = TestDb::new();
        Collection::<Post>::define(&fresh).create().unwrap();
        assert_eq!(db.contents(&[]), fresh.contents(&[]));
    }
}

#[test]
fn the_statements_that_sql_shows_do_the_same() {
    record! { struct Changed in "t" { #[key] id: i64, c: Option<i64> } }
    let db = TestDb::new();
    pairs(&db).create().unwrap().add(Pair { id: 1, a: 1, b: 2 }).unwrap();
    db.sql("CREATE TABLE child (t REFERENCES t ON DELETE CASCADE); INSERT INTO child VALUES (1)");
    let changed = |db: &Database| {
        Collection::<Changed>::define(db)
            .version(2)
            .renamed(|t| t.c, "a")
            .dropped("b")
            .index(|t| t.c)
    };
    let by_hand = db.copy();
    by_hand.sql(&changed(&by_hand).sql().unwrap());
    changed(&db).create().unwrap();
    let tables = ["t", "child", "tablekeep_tables"];
    assert_eq!(
        (by_hand.contents(&tables), changed(&by_hand).sql().unwrap()),
        (db.contents(&tables), String::new())
    );
}

#[test]
fn a_kept_conversion_does_not_run_again_when_the_type_changes() {
    field_type! { enum Four { Low, Medium, High, Never } }
    field_type! { #[derive(Debug, PartialEq)] enum Three { Low, Medium, Top } }
    record! { struct First in "t" { #[key] id: i64, cost: i64, level: String } }
    record! { struct Second in "t" { #[key] id: i64, cost: i64, level: Four } }
    record! { struct Third in "t" { #[key] id: i64, cost: u32, level: Three } }
    record! { struct Wrong in "t" { #[key] id: i64, cost: f64, level: Four } }
    let db = TestDb::new();
    Collection::<First>::define(&db).create().unwrap();
    db.sql("INSERT INTO t VALUES (1, 2, 'Low'), (2, 3, 'Medium')");
    let raised =
        |old: String| Four::from_stored(old.replace("Medium", "High").replace("Low", "Medium"));
    Collection::<Second>::define(&db)
        .version(2)
        .converted(|t| t.cost, times(100))
        .converted(|t| t.level, raised)
        .create()
        .unwrap();

    let wrong = Collection::<Wrong>::define(&db)
        .version(3)
        .converted(|t| t.cost, |old: f64| Ok::<_, String>(old / 100.0));
    assert_contains(wrong.create().unwrap_err(), "`cost` holds i64, and no conversion takes that");
    let third = Collection::<Third>::define(&db)
        .version(3)
        .converted(|t| t.cost, |old: i64| u32::try_from(old * 100));
    let raised =
        |old: String| Ok::<_, String>(if old == "Low" { Three::Medium } else { Three::Top });
    let t = third.converted(|t| t.level, raised).create().unwrap();
    assert_eq!(
        (t.sum(|t| t.cost).unwrap(), t.count_by(|t| t.level).unwrap()),
        (500, vec![(Three::Medium, 1), (Three::Top, 1)])
    );
}
