//! Changes that were once missed, and rows that stand in the way of one.

use tablekeep::*;

use crate::support::*;

field_type! { enum Size { Small, Large } }
record! { struct Old in "t" { #[key] id: String, owner: i64, title: String, body: Option<String>, done: bool, size: Size } }

fn old(db: &Database) -> Definition<Old> {
    Collection::<Old>::define(db).unique(|t| t.title).references(
        &UserCollection::new(db),
        |t| t.owner,
        OnDelete::Cascade,
    )
}

fn file() -> TestDb {
    let db = TestDb::new();
    db.users().create_user_without_password("", ADA).unwrap();
    old(&db).create().unwrap();
    db.sql(
        "INSERT INTO t VALUES ('a', 1, '7', 'text', 1, 'Small'), ('b', 1, 'x', NULL, 1, 'Large')",
    );
    db
}

/// Declares the table with these fields in place of its last four, and requires this refusal.
macro_rules! assert_refused {
    ({ $($fields:tt)+ }, |$d:ident| $define:expr, $($message:literal),+) => {{
        record! { struct New in "t" { #[key] id: String, owner: i64, $($fields)+ } }
        let db = file();
        let before = db.contents(&["t", "tablekeep_tables"]);
        let $d = Collection::<New>::define(&db).references(&db.users(), |t| t.owner, OnDelete::Cascade);
        let error = $define.create().unwrap_err();
        $(assert_contains(&error, $message);)+
        assert_eq!(db.contents(&["t", "tablekeep_tables"]), before);
        error
    }};
}

#[test]
fn a_renaming_without_a_version_is_noticed() {
    assert_refused!({ title: String, text: Option<String>, done: bool, size: Size }, |d| d, "`text` is new and `body` is gone", ".version(2)");
}

#[test]
fn a_retyping_without_a_version_is_noticed() {
    field_type! { enum Fewer { Small } }
    field_type! { enum Renamed { Small, Big } }
    assert_refused!({ title: Vec<String>, done: bool, size: Size }, |d| d, "`title` was String, and the field is Vec<String>");
    assert_refused!({ title: String, done: u8, size: Size }, |d| d, "`done` was bool, and the field is u8");
    assert_refused!({ title: String, done: bool, size: Fewer }, |d| d, "row \"b\", `size`");
    assert_refused!({ title: String, done: bool, size: Renamed }, |d| d, "`size` was enum {Large, Small}");
}

#[test]
fn a_changed_rule_without_a_version_is_noticed() {
    assert_refused!({ title: String, done: bool, size: Size }, |d| d.unique(|t| (t.owner, t.title)), "`unique(owner, title)` is new");
    assert_contains(Collection::<Old>::define(&file()).create().unwrap_err(), "no longer declared");
}

#[test]
fn a_version_takes_old_rules_away() {
    let db = file();
    let t =
        Collection::<Old>::define(&db).version(2).unique(|t| (t.owner, t.title)).create().unwrap();
    db.users().delete(1).unwrap();
    t.add(Old { id: "c".into(), owner: 2, ..t.find("a").unwrap().unwrap() }).unwrap();
    assert_eq!(t.len().unwrap(), 3);
}

#[test]
fn nothing_goes_unless_it_is_named() {
    assert_refused!({ title: String, done: bool, size: Size }, |d| d.version(2), ".dropped(\"body\")");
    assert_refused!({ title: String, done: bool, size: Size }, |d| d.dropped("body"), "need a version");
    assert_refused!({ title: String, done: bool, size: Size }, |d| d.version(2).renamed(|t| t.title, "body"), "`title` and `body` would become one");
}

#[test]
fn a_row_in_the_way_is_named() {
    assert_refused!({ title: u8, body: Option<String>, done: bool, size: Size },
        |d| d.version(2).converted(|t| t.title, |old: String| old.parse::<u8>()), "row \"b\", `title` cannot be converted: invalid digit");
    assert_refused!({ title: u8, body: Option<String>, done: bool, size: Size },
        |d| d.version(2).converted(|t| t.title, |old: String| Ok::<u8, String>(old.parse().unwrap())), "row \"b\", `title`", "panic");
    assert_refused!({ title: Vec<String>, body: Option<String>, done: bool, size: Size }, |d| d.version(2), "row \"a\", `title`", ".converted(");
    assert_refused!({ title: Text<u8>, body: Option<String>, done: bool, size: Size }, |d| d.version(2), "row \"b\", `title`");
    assert_refused!({ title: String, body: String, done: bool, size: Size }, |d| d.version(2), "row \"b\" has no `body`", ".default(");
    assert_refused!({ title: String, body: Option<String>, done: bool, size: Size, rank: u8 }, |d| d.version(2), "row \"a\" has no `rank`");
    let error = assert_refused!({ title: String, body: Option<String>, done: bool, size: Size }, |d| d.version(2).unique(|t| t.done), "rows \"a\" and \"b\"");
    assert!(matches!(error, Error::Duplicate(_)) && error.fields() == ["done"]);
}

#[test]
fn one_broken_reference_keeps_every_table_as_it_was() {
    record! { struct Other in "other" { #[key] id: String } }
    let db = file();
    let before = db.contents(&["t", "tablekeep_tables"]);
    let define = || {
        (
            old(&db).version(2).references(
                &Collection::<Other>::new(&db),
                |t| t.body,
                OnDelete::SetNull,
            ),
            Collection::<Other>::define(&db),
        )
    };
    let error = db.create_all(define()).unwrap_err();
    assert_eq!((error.fields(), db.contents(&["t", "tablekeep_tables"])), (vec!["body"], before));
    assert_contains(error, "row 'a' of `t`");
    db.sql("UPDATE t SET body = NULL");
    assert_eq!(db.create_all(define()).unwrap().0.len().unwrap(), 2);
}

#[test]
fn the_same_version_must_be_the_same() {
    let db = file();
    old(&db).version(2).create().unwrap();
    for (changed, message) in [
        (old(&db).index(|t| t.done), "`index(done)` is new"),
        (old(&db).default(|t| t.done, true), "`done` has another default"),
        (
            old(&db).converted(|t| t.done, |old: bool| Ok::<_, String>(!old)),
            "`done` has a new conversion",
        ),
    ] {
        let error = changed.version(2).create().unwrap_err();
        assert_contains(&error, message);
        assert_contains(&error, ".version(3)");
    }
}
