//! Making and growing a table from its declaration.

use tablekeep::*;

use crate::support::*;

record! {
    #[derive(Debug, PartialEq)]
    struct Tag in "tags" { #[key] id: i64, owner: i64, name: String }
}
record! {
    #[derive(Debug, PartialEq)]
    struct Grown in "tags" { #[key] id: i64, owner: i64, name: String, rank: u8, parent: Option<i64>, seen: Option<Timestamp> }
}

fn tags(db: &Database) -> Definition<Tag> {
    Collection::<Tag>::define(db).unique(|t| (t.owner, t.name.ignoring_case())).references(
        &UserCollection::new(db),
        |t| t.owner,
        OnDelete::Cascade,
    )
}

fn grown(db: &Database) -> Definition<Grown> {
    Collection::<Grown>::define(db)
        .default(|t| t.rank, 3)
        .index(|t| t.seen)
        .references(&UserCollection::new(db), |t| t.owner, OnDelete::Cascade)
        .references(&Collection::<Grown>::new(db), |t| t.parent, OnDelete::SetNull)
}

fn tag(id: i64, owner: i64, name: &str) -> Tag {
    Tag { id, owner, name: name.into() }
}

#[test]
fn the_table_is_strict_and_its_constraints_name_their_fields() {
    let (db, users) = TestDb::with_ada();
    let tags = tags(&db).create().unwrap();
    tags.add(tag(1, 1, "Red")).unwrap();
    assert!(db.value::<bool>("SELECT strict FROM pragma_table_list('tags')"));
    for (record, fields, message) in [
        (tag(1, 1, "Blue"), &["id"][..], "unique value in `id`"),
        (tag(2, 1, "RED"), &["owner", "name"], "in `owner` and `name`"),
        (tag(2, 7, "Blue"), &["owner"], "breaks a constraint in `owner`"),
    ] {
        let error = tags.add(record).unwrap_err();
        assert_eq!(error.fields(), fields);
        assert_contains(error, message);
    }
    users.delete(1).unwrap();
    assert!(tags.is_empty().unwrap());
}

#[test]
fn a_restricting_key_keeps_its_parent() {
    let (db, users) = TestDb::with_ada();
    let tags = Collection::<Tag>::define(&db)
        .references(&users, |t| t.owner, OnDelete::Restrict)
        .create()
        .unwrap();
    tags.add(tag(1, 1, "Red")).unwrap();
    assert_err!(users.delete(1), error @ Error::Constraint(_) if error.fields() == ["owner"]);
    assert_contains(tags.r#where("owner", 1).plan().unwrap(), "USING INDEX");
}

#[test]
fn it_grows_and_keeps_its_rows() {
    let (db, _users) = TestDb::with_ada();
    tags(&db).create().unwrap().add(tag(1, 1, "Red")).unwrap();
    let tags_now = grown(&db).create().unwrap();
    let red = Grown { id: 1, owner: 1, name: "Red".into(), rank: 3, parent: None, seen: None };
    assert_eq!(tags_now.to_vec().unwrap(), [red]);
    assert_contains(
        tags_now.filter(|t| t.seen.gt(Timestamp::now())).order_by(|t| t.seen.asc()).plan().unwrap(),
        "SEARCH",
    );

    tags_now
        .import(&br#"{"id": 2, "owner": 1, "name": "Pink", "parent": 1}"#[..], ImportOptions::new())
        .unwrap();
    tags_now.delete(1).unwrap();
    assert_eq!(tags_now.find(2).unwrap().map(|pink| (pink.rank, pink.parent)), Some((3, None)));
    // An older program still starts and writes.
    tags(&db).create().unwrap().add(tag(3, 1, "Blue")).unwrap();
}

#[test]
fn it_takes_no_write_lock_when_nothing_has_changed() {
    let db = TestDb::new();
    grown(&db).create().unwrap();
    let shell = db.shell();
    shell.execute_batch("BEGIN IMMEDIATE").unwrap();
    grown(&db).create().unwrap();
    grown(&OpenOptions::new().read_only(true).open(&db.path).unwrap()).create().unwrap();
}

#[test]
fn what_it_cannot_add_is_refused_by_name() {
    for (columns, message) in [
        ("owner INTEGER NOT NULL REFERENCES users ON DELETE CASCADE", "`name` is new"),
        ("owner TEXT NOT NULL, name TEXT NOT NULL", "`owner`"),
        ("owner INTEGER NOT NULL, name TEXT NOT NULL", "`owner` lacks the declared foreign key"),
        (
            "owner INTEGER NOT NULL REFERENCES users ON DELETE CASCADE, name TEXT NOT NULL, extra TEXT NOT NULL",
            "`extra`",
        ),
    ] {
        let db = TestDb::new();
        db.sql(&format!("CREATE TABLE tags (id INTEGER PRIMARY KEY, {columns})"));
        let version = || db.value::<i64>("PRAGMA schema_version");
        let (before, error) = (version(), tags(&db).create().unwrap_err());
        assert_contains(&error, message);
        assert_contains(&error, "migrate");
        assert_eq!(version(), before);
    }
}

#[test]
fn it_shows_its_sql_and_adopts_a_table_that_fits() {
    let db = TestDb::new();
    let sql = grown(&db).sql().unwrap();
    assert_eq!(db.value::<i64>("SELECT count(*) FROM pragma_table_list('tags')"), 0);
    db.sql(&sql);
    assert_eq!(grown(&db).sql().unwrap(), "");

    let db = TestDb::new();
    db.sql(
        "CREATE TABLE Tags (id INTEGER PRIMARY KEY, name VARCHAR(20) NOT NULL COLLATE NOCASE,
            owner INT NOT NULL REFERENCES users (id) ON DELETE CASCADE, UNIQUE (owner, name))",
    );
    assert_eq!(tags(&db).sql().unwrap(), "");
}

#[test]
fn no_declaration_reaches_the_accounts() {
    record! { struct Sneak in "USERS" { #[key] id: i64, password_hash: String } }
    record! { struct Role in "tablekeep_roles" { #[key] user_id: i64, role: String } }
    let (db, _users) = TestDb::with_ada();
    assert_err!(Collection::<Sneak>::define(&db).create(), Error::Declaration { .. });
    assert_err!(
        Collection::<Sneak>::new(&db).update_all(|s| [s.password_hash.set(HASH)]),
        Error::Declaration { .. }
    );
    assert_err!(
        Collection::<Role>::new(&db).add(Role { user_id: 1, role: "admin".into() }),
        Error::Declaration { .. }
    );
}

#[test]
fn eight_processes_define_and_grow_at_once() {
    if let Some(path) = child_path() {
        let db = Database::open(path).unwrap();
        let owner = UserCollection::new(&db)
            .create_user_without_password("", &format!("p{}@x.org", std::process::id()))
            .unwrap();
        tags(&db).create().unwrap().add_new(|id| tag(id, owner, "Red")).unwrap();
        grown(&db).create().unwrap();
        return;
    }
    for _ in 0..rounds(2) {
        let (_folder, path) = unused_path();
        in_processes(8, "own_tables::define::eight_processes_define_and_grow_at_once", &path);
        assert_eq!(
            Collection::<Grown>::new(&Database::open(path).unwrap()).sum(|t| t.rank).unwrap(),
            24
        );
    }
}
